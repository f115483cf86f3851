use crate::kernel::tests::controls;
use crate::kernel::{Controls, build, fraction};
use crate::plan::layout::Layout;
use crate::random::Stream;
use crate::simd::Mask;
use crate::{Backend, Config, Field, Matrix, Problem};

/// Three rings, whose errors are linked in pairs and in threes. Each check is on many errors.
fn linked_rings() -> Problem {
    let (size, mut random) = (120, Stream::new(3, 0));
    let piece = |ring: u32, first: u32, step: u32| {
        [first, (first + step) % size].map(|check| ring * size + check)
    };
    let mut errors = Vec::new();
    for first in 0..size {
        errors.extend(
            (0..3).flat_map(|ring| (1..7).map(move |step| piece(ring, first, step).to_vec())),
        );
        errors.push([piece(0, first, 1), piece(1, first, 2)].concat());
        errors.push([piece(0, first, 2), piece(1, first, 1), piece(2, first, 3)].concat());
    }
    let priors = Vec::from_iter(errors.iter().map(|_| 0.003 + random.unit() / 100.0));
    let checks = Matrix::from_rows(3 * size as usize, errors).unwrap().transpose();
    Problem::new(&checks, &priors, None).unwrap()
}

/// Two sectors with the same random errors in each round, some of which are left out. An error
/// flips checks of up to `span` rounds. The first round of each sector lists its checks backwards.
fn circuit(rounds: u32, span: u32, seed: u64) -> Problem {
    let (size, mut random) = (30, Stream::new(seed, 0));
    let mut below = |bound: u32| random.below(bound as usize) as u32;
    let mut pieces = Vec::from_iter((0..size).map(|check| vec![(0, check), (1, check)]));
    for _ in 0..4 * size {
        let first = below(size);
        pieces.push(vec![
            (0, first),
            (below(span), (first + 1 + below(5)) % size),
            (0, (first + 9) % size),
        ]);
    }
    let links = Vec::from_iter((0..8 * size).map(|_| [below(5 * size), below(5 * size)]));
    let check = |sector: u32, round: u32, check: u32| {
        (2 * round + sector) * size + if round == 0 { size - 1 - check } else { check }
    };
    let piece = |sector: u32, round: u32, index: u32| {
        let own = pieces[index as usize].iter().filter(move |(delay, _)| round + delay < rounds);
        own.map(move |&(delay, own)| check(sector, round + delay, own))
    };
    let (mut errors, mut priors) = (Vec::new(), Vec::new());
    for round in 0..rounds {
        let alone = (0..10 * size).map(|index| {
            let prior = if index / 2 < size { 0.02 } else { 0.003 };
            (Vec::from_iter(piece(index % 2, round, index / 2)), prior)
        });
        let linked = links
            .iter()
            .map(|&[a, b]| (piece(0, round, a).chain(piece(1, round, b)).collect(), 0.001));
        for (error, prior) in alone.chain(linked).filter(|error| error.1 > 0.01 || below(20) > 0) {
            errors.push(error);
            priors.push(prior);
        }
    }
    let checks = Matrix::from_rows((2 * size * rounds) as usize, errors).unwrap().transpose();
    Problem::new(&checks, &priors, None).unwrap()
}

#[test]
fn a_lane_has_the_same_numbers_alone_as_among_others() {
    let problem = linked_rings();
    for options in [
        "memory=0.2 jitter=0.1",
        "narrow=false",
        "sectors=joint",
        "sectors=separate narrow=false",
        "preset=paper",
        "preset=bp memory=0.3 jitter=0.2",
        "preset=bp rule=min-sum",
    ] {
        compare_forms(&problem, options, 1);
    }
}

#[test]
fn so_it_has_with_the_rounds_in_the_lanes() {
    for (rounds, span, run_length) in [(8, 2, 4), (13, 2, 8), (16, 2, 8), (23, 3, 8), (41, 2, 16)] {
        let problem = circuit(rounds, span, rounds.into());
        for options in ["jitter=0.1", "narrow=false", "sectors=separate"] {
            compare_forms(&problem, &format!("{options} window=0"), run_length);
        }
    }
}

#[test]
fn so_it_has_in_gf4() {
    for (code, rounds) in [("xzzx:9", 1), ("bb:72", 4)] {
        let problem =
            Problem::from_code(&code.parse().unwrap(), "pauli:0.01,0.02,0.03".parse().unwrap());
        let problem = problem.unwrap().with_rounds(rounds, 0.01).unwrap();
        for options in ["preset=paper", "preset=paper rule=min-sum", "preset=bp memory=0.3"] {
            compare_forms(&problem, options, 1);
        }
    }
}

/// Lanes come and go, so that they move between the two forms in the middle of their legs.
fn compare_forms(problem: &Problem, options: &str, run_length: usize) {
    for backend in [Backend::Portable, Backend::Avx2] {
        let pairs = Vec::from_iter(options.split(' ').filter_map(|word| word.split_once('=')));
        let config = Config { backend, ..Config::from_options(problem, &pairs).unwrap() };
        let part = &Layout::reduced(problem, &config).parts[0];
        let (graph, mut kernels) = (&part.graph, [(); 2].map(|()| build(part, &config)));
        assert!(kernels[0].lone_lanes() > 0, "{options}");
        if graph.field == Field::Gf2 {
            let plan = part.sweeps.layered(graph, part.couplings.as_deref(), config.finisher, 16);
            assert_eq!(plan.placement.run_length, run_length, "{options}");
        }
        let mut random = Stream::new(5, 0);
        let syndrome = Vec::from_iter(
            (0..graph.num_checks()).map(|_| (random.word() & random.word()) as Mask),
        );
        let (mut controls, lane) = (controls(0, kernels[0].lanes()), 13);
        for sweep in 0..14 {
            if controls.new_leg != 0 {
                controls.memory_seed.set(lane, random.word());
                (controls.memory_middle[lane], controls.memory_spread[lane]) =
                    (fraction(0.1), fraction(0.4));
            }
            if controls.new_run != 0 {
                controls.jitter_seed.set(lane, random.word());
                controls.jitter[lane] = fraction(config.jitter * random.below(3) as f64);
                controls.cost_shift[lane] = sweep as f32 / 8.0;
            }
            let few =
                if kernels[0].lone_lanes() > 1 && sweep > 4 { 1 << lane | 2 } else { 1 << lane };
            let changing = if [2, 3, 6, 11].contains(&sweep) { Mask::MAX } else { few };
            let [moved, stayed] = [(0, changing), (1, Mask::MAX)].map(|(index, running)| {
                let (kernel, mut guess) = (&mut kernels[index], vec![0; graph.num_bits()]);
                let controls = Controls { running, ..controls.clone() };
                kernel.sweep(&controls, &syndrome, &mut guess);
                let (beliefs, slots) =
                    (kernel.beliefs(lane), Vec::from_iter(0..graph.costs.len() as u32));
                let mut prices = Vec::new();
                beliefs.read(&slots, |slot, own| {
                    prices.push((own, beliefs.price(slot as usize, &graph.costs)))
                });
                if sweep % 2 == 0 {
                    kernel.expose(lane, &controls);
                }
                let exposed = (0..graph.num_variables())
                    .filter(|_| sweep % 2 == 0)
                    .map(|bit| kernel.posterior(lane, bit));
                (
                    Vec::from_iter(guess.iter().map(|lanes| lanes >> lane & 1)),
                    prices,
                    Vec::from_iter(exposed),
                )
            });
            assert!(
                moved == stayed && (sweep == 0 || moved.0.contains(&1)),
                "{options} {backend}, sweep {sweep}"
            );
            controls.new_leg = Mask::from([4, 8].contains(&sweep)) << lane;
            controls.new_run = Mask::from(sweep == 8) << lane;
        }
    }
}
