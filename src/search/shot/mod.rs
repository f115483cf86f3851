//! What every step knows of a shot, and what it reports.

mod context;
mod outcome;
mod own_priors;
mod verdict;

pub use self::context::{Context, Evidence, LinkPrices};
pub use self::outcome::Outcome;
pub use self::own_priors::OwnPriors;
pub use self::verdict::Verdict;
