//! Streams of patches that a model lists one after another.

use qgbp::{Problem, Stream};

use crate::support::*;

/// Two repetition codes of three checks, each with all its rounds. `link` may join them.
fn patches(rounds: usize, link: &str) -> String {
    let mut model = String::new();
    for (patch, time) in (0..2).flat_map(|patch| (0..rounds).map(move |time| (patch, time))) {
        let [a, b, c] = [0, 1, 2].map(|check| 3 * (patch * rounds + time) + check);
        for (place, check) in [a, b, c].into_iter().enumerate() {
            model += &format!("detector({place}, {patch}, {time}) D{check}\n");
            if time + 1 < rounds {
                model += &format!("error(0.03) D{check} D{}\n", check + 3);
            }
        }
        for effect in [format!("D{a} L{patch}"), format!("D{a} D{b}"), format!("D{b} D{c}")] {
            model += &format!("error(0.02) {effect}\n");
        }
        model += &format!("error(0.025) D{c}\n");
    }
    model + link
}

fn predict(stream: &mut Stream, syndrome: &[u8]) -> Vec<u8> {
    let (fired, mut prediction) = (ones(syndrome), vec![0]);
    for round in 0..stream.num_rounds() {
        let checks = Vec::from_iter(stream.round_checks(round));
        let own = (0..checks.len()).filter(|&place| fired.contains(&checks[place]));
        stream.push(checks.len(), &pack(checks.len(), own)).unwrap();
    }
    assert!(stream.finish(&mut prediction).unwrap()[0].converged);
    prediction
}

#[test]
fn by_time_a_round_has_both_patches_and_the_answers_are_a_batchs() {
    for link in ["", "error(0.01) D1 D31"] {
        let model = patches(10, link);
        let problem = Problem::from_dem(&model).unwrap();
        let (shots, decoder) = (sample(&problem, 100), decoder(&problem, "round_order=time"));
        let expected = decode_all(&mut decoder.workspace(), &shots);
        let of_model = Stream::from_dem(&model, &pairs("round_order=time"), 1).unwrap();
        for mut stream in [decoder.stream(1).unwrap(), of_model.with_shots(1).unwrap()] {
            assert_eq!(Vec::from_iter(stream.round_checks(1)), [3, 4, 5, 33, 34, 35]);
            assert!(stream.num_rounds() == 10 && !stream.is_order_ambiguous());
            let differ =
                |shot: &usize| predict(&mut stream, &shots[*shot]) != expected[*shot].prediction;
            assert_eq!((0..shots.len()).filter(differ).count(), 0, "{link}");
        }
    }
}

#[test]
fn by_time_both_patches_are_committed_while_the_rounds_arrive() {
    let mut stream = Stream::from_dem(patches(200, ""), &pairs("round_order=time"), 1).unwrap();
    for round in 0..100 {
        stream.push(6, &[if round == 0 { 0b1001 } else { 0 }]).unwrap();
    }
    assert_eq!(stream.predictions(), [0b11]);
}

#[test]
fn only_an_unnamed_order_that_matters_is_ambiguous() {
    let is_ambiguous = |model: &str, options| {
        Stream::from_dem(model, &pairs(options), 1).unwrap().is_order_ambiguous()
    };
    let ordered = std::fs::read_to_string("examples/surface5.dem").unwrap();
    assert!(is_ambiguous(&patches(10, ""), ""));
    assert!(!is_ambiguous(&patches(10, ""), "round_order=listed") && !is_ambiguous(&ordered, ""));
    let long = "repeat 1000000000 {\ndetector(0, 0) D0\nerror(0.1) D0 L0\nerror(0.01) D0 D1\nshift_detectors(0, 1) 1\n}\ndetector(0, 0) D0";
    assert!(!is_ambiguous(long, "round_order=time window=4"));
}
