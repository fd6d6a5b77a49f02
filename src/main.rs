//! The `warpscope` program.

/// It puts the heap in huge pages. With thousands of LPs, small ones cost a page walk at every event.
#[cfg(not(target_family = "wasm"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    warpscope::main()
}
