//! The lightest solution of every syndrome of a tiny part.

use super::graph::is_forbidden;
use super::part::Part;

/// Entries that filling a table may touch, for all shots and for one.
const MAX_WORK: [usize; 2] = [1 << 23, 1 << 15];

/// Indexed by the syndrome as a number: the solution as a set of bits, and its cost.
#[derive(Debug)]
pub struct Lightest(Vec<(u128, f32)>);

impl Lightest {
    /// The entries for a part with one more check, if that is few enough.
    pub fn forced_size(part: &Part, is_for_one_shot: bool) -> Option<usize> {
        let (graph, links) =
            (&part.graph, part.couplings.as_ref().map_or(0, |all| all.links.num_rows()));
        let size = 1usize.checked_shl(graph.num_checks() as u32 + 1)?;
        let work = size.checked_mul(graph.costs.len() + links)?;
        (graph.num_bits() <= 128 && work <= MAX_WORK[usize::from(is_for_one_shot)]).then_some(size)
    }

    /// Takes in one variable or link at a time. `own_costs` are a shot's, or empty.
    pub fn new(part: &Part, own_costs: &[f32]) -> Self {
        let (graph, couplings) = (&part.graph, part.couplings.as_deref());
        let costs = match (couplings, own_costs) {
            (Some(couplings), _) => [&couplings.alone[..], &couplings.link_costs].concat(),
            (None, []) => graph.costs.clone(),
            (None, own) => own.to_vec(),
        };
        let mut table = vec![(0, f32::INFINITY); 1 << graph.num_checks()];
        table[0].1 = 0.0;
        let (mut before, values) = (table.clone(), graph.field.slots());
        for (error, &cost) in costs.iter().enumerate() {
            if error % values == 0 {
                before.copy_from_slice(&table);
            }
            if couplings.is_none() && is_forbidden(graph.field, &costs, error) {
                continue;
            }
            let bits = part.error_bits(error).fold(0, |bits, bit| bits | 1 << bit);
            let checks = part.error_bits(error).flat_map(|bit| graph.bit_checks.row(bit as usize));
            let checks = checks.fold(0, |checks, check| checks ^ 1 << check);
            for (syndrome, entry) in table.iter_mut().enumerate() {
                let (others, rest) = before[syndrome ^ checks];
                if rest + cost < entry.1 {
                    *entry = (others ^ bits, rest + cost);
                }
            }
        }
        Self(table)
    }

    /// The bits, ascending, if the checks have a solution.
    pub fn solution(&self, checks: impl Iterator<Item = u32>) -> Option<impl Iterator<Item = u32>> {
        let (bits, cost) = self.0[checks.fold(0, |syndrome, check| syndrome | 1 << check)];
        let halves = [(bits as u64, 0), ((bits >> 64) as u64, 64)].into_iter();
        let bits = halves
            .flat_map(|(half, first)| crate::bits::ones(half).map(move |bit| first + bit as u32));
        cost.is_finite().then_some(bits)
    }
}
