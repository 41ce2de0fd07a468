//! The `depack` program. All its code is in the library, in `depack::cli`.

#[global_allocator]
static ALLOCATOR: depack::cli::ExitingAllocator = depack::cli::ExitingAllocator;

fn main() -> std::process::ExitCode {
    depack::cli::prepare_process();
    depack::cli::run()
}
