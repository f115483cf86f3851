//! Stim's six shot formats, streamed.

mod reader;
mod writer;

use std::fmt::{self, Display};
use std::str::FromStr;

pub use reader::ShotReader;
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
    }
}
