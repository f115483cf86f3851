//! Replaces two errors of a solution by one, wherever that is lighter.

use crate::plan::candidates::replacements::Replacements;
use crate::search::shot::Evidence;
use crate::search::solution::draft::Draft;
use crate::simd::prefetch;

/// `bits` lists the draft. Says whether that has changed.
pub fn join(
    draft: &mut Draft,
    bits: &[u32],
    replacements: &Replacements,
    evidence: &Evidence<'_>,
) -> bool {
    let (graph, mut has_changed) = (&evidence.context.part.graph, false);
    // The sweeps have pushed the table out of the caches.
    graph.slots(bits).for_each(|slot| prefetch(replacements.of(slot), 0));
    for slot in graph.slots(bits) {
        for &[partner, single] in replacements.of(slot) {
            let slots = [slot, partner as usize, single as usize];
            if draft.has(slots[1]) && draft.has(slot) && !evidence.context.forbids(slots[2]) {
                has_changed |= draft.flip_if_lighter(slots.into_iter(), evidence);
            }
        }
    }
    has_changed
}
