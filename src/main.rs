//! The `warpscope` program.

fn main() -> std::process::ExitCode {
    warpscope::main()
}
