//! What min-sum takes off its messages, and how that is chosen.

use qgbp::sim::{Simulation, Tally};
use qgbp::{Config, Matrix, Offset, Problem};

use crate::support::*;

/// A classical code with 7 checks on each bit and about 28 bits in a check.
fn heavy_checks() -> Problem {
    let (mut random, bits) = (Random(1), 240);
    let columns =
        Vec::from_iter((0..bits).map(|_| {
            Vec::from_iter(random.permutation(60)[..7].iter().map(|&check| check as u32))
        }));
    let checks = Matrix::from_rows(60, columns).unwrap().transpose();
    let flips = Matrix::from_rows(bits, (0..bits as u32).map(|bit| [bit])).unwrap();
    Problem::new(&checks, &vec![0.015; bits], Some(&flips)).unwrap()
}

fn failures(problem: &Problem, options: &str) -> u64 {
    let mut tally = Tally::default();
    Simulation::new(decoder(problem, options).workspace(), 2).run(0..3000, &mut tally).unwrap();
    tally.failures()
}

#[test]
fn heavy_checks_get_an_offset_that_lowers_their_failures() {
    let problem = heavy_checks();
    let [chosen, none, exact] =
        ["", "offset=0", "rule=sum-product"].map(|options| failures(&problem, options));
    assert!(4 * chosen < 3 * none && chosen <= exact + exact / 4, "{chosen} {none} {exact}");
}

#[test]
fn the_choice_is_the_same_on_every_backend_and_in_every_workspace() {
    let problem = heavy_checks();
    let (shots, shared) = (sample(&problem, 100), decoder(&problem, ""));
    let expected = decode_all(&mut shared.workspace(), &shots);
    assert_ne!(decode_all(&mut decoder(&problem, "offset=0").workspace(), &shots), expected);
    assert_eq!(
        decode_all(&mut decoder(&problem, "backend=portable").workspace(), &shots),
        expected
    );
    let mut second = shared.workspace();
    let alone = shots.chunks(1).flat_map(|shot| decode_all(&mut second, shot));
    assert_eq!(Vec::from_iter(alone), expected);
}

#[test]
fn one_that_saves_little_work_is_not_taken() {
    let problem = problem("hgp-random:12,4,8,1", "bitflip:0.02");
    let shots = sample(&problem, 200);
    let [chosen, none] = ["offset=auto", "offset=0"]
        .map(|options| decode_all(&mut decoder(&problem, options).workspace(), &shots));
    assert_eq!(chosen, none);
}

#[test]
fn a_message_loses_the_offset_and_keeps_its_sign() {
    // The first bit hears the second's 3 nats.
    let problem = classical(&[&[0, 1], &[1, 2]], &[1.0 / (1.0 + 3f64.exp()); 3]);
    for schedule in ["flooding", "layered"] {
        for (offset, message) in [(0.0, 3.0), (1.0, 2.0), (5.0, 0.0)] {
            let options = format!(
                "preset=bp rule=min-sum schedule={schedule} iterations=1 stop_early=false offset={offset}"
            );
            let found = posteriors(&decoder(&problem, &options), &[1])[0];
            assert!((found - (3.0 - message)).abs() < 0.05, "{options}: {found}");
        }
    }
}

#[test]
fn earlier_editions_have_none() {
    let problem = heavy_checks();
    let offset = |options| Config::from_options(&problem, &pairs(options)).unwrap().offset;
    assert_eq!(FINISHING.map(offset), [Offset::Auto; 3]);
    let earlier = ["edition=1", "edition=2", "edition=2 preset=fast", "edition=3", "preset=paper"];
    assert_eq!(earlier.map(offset), [Offset::Nats(0.0); 5]);
}
