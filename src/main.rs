//! The `warpscope` program.

/// It puts the heap in huge pages. With thousands of LPs, small ones cost a page walk at every event.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    warpscope::main()
}
