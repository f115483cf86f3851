use super::*;
use crate::plan::layout::Layout;
use crate::plan::layout::part::Part;
use crate::random::Stream;
use crate::search::{Search, Tools};
use crate::{Config, Preset, Problem, bits};

/// The d = 5 planar code under bit flips, whose costs are drawn from a range.
fn planar(costs: std::ops::Range<f64>, safety: f32) -> (Part, Config, Clearing) {
    let code = Problem::from_code(&"surface:5".parse().unwrap(), "bitflip:0.01".parse().unwrap());
    let (code, mut random) = (code.unwrap(), Stream::new(4, 0));
    let mut draw = || 1.0 / (1.0 + (costs.start + (costs.end - costs.start) * random.unit()).exp());
    let priors = Vec::from_iter(code.priors().iter().map(|&p| if p > 0.0 { draw() } else { 0.0 }));
    let [checks, flips] =
        [code.error_checks(), code.error_observables()].map(|own| own.transpose());
    let problem = Problem::new(&checks, &priors, Some(&flips)).unwrap();
    let config = Config::preset(Preset::Balanced, &problem);
    let mut part = Layout::reduced(&problem, &config).parts.remove(0);
    part.add_finishing();
    let mesh = Mesh::new(&part, part.judge_tables().crossings.as_ref().unwrap()).unwrap();
    let clearing = Clearing::new(&Arc::new(mesh), safety).unwrap();
    (part, config, clearing)
}

/// The checks that some bits flip, and above them their class.
fn effect(part: &Part, bits: &[u32]) -> usize {
    let of_bit = |&bit: &u32| {
        let class = usize::from(part.classes[bit as usize] != 0) << part.graph.num_checks();
        part.graph.bit_checks.row(bit as usize).iter().fold(class, |all, check| all | 1 << check)
    };
    bits.iter().map(of_bit).fold(0, |sum, own| sum ^ own)
}

#[test]
fn every_clear_syndrome_has_its_margin() {
    for (costs, safety) in [(4.0..4.1, 3.0), (2.0..9.0, 1.0), (5.0..7.0, 8.0)] {
        let (part, _, mut clearing) = planar(costs, safety);
        let (graph, class) = (&part.graph, 1 << part.graph.num_checks());
        let mut lightest = vec![f32::INFINITY; 2 * class];
        lightest[0] = 0.0;
        for (bit, cost) in (0..).zip(&graph.costs) {
            let flips = effect(&part, &[bit]);
            for own in 0..lightest.len() {
                lightest[own] = lightest[own].min(lightest[own ^ flips] + cost);
            }
        }
        let mut clear = 0;
        for fired in 0..class {
            let syndrome = Vec::from_iter(bits::ones(fired as u32).map(|check| check as u32));
            if let Some(slack) = clearing.solve(&syndrome, true, &part) {
                let own = clearing.pairs(&part).fold(0, |sum, pair| sum ^ effect(&part, pair.bits));
                assert_eq!(own % class, fired);
                assert!(lightest[own ^ class] - lightest[own] >= slack - 1e-3, "{syndrome:?}");
                assert!(slack >= safety && clearing.solve(&syndrome, false, &part).is_some());
                clear += 1;
            }
        }
        assert!(clear > 200, "{clear}");
    }
}

#[test]
fn a_search_that_ends_in_the_other_class_takes_the_clear_solution() {
    let (part, config, clearing) = planar(5.0..6.0, 8.0);
    let (mut search, mut tools) = (Search::new(&part.graph), Tools::new(&part, &config));
    tools.clearing = Some(clearing);
    let [flipping, other, ..] = *part.judge_tables().crossings.as_ref().unwrap().flipping.row(0)
    else {
        panic!()
    };
    search.syndrome = part.graph.bit_checks.row(flipping as usize).to_vec();
    search.agree_if_clear(false, &config, &part, &mut tools);
    assert_eq!(search.best, [flipping]);
    // An answer of the right class stays as it is.
    search.best = vec![other];
    search.agree_if_clear(false, &config, &part, &mut tools);
    assert_ne!(search.best, [flipping]);
}
