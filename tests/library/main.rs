//! The library, through its public interface.

mod allocation;
mod awkward;
#[cfg(feature = "formats")]
mod changes;
mod clear;
mod codes;
#[cfg(feature = "formats")]
mod coupled;
mod decoding;
mod distance;
mod doubt;
mod few_solutions;
mod finisher;
#[cfg(feature = "formats")]
mod formats;
mod gaps;
mod gauge;
mod layers;
mod light;
mod lists;
mod marginals;
mod offset;
mod parts;
mod rare;
#[cfg(feature = "formats")]
mod rivals;
mod round_order;
#[cfg(feature = "formats")]
mod rounds;
mod selection;
mod streams;
mod support;
mod wide_costs;
mod windows;
