//! The `depack` command.

fn main() -> std::process::ExitCode {
    depack::run_command_line()
}
