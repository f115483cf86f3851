//! Totals of the work done.

/// The work that a [`Workspace`](crate::Workspace) has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Check-to-variable messages computed for chains that counted towards an answer.
    pub edge_updates: u64,
    /// Those computed in all lanes, idle and speculative ones included.
    pub lane_edge_updates: u64,
}

impl Counters {
    pub(crate) fn sum(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::default(), |sum, own| Self {
            edge_updates: sum.edge_updates + own.edge_updates,
            lane_edge_updates: sum.lane_edge_updates + own.lane_edge_updates,
        })
    }

    pub(crate) fn minus(self, part: Self) -> Self {
        Self {
            edge_updates: self.edge_updates - part.edge_updates,
            lane_edge_updates: self.lane_edge_updates - part.lane_edge_updates,
        }
    }

    /// The share of the vector work that was useful.
    pub fn lane_occupancy(&self) -> f64 {
        self.edge_updates as f64 / self.lane_edge_updates.max(1) as f64
    }
}
