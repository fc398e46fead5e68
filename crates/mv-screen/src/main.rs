//! The `mv-screen` command.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mv_screen::cli::Allocator = mv_screen::cli::Allocator;

fn main() -> ExitCode {
    mv_screen::cli::main(std::env::args_os()).into()
}
