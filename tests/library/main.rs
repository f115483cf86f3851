//! The library, through its public interface.

mod allocation;
mod awkward;
mod codes;
mod decoding;
#[cfg(feature = "formats")]
mod formats;
mod marginals;
mod support;
