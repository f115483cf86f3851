//! The lightest solution of every syndrome of a tiny part.

use crate::plan::graph::is_forbidden;
use crate::plan::layout::part::Part;

/// Entries that filling a table may touch, for all shots and for one.
const MAX_WORK: [usize; 2] = [1 << 23, 1 << 15];

#[derive(Debug)]
pub struct Lightest {
    /// Indexed by the syndrome as a number: the last of its solution's `steps`, and its cost.
    table: Vec<(u32, f32)>,
    /// Each an error and the step before it. The first stands for none.
    steps: Vec<(u32, u32)>,
}

impl Lightest {
    /// The entries for a part with one more check, if that is few enough.
    pub fn forced_size(part: &Part, is_for_one_shot: bool) -> Option<usize> {
        let (graph, links) =
            (&part.graph, part.couplings.as_ref().map_or(0, |all| all.links.num_rows()));
        let size = 1usize.checked_shl(graph.num_checks() as u32 + 1)?;
        let work = size.checked_mul(graph.costs.len() + links)?;
        (work <= MAX_WORK[usize::from(is_for_one_shot)]).then_some(size)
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
        let mut steps = vec![(0, 0)];
        let (mut before, values) = (table.clone(), graph.field.slots());
        for (error, &cost) in costs.iter().enumerate() {
            if error % values == 0 {
                before.copy_from_slice(&table);
            }
            if couplings.is_none() && is_forbidden(graph.field, &costs, error) {
                continue;
            }
            let checks = part.error_bits(error).flat_map(|bit| graph.bit_checks.row(bit as usize));
            let checks = checks.fold(0, |checks, check| checks ^ 1 << check);
            for (syndrome, entry) in table.iter_mut().enumerate() {
                let (others, rest) = before[syndrome ^ checks];
                if rest + cost < entry.1 {
                    *entry = (steps.len() as u32, rest + cost);
                    steps.push((error as u32, others));
                }
            }
        }
        Self { table, steps }
    }

    /// The errors, if the checks have a solution.
    pub fn solution(
        &self,
        checks: &[u32],
        last: Option<u32>,
    ) -> Option<impl Iterator<Item = usize> + use<'_>> {
        let (last, cost) = self.table
            [checks.iter().copied().chain(last).fold(0, |syndrome, check| syndrome | 1 << check)];
        let steps = std::iter::successors(Some(last), |&step| Some(self.steps[step as usize].1));
        let errors =
            steps.take_while(|&step| step > 0).map(|step| self.steps[step as usize].0 as usize);
        cost.is_finite().then_some(errors)
    }
}
