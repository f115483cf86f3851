//! Lets effort follow doubt: an answer that is nearly sure to be the lightest ends the search at
//! once, and one that looks like a wrong one gets exact searches and must win more votes.

use super::judge::critic::Critic;
use super::judge::history::History;
use super::review::crosser::Crosser;
use super::review::reviewer::Reviewer;
use super::shot::Context;
use super::solution::merger::{Merge, Merging};
use crate::config::Config;

/// A solution with less excess, in nats, needs no more votes.
const SMALL_EXCESS: f32 = 2.0;
/// The votes that a shot in doubt needs beyond the agreement, at the usual zeal.
const VOTES_FOR_A_SURPLUS: f32 = 0.3;
const VOTES_FOR_A_CONFLICT: f32 = 3.0;
const MOST_EXTRA_VOTES: f32 = 10.0;
/// Chains of more iterations cost more and say more, so they need fewer votes in proportion.
const SHORT_CHAIN: f32 = 30.0;

/// What a search thinks of its best solution.
#[derive(Default)]
pub struct Doubt {
    pub history: History,
    /// Once the shot is in doubt: by how much its suspicion is too high.
    surplus: Option<f32>,
    /// Whether it has had the agreement that any shot needs. Later iterations are no sign of doubt.
    has_agreed: bool,
    /// Whether the present best has been looked at, and whether it is the lightest.
    is_known: bool,
    is_proven: bool,
}

impl Doubt {
    /// Whether the shot is in doubt, and no search of all sectors has ended that.
    pub fn remains(&self) -> bool {
        self.surplus.is_some()
    }

    pub fn note_merge(&mut self, merge: &Merge) {
        if merge.has_gained || merge.changes_class {
            (self.is_known, self.is_proven) = (false, false);
        }
        self.history.has_conflict |= merge.changes_class || !merge.agrees;
    }

    /// Says whether `best` may end the search, with a lead of `score` votes. A search that
    /// `is_over` ends anyway, and only gets its last review.
    pub fn settles(
        &mut self,
        (best, syndrome): (&mut Vec<u32>, &[u32]),
        score: f32,
        is_over: bool,
        (critic, reviewer, crosser): (&mut Critic, &mut Reviewer, &mut Crosser),
        mut merging: Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let (was_raised, is_new) = (self.remains(), !std::mem::replace(&mut self.is_known, true));
        if !self.has_agreed {
            let surplus =
                critic.suspicion(best, &self.history, context) - critic.calibration.tolerance;
            if surplus > 0.0 || is_new && critic.lacks_proof(best, context) {
                self.surplus = Some(surplus.max(0.0));
            }
            self.has_agreed = score + 1e-3 >= context.config.agreement as f32;
        }
        let Some(surplus) = self.surplus else {
            let is_light = |critic: &mut Critic| {
                critic.excess(context) * (context.config.zeal() as f32) < SMALL_EXCESS
            };
            return self.has_agreed || is_new && !self.history.has_conflict && is_light(critic);
        };
        if !was_raised && reviewer.prove_whole(best, syndrome, &mut merging, context) {
            self.surplus = None;
            return true;
        }
        // Any other proof holds only given the other sectors. On a graph, votes and crossings are cheap
        // enough to make sure of those too.
        let is_crossed =
            context.landmarks().is_some() || surplus > 0.0 && context.part.crossings().is_some();
        if !was_raised && !is_crossed {
            self.is_proven = reviewer.prove(critic, best, &mut merging, context);
        }
        let is_settled =
            is_over || score + 1e-3 >= self.votes_needed(surplus, is_crossed, context.config);
        if is_settled && is_crossed {
            crosser.cross(best, &mut merging, context);
            reviewer.prove(critic, best, &mut merging, context);
        } else if is_settled && !self.is_proven {
            reviewer.review(critic, best, was_raised, &mut merging, context);
        }
        is_settled
    }

    fn votes_needed(&self, surplus: f32, is_crossed: bool, config: &Config) -> f32 {
        let (agreement, zeal) = (config.agreement as f32, config.zeal() as f32);
        let conflict = VOTES_FOR_A_CONFLICT * f32::from(self.history.has_conflict);
        let wanted = f32::from(is_crossed) + VOTES_FOR_A_SURPLUS * surplus + conflict;
        let extra = wanted.min(MOST_EXTRA_VOTES)
            * (SHORT_CHAIN / config.chain_iterations() as f32).min(1.0);
        if self.is_proven {
            agreement - 1.0 + (zeal - 1.0) * extra / 2.0
        } else {
            agreement + zeal * extra
        }
    }
}
