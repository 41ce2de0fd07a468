//! The `depack` command.

#[global_allocator]
static ALLOCATOR: depack::cli::ExitingAllocator = depack::cli::ExitingAllocator;

fn main() -> std::process::ExitCode {
    depack::cli::prepare_process();
    depack::cli::run()
}
