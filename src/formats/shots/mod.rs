//! Stim's six shot formats, streamed.

mod changes;
mod input;
mod lines;
mod reader;
mod rounds;
mod writer;

use std::fmt::{self, Display};
use std::str::FromStr;

pub use changes::ChangeReader;
pub use reader::ShotReader;
pub use rounds::RoundReader;
pub use writer::ShotWriter;

use crate::config::choices::choice;
use crate::error::{Error, Result};

choice! {
    /// How a file stores shots.
    ShotFormat {
        /// A line of `0` and `1` for each shot.
        ZeroOne = "01",
        /// Bit-packed bytes.
        B8 = "b8",
        /// Bytes that count the zeros before each one.
        R8 = "r8",
        /// For each 64 shots, a 64-bit word for each bit.
        Ptb64 = "ptb64",
        /// A line of comma-separated indices for each shot.
        Hits = "hits",
        /// A line such as `shot D1 L0` for each shot.
        Dets = "dets",
        /// As `dets`, with `M1` for `D1`. Stim wants this for errors, as in `sample_dem
        /// --replay_err_in`.
        ErrorDets = "error-dets",
    }
}

impl ShotFormat {
    /// The letter before an index that is no observable's, if the format has letters.
    fn letter(self) -> Option<char> {
        match self {
            Self::Dets => Some('D'),
            Self::ErrorDets => Some('M'),
            _ => None,
        }
    }
}
