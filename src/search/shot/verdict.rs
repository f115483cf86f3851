//! How a candidate stands to the syndrome.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// The kernel's own guess has it.
    Converged,
    /// The finisher gave it the syndrome, with this many checks in its largest cluster.
    Finished(u32),
    /// It leaves this many checks unmet.
    Unmet(usize),
    /// No error has it.
    Impossible,
}
