//! Some shots of a batch, and the layout and priors with which they are decoded.

use super::adjustments::Adjustments;
use crate::config::Config;
use crate::plan::layout::unit::{Plan, Unit};

#[derive(Clone, Copy)]
pub enum Shots<'a> {
    All(usize),
    Listed(&'a [u32]),
}

impl Shots<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::All(count) => count,
            Self::Listed(shots) => shots.len(),
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> usize {
        match self {
            Self::All(_) => index,
            Self::Listed(shots) => shots[index] as usize,
        }
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// Sets the row of each.
    pub fn fill<T: Copy + Default + PartialEq>(self, rows: Option<&mut [T]>, value: &[T]) {
        match (rows, self) {
            (None, _) => {}
            (Some(rows), Self::All(_)) if value.iter().all(|&own| own == T::default()) => {
                rows.fill(T::default())
            }
            (Some(rows), _) => {
                self.iter().for_each(|shot| {
                    rows[shot * value.len()..][..value.len()].copy_from_slice(value)
                });
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum Priors<'a> {
    /// The problem's.
    Usual,
    /// Each shot's own, as changes to the cells of the usual layout.
    Changed(&'a Adjustments),
    /// Each shot's own, on the literal layout.
    Literal,
}

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub unit: &'a Unit,
    pub plan: &'a Plan,
    pub config: &'a Config,
    pub shots: Shots<'a>,
    pub priors: Priors<'a>,
}
