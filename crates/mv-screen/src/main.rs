//! The `mv-screen` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;

fn main() -> ExitCode {
    let command = cli::Cli::parse();
    // A decoder's panic on a damaged file is caught and reported as that; its own message would
    // only confuse.
    if std::env::var_os("MV_SCREEN_DEBUG").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let (message, status) =
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| command.execute())) {
            Ok(Ok(())) => return ExitCode::SUCCESS,
            Ok(Err(error @ mv_screen::Error::Usage(_))) => {
                (format!("{error}\n  See --help."), BAD_USAGE)
            }
            Ok(Err(error)) => (error.to_string(), BAD_INPUT),
            Err(_) => (
                "this is a bug in mv-screen. Run again with MV_SCREEN_DEBUG=1 and report \
             what it prints."
                    .into(),
                101,
            ),
        };
    cli::terminal::say(format_args!(
        "error: {}",
        cli::wording::with_flags(&message)
    ));
    ExitCode::from(status)
}
