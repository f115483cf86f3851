//! Which rounds are found in a model, and that a stream of them equals a batch.

use qgbp::{Config, Decoder, Problem, RoundSizes, Stream};

use crate::streams::{in_a_batch, push_all};
use crate::support::*;

fn stream(model: &str, options: &str) -> qgbp::Result<Stream> {
    Stream::from_dem(model, &pairs(options), 1)
}

fn sizes(model: &str, options: &str) -> String {
    stream(model, options).unwrap().structure().round_sizes.to_string()
}

/// One round of a repetition code with four checks. `coordinates` are those of a check.
fn round(is_misread: bool, coordinates: impl Fn(usize) -> String) -> String {
    let mut lines = String::from("error(0.02) D0 L0\nerror(0.02) D3\n");
    for check in 0..4 {
        if check < 3 {
            lines += &format!("error(0.02) D{check} D{}\n", check + 1);
        }
        if is_misread {
            lines += &format!("error(0.02) D{check} D{}\n", check + 4);
        }
        lines += &format!("detector({}) D{check}\n", coordinates(check));
    }
    lines
}

fn memory(passes: usize, is_misread: bool, shift: &str) -> String {
    let at = |time: usize| move |check: usize| format!("{check}, 0, {time}");
    let (each, last) = (round(is_misread, at(0)), round(false, at(usize::from(shift.is_empty()))));
    format!("repeat {passes} {{\n{each}shift_detectors{shift} 4\n}}\n{last}shift_detectors 4\n")
}

/// Pushes whole shots, with their detectors in the model's order.
fn assert_stream_equals_batch(model: &str, options: &str, shots: usize) {
    let problem = Problem::from_dem(model).unwrap();
    let (decoder, syndromes) = (decoder(&problem, options), sample(&problem, shots));
    let (expected, unrolled) = (in_a_batch(&decoder, &syndromes), decoder.stream(shots).unwrap());
    let mut folded = Stream::from_dem(model, &pairs(options), shots).unwrap();
    let context = format!("{options}\n{model}");
    assert_eq!(folded.config(), decoder.config(), "{context}");
    let rounds = |stream: &Stream| {
        Vec::from_iter(
            (0..stream.num_rounds()).map(|round| Vec::from_iter(stream.round_checks(round))),
        )
    };
    assert!(rounds(&folded) == rounds(&unrolled), "{context}");
    assert!(rounds(&folded).concat().into_iter().eq(0..problem.num_checks()), "{context}");
    assert!(push_all(&mut folded, &syndromes, 3) == expected, "{context}");
    let named = format!("round_sizes={}", folded.structure().round_sizes);
    assert!(rounds(&stream(model, &named).unwrap()) == rounds(&unrolled), "{named} {context}");
}

#[test]
fn detectors_that_are_out_of_time_share_a_round() {
    let staggered = |check: usize| format!("{}", 0.5 * (check % 2 * (3 - check) / 2) as f64);
    let model = format!(
        "repeat 30 {{\n{}shift_detectors(1) 4\n}}\n{}",
        round(true, staggered),
        round(false, staggered)
    );
    assert_eq!(sizes(&model, ""), "4x31");
    assert_stream_equals_batch(&model, "", 30);
}

#[test]
fn patches_that_are_listed_in_turn_keep_their_own_rounds() {
    let patch = memory(200, true, "(0, 0, 1)");
    let model = format!("{patch}shift_detectors(10, 0, -200) 0\n{}", patch.replace("L0", "L1"));
    let found = stream(&model, "").unwrap().structure();
    assert_eq!((found.rounds, found.time_coordinate), (402, Some(2)));
    assert_stream_equals_batch(&model, "", 30);
}

#[test]
fn rounds_without_measurement_noise_follow_the_shifts_and_stay_folded() {
    let endless = stream(&memory(1_000_000_000_000, false, "(0, 0, 1)"), "").unwrap().structure();
    assert_eq!(endless.round_sizes.to_string(), "4x1000000000001");
    let sideways = memory(100, false, "(0, 1)");
    assert_eq!(stream(&sideways, "").unwrap().structure().time_coordinate, Some(1));
    assert_stream_equals_batch(&memory(700, false, "(0, 0, 1)"), "", 30);
    assert_stream_equals_batch(&memory(700, false, "(0, 0, 1)"), "window=7 commit=3", 30);
}

#[test]
fn a_time_that_is_never_shifted_is_ignored() {
    assert_eq!(sizes(&memory(1_000_000_000, true, ""), ""), "4x1000000001");
    assert_eq!(sizes(&memory(20, true, ""), ""), "4x21");
}

#[test]
fn a_few_detectors_that_span_all_rounds_leave_them_as_they_are() {
    for (yoke, coordinates) in [("(0, 0, 120)", true), ("(0, 0, 0)", true), ("", true), ("", false)]
    {
        let mut model = format!("detector{yoke} D484\n");
        for (time, check) in (0..121).flat_map(|time| (0..4).map(move |check| (time, check))) {
            let own = 4 * time + check;
            model += &match check {
                3 => format!("error(0.02) D{own}\nerror(0.02) D{} D484 L0\n", own - 3),
                _ => format!("error(0.02) D{own} D{}\n", own + 1),
            };
            if time < 120 {
                model += &format!("error(0.02) D{own} D{}\n", own + 4);
            }
            if coordinates {
                model += &format!("detector({check}, 0, {time}) D{own}\n");
            }
        }
        assert_eq!(sizes(&model, ""), "4x120,5", "{yoke} {coordinates}");
        assert_stream_equals_batch(&model, "", 10);
    }
}

#[test]
fn the_user_may_name_the_time_or_give_the_sizes() {
    let model = memory(1_000_000_000, true, "(0, 0.5, 1)");
    assert_eq!(stream(&model, "time_coordinate=1").unwrap().structure().time_coordinate, Some(1));
    assert_eq!(sizes(&model, "round_sizes=2"), "2x2000000002");
    assert_eq!(sizes(&model, "round_sizes=8x,4"), "8x500000000,4");
    assert_eq!(stream(&model, "round_sizes=1+3x").unwrap().round_checks(2_000_000_001).len(), 3);
    let short = memory(500, true, "(0, 0, 1)");
    for options in ["round_sizes=4,12x,8", "round_sizes=3,3+1x,1 window=9", "time-coordinate=2"] {
        assert_stream_equals_batch(&short, options, 10);
    }
    for (options, complaint) in [
        ("round_sizes=4x500", "expected 2004 detectors in all, found 2000"),
        ("round_sizes=5", "found 0 plus a multiple of 5"),
        ("round_sizes=4x,4x", "at most one x"),
        ("round_sizes=4,0", "expected sizes such as"),
        ("time_coordinate=3", "found none in D0"),
        ("time_coordinate=0", "found its values mixed"),
        ("time_coordinate=2 round_sizes=4", "found both"),
    ] {
        let message = stream(&short, options).err().unwrap().to_string();
        assert!(message.contains(complaint), "{message}");
    }
    let code = problem("steane", "xz:0.1");
    assert!(
        try_decoder(&code, "time_coordinate=0").unwrap_err().to_string().contains("round_sizes")
    );
    let mut config = Config::preset(qgbp::Preset::Fast, &code);
    config.round_sizes = RoundSizes::from_iter([2, 4]);
    assert_eq!(Decoder::new(&code, &config).unwrap().structure().rounds, 2);
}

/// Some rounds of `width` detectors in a random order, with random errors that reach a little
/// ahead.
fn random_rounds(random: &mut Random, width: usize, style: usize, may_reach: bool) -> String {
    let mut lines = String::new();
    let reach = if may_reach { [0, 1, 1, 1, 2][random.below(5)] } else { 0 };
    for _ in 0..1 + random.below(3) {
        let order = random.permutation(width);
        for (x, &own) in order.iter().enumerate() {
            let prior = [0.005, 0.01, 0.03][random.below(3)];
            lines += &match order.get(x + 1) {
                Some(next) => format!("error({prior}) D{own} D{next}\n"),
                None => format!(
                    "error({prior}) D{own} L{}\nerror(0.01) D{}\n",
                    random.below(2),
                    order[0]
                ),
            };
            if reach > 0 && random.below(8) > 0 {
                let (ahead, joint) =
                    (own + width * (1 + random.below(reach)), ["", "^"][random.below(2)]);
                lines += &format!(
                    "error({prior}) D{own} {joint} D{ahead}{}\n",
                    ["", "", " L2"][random.below(3)]
                );
            }
            let time = if style == 2 { 0.5 * random.below(4) as f64 } else { 0.0 };
            if style > 0 {
                lines += &format!("detector({x}, 0, {time}) D{own}\n");
            }
        }
        lines += &format!("shift_detectors{} {width}\n", if style == 3 { "" } else { "(0, 0, 1)" });
    }
    lines
}

#[test]
fn a_stream_equals_the_batch_on_random_folded_models() {
    let mut random = Random(20);
    for _ in 0..150 {
        let (width, style, mut model) = (1 + random.below(4), random.below(4), String::new());
        for _ in 0..1 + random.below(2) {
            let [head, body] = [(); 2].map(|()| random_rounds(&mut random, width, style, true));
            model += &format!("{head}repeat {} {{\n{body}}}\n", 60 + random.below(400));
            // Either a patch ends, or its errors go on into the next block.
            for _ in 0..2 * random.below(2) {
                model += &random_rounds(&mut random, width, style, false);
            }
        }
        (0..2).for_each(|_| model += &random_rounds(&mut random, width, style, false));
        let options =
            ["", "", "preset=fast", "window=5 commit=2", "window=9", "commit=3"][random.below(6)];
        assert_stream_equals_batch(&model, options, 4);
    }
}
