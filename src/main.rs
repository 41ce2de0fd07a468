//! The `depack` command.

#[global_allocator]
static ALLOCATOR: depack::ExitingAllocator = depack::ExitingAllocator;

fn main() -> std::process::ExitCode {
    depack::prepare_process();
    depack::run_command_line()
}
