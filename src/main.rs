//! The `qgbp` program. Its code is in the library, so that the Python package can run it too.

use std::process::ExitCode;

fn main() -> ExitCode {
    qgbp::cli::run(std::env::args_os().skip(1)).into()
}
