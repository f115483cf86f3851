//! The `qgbp` program. The Python package compiles the same module `cli`.

mod cli;

use std::process::ExitCode;

fn main() -> ExitCode {
    cli::run(std::env::args_os().skip(1)).into()
}
