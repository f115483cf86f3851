//! Gaps are not too large, where a search from nothing would miss the rival.

use std::fmt::Write;

use qgbp::sim::{Simulation, Tally};
use qgbp::{Batch, Problem, Study};

use crate::gaps::{assert_exact, independent, least_weights};
use crate::support::*;

fn gaps(problem: &Problem, fired: &[usize]) -> Vec<f64> {
    let (mut gaps, row) =
        (vec![0.0; problem.num_observables()], pack(problem.num_checks(), fired.to_vec()));
    decoder(problem, "").workspace().decode_batch(Batch::new(1, &row).gaps(&mut gaps)).unwrap();
    gaps
}

fn weight(prior: f64) -> f64 {
    ((1.0 - prior) / prior).ln()
}

/// Errors of few detectors are often the union of others, which makes sectors and links.
#[test]
fn gaps_equal_brute_force_on_random_small_models() {
    let mut random = Random(3);
    for trial in 0..150 {
        let (checks, mut effects, mut model) = (2 + trial % 7, Vec::new(), String::new());
        for _ in 0..3 * checks {
            let mut own = Vec::from_iter((0..1 + random.below(2)).map(|_| random.below(checks)));
            own.extend((random.below(4) == 0).then(|| checks + random.below(2)));
            let effect = pack(checks + 2, own);
            if effects.contains(&effect) || ones(&effect).is_empty() {
                continue;
            }
            let name = |bit: usize| {
                if bit < checks { format!("D{bit}") } else { format!("L{}", bit - checks) }
            };
            let targets = Vec::from_iter(ones(&effect).into_iter().map(name)).join(" ");
            writeln!(model, "error({}) {targets}", 0.45 * 0.01f64.powf(random.unit())).unwrap();
            effects.push(effect);
        }
        let problem = Problem::from_dem(&model).unwrap();
        assert_exact(
            &problem,
            &least_weights(&problem, independent(problem.priors())),
            None,
            &model,
        );
    }
}

/// Two chains of 30 detectors, and errors that lie in both. `more` are further lines.
fn two_chains(more: &str) -> Problem {
    let mut model =
        String::from("error(0.001) D0 L0\nerror(0.001) D29\nerror(0.001) D30\nerror(0.001) D59\n");
    for a in 0..29 {
        let (own, other) = (format!("D{a} D{}", a + 1), format!("D{} D{}", a + 30, a + 31));
        writeln!(model, "error(0.001) {own}\nerror(0.001) {other}\nerror(0.001) {own} {other}")
            .unwrap();
    }
    Problem::from_dem(model + more).unwrap()
}

#[test]
fn pieces_that_cancel_are_priced_as_the_errors_that_they_are() {
    let step = weight(0.001);
    // A link and its partner alone are lighter than the first edge.
    let in_a_bit = two_chains("error(0.4) D0 L0 D30\nerror(0.4) D30");
    // Two links are lighter than both ends of the chain.
    let in_a_pair = two_chains("error(0.3) D0 L0 D30\nerror(0.3) D29 D30");
    let joint = weight(0.4 * 0.999 + 0.6 * 0.001);
    for (problem, ends) in [(in_a_bit, weight(0.4) + joint + step), (in_a_pair, 2.0 * weight(0.3))]
    {
        assert!(decoder(&problem, "").structure().links > 0);
        // The rival takes the chain's other 28 edges, and not the one that has fired.
        let gap = gaps(&problem, &[10, 11])[0];
        assert!((gap - (ends + 27.0 * step)).abs() < 1e-3, "{gap}");
    }
}

#[test]
fn no_gap_exceeds_the_lightest_logical_error() {
    let circuit = std::fs::read_to_string("examples/surface5.dem").unwrap();
    let weak =
        "error(0.002) D5 D70 D200\nerror(0.002) D5 D33 D200 D201\nerror(0.002) D33 D70 D201 L0\n";
    let weak_spot = Problem::from_dem(format!("{weak}{circuit}")).unwrap();
    assert!((gaps(&weak_spot, &[])[0] - 3.0 * weight(0.002)).abs() < 1e-3);
    for problem in [problem("bb:72", "bitflip:0.01"), problem("toric:9", "depolarizing:0.02")] {
        let lightest = Study::new().distance(&problem).unwrap().any.unwrap().lightest.weight;
        let least = gaps(&problem, &[]).into_iter().fold(f64::INFINITY, f64::min);
        assert!((least - lightest).abs() < 1e-3, "{least} for {lightest}");
    }
}

#[test]
fn the_errors_of_a_failure_seldom_prove_its_gap_too_large() {
    for (code, noise, shots) in
        [("toric:13", "bitflip:0.085", 1500), ("bb:72", "bitflip:0.035", 1500)]
    {
        let mut simulation = Simulation::new(decoder(&problem(code, noise), "").workspace(), 2);
        simulation.postselect(0.0).unwrap();
        simulation.run(0..shots, &mut Tally::default()).unwrap();
        let failures = simulation.examine_failures(&|| false).unwrap();
        let overstated = failures.iter().filter(|own| own.is_overstated()).count();
        assert!(
            failures.len() > 50 && failures.iter().all(|own| own.gap_excess.is_some()),
            "{code}"
        );
        assert!(overstated * 50 <= failures.len(), "{code}: {overstated} of {}", failures.len());
    }
}
