use std::io::{BufRead, BufReader, Write};

use serde_json::Value;

use crate::Folder;

const MODEL: (&str, &str) = ("m.dem", "error(0.1) D0 L0\nerror(0.1) D0 D1 L1\nerror(0.1) D1 L2\n");
const ROWS_FIRST: &str = "2 3\n2 2\n2 2\n1 2 1\n1 2\n2 3\n1\n1 2\n2\n";
const COLUMNS_FIRST: &str = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";

#[test]
fn bench_counts_do_not_depend_on_threads() {
    let report = |threads: u32| -> Value {
        let arguments = format!(
            "bench --code surface:5 --noise xz:0.14 --preset paper --shots 3000 --json --threads {threads}"
        );
        serde_json::from_str(&Folder::with(&[]).ok(&arguments, "").0).unwrap()
    };
    let (one, three) = (report(1), report(3));
    for field in ["shots", "failures", "unconverged", "mean_iterations", "backend"] {
        assert!(!one[field].is_null() && one[field] == three[field], "{field}");
    }
    assert!((380..520).contains(&one["failures"].as_u64().unwrap()));
    assert!(one["lane_occupancy"].as_f64().unwrap() > 0.9);
}

#[test]
fn decode_writes_x_bits_then_z_bits_and_counts_the_unconverged() {
    let folder = Folder::with(&[("s.txt", "XXXX\nZZZZ\nXXXX\n")]);
    assert_eq!(
        folder.ok("decode --code steane --noise xz:0.05", "100000\n000100\n").0,
        "00000001000000\n10000000000000\n"
    );
    let (lines, counts) = folder.ok("decode --stabilizers s.txt --noise xz:0.05", "100\n000\n");
    assert_eq!((lines.lines().count(), counts.trim()), (2, "1 of 2 shots unconverged"));
}

#[test]
fn predict_and_count_mistakes_follow_pymatching() {
    let folder = Folder::with(&[MODEL, ("obs.01", "100\n000\n")]);
    assert_eq!(folder.ok("predict --dem m.dem", "\x01\x03").0, "100\n010\n");
    assert_eq!(
        folder.ok("predict --dem m.dem --in_format dets --out_format dets", "shot D1\n").0,
        "shot L2\n"
    );
    assert_eq!(folder.ok("count_mistakes --dem m.dem --obs_in obs.01", "10\n11\n").0, "1 / 2\n");
    assert_eq!(
        folder.ok("count_mistakes --dem m.dem --in_includes_appended_observables", "10100\n").0,
        "0 / 1\n"
    );
    assert_eq!(folder.ok("predict --dem m.dem", "").0, "");
    folder.refuses("count_mistakes --dem m.dem --obs_in obs.01", "10\n", "found more");
}

#[test]
fn alist_orientation_is_worked_out_or_forced() {
    let square = "2 2\n2 2\n2 1\n1 2\n1 2\n2\n1\n1 2\n";
    let folder = Folder::with(&[
        ("r.alist", ROWS_FIRST),
        ("c.alist", COLUMNS_FIRST),
        ("two", "0.1 0.1"),
        ("s.alist", square),
    ]);
    for (file, order) in [("r.alist", "rows first"), ("c.alist", "columns first")] {
        let (correction, note) =
            folder.ok(&format!("decode --pcm {file} --noise bitflip:0.1"), "11\n");
        assert!(correction == "010\n" && note.contains(order), "{note}");
    }
    assert_eq!(folder.ok("decode --pcm r.alist --priors two", "110\n").0, "10\n");
    assert_eq!(
        folder
            .ok("decode --pcm r.alist --noise bitflip:0.1 --alist-order columns-first", "110\n")
            .0,
        "10\n"
    );
    assert!(
        folder
            .ok("bench --code hgp:r.alist,c.alist --noise xz:0.1 --shots 9", "")
            .0
            .contains("12 checks, 26 errors")
    );
    folder.refuses("decode --pcm s.alist --noise bitflip:0.1", "", "--alist-order");
}

#[test]
fn symplectic_halves_given_as_css_get_the_right_advice() {
    let folder = Folder::with(&[
        ("x", "10010\n01001\n10100\n01010\n"),
        ("z", "01100\n00110\n00011\n10001\n"),
    ]);
    folder.refuses("bench --hx x --hz z --noise xz:0.1", "", "--symplectic x,z");
    assert!(folder.ok("bench --symplectic x,z --noise xz:0.1 --shots 9", "").0.contains("gf4"));
}

#[test]
fn bad_input_gets_one_line() {
    let folder = Folder::with(&[MODEL, ("bad.dem", "\nerror(2) D0\n")]);
    for (arguments, cause) in [
        ("bench --code donut:3 --noise xz:0.1", "unknown code"),
        ("bench --code steane --noise xz:1.5", "1.5"),
        ("bench --code steane", "--noise"),
        ("bench --dem none.dem", "none.dem"),
        ("bench --dem bad.dem", "bad.dem: line 2"),
        ("bench --dem m.dem --shots 0", "--shots"),
        ("bench --dem m.dem --preset slow", "slow"),
        ("bench --dem m.dem --damping -1", "damping"),
        ("bench", "required"),
        ("decode --dem m.dem", "expected 2 bits, found 3"),
    ] {
        folder.refuses(arguments, "101\n", cause);
    }
}

#[test]
fn existing_files_survive_refused_runs() {
    let folder = Folder::with(&[MODEL, ("in.01", "10\n1\n"), ("out.01", "precious")]);
    folder.refuses("decode --dem m.dem --in in.01 --out out.01", "", "shot 2");
    folder.refuses("decode --dem m.dem --in in.01 --out ./in.01", "", "overwrite");
    folder.refuses("decode --dem m.dem --out m.dem", "10\n", "overwrite");
    assert_eq!(
        [folder.read("out.01"), folder.read("in.01"), folder.read("m.dem")],
        ["precious", "10\n1\n", MODEL.1]
    );
    folder.ok("decode --dem m.dem --out out.01", "10\n");
    assert_eq!(
        (folder.read("out.01").as_str(), folder.0.path().read_dir().unwrap().count()),
        ("100\n", 3)
    );
}

#[test]
fn answers_arrive_before_the_input_ends_and_a_closed_pipe_is_quiet() {
    let folder = Folder::with(&[MODEL]);
    let mut child = folder.command("decode --dem m.dem").spawn().unwrap();
    let (mut input, mut line) = (child.stdin.take().unwrap(), String::new());
    input.write_all(b"11\n").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "010\n");
    input.write_all(b"11\n").unwrap();
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    Folder::with(&[MODEL]).refuses("decode --dem m.dem --out /dev/full", "10\n", "No space left");
}

#[test]
fn trace_takes_an_error_or_its_syndrome() {
    let folder = Folder::with(&[("groups", "6 9 5 10\n")]);
    let base = "trace --code surface:5 --noise xz:0.05 --preset paper";
    let csv = folder.ok(&format!("{base} --error Z12,Z31 --plot t.svg"), "").0;
    assert_eq!(csv, folder.ok(&format!("{base} --syndrome D6,D9"), "").0);
    assert!(
        csv.starts_with("iteration,part,energy,entropy,free_energy,") && csv.contains(",2,0,0,"),
        "{csv}"
    );
    assert!(folder.read("t.svg").contains("free energy"));
    assert_ne!(csv, folder.ok(&format!("{base} --syndrome D6,D9 --regions groups"), "").0);
}

const MEMORY: &str = "repeat 6 {\nerror(0.1) D0 L0\nerror(0.01) D0 D1\nshift_detectors 1\n}\n";

#[test]
fn stream_answers_each_line_with_the_flips_so_far() {
    let folder = Folder::with(&[("memory.dem", MEMORY)]);
    let command = "stream --dem memory.dem --window 3 --commit 1";
    assert_eq!(folder.ok(command, "0\n1\n0\n0\n000\n0000000\n").0, "0\n0\n0\n1\n1\n0\n");
    folder.refuses(command, "0\n00000000\n", "line 2: push: expected a width");
    folder.refuses(command, "0\n2\n", "line 2: expected only 0 and 1");
    folder.refuses(command, "00\n", "expected 7 rounds in the last shot, found 2");
    folder.refuses("stream --dem memory.dem --window 3 --commit 4", "", "commit");
}

#[test]
fn stream_reads_all_the_text_that_predict_does() {
    let (folder, text) = (Folder::with(&[("memory.dem", MEMORY)]), "1000000\r0100001\r\n");
    let utf16 = Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16).unwrap();
    for bytes in [text.into(), utf16[2..].to_vec(), utf16, gzip.finish().unwrap()] {
        std::fs::write(folder.0.path().join("shots"), bytes).unwrap();
        for command in ["stream", "predict --in_format 01"] {
            assert_eq!(
                folder.ok(&format!("{command} --dem memory.dem --in shots"), "").0,
                "1\n0\n"
            );
        }
    }
}

#[test]
fn rounds_prints_what_a_stream_expects() {
    let folder = Folder::with(&[("memory.dem", MEMORY), ("blind.dem", "error(0.1) D0")]);
    let text = folder.ok("rounds --dem memory.dem", "").0;
    assert!(text.contains("1x7") && text.contains("the order of the detectors"), "{text}");
    let found: Value =
        serde_json::from_str(&folder.ok("rounds --dem memory.dem --round-sizes 2x,1 --json", "").0)
            .unwrap();
    assert!(found["rounds"] == 4 && found["round_sizes"] == "2x3,1", "{found}");
    folder.refuses("stream --dem memory.dem --round-sizes 2x,1", "1\n", "see qgbp rounds");
    folder.refuses("stream --dem blind.dem", "1\n", "no observables");
}

#[test]
fn bench_reports_windows_and_streams_a_model_that_is_too_long_to_unroll() {
    let endless =
        "repeat 20000 {\nerror(0.01) D0 L0\nerror(0.01) D0 D1000\nshift_detectors 1000\n}\n";
    let folder = Folder::with(&[("endless.dem", endless)]);
    let text = folder.ok("bench --code rotated:3 --noise xz:0.01 --rounds 99 --shots 50", "").0;
    for words in
        ["100, in windows of 12 that commit 8", "a round, amortised", "from last round", "keeps up"]
    {
        assert!(text.contains(words), "{text}");
    }
    let output = folder.ok("bench --dem endless.dem --window 4 --shots 1 --json", "").0;
    let report: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert!(report["rounds"].as_u64() >= Some(20000) && report["unconverged"] == 0, "{report}");
    assert!(report["last_round_p50_seconds"].as_f64() > Some(0.0));
    assert_eq!(report["streamed_rounds"], report["rounds"]);
    let seconds = |name: &str| report[name].as_f64().unwrap();
    let whole = seconds("streamed_round_mean_seconds") * seconds("rounds");
    assert!((whole / seconds("latency_max_seconds") - 1.0).abs() < 1e-6, "{report}");
    assert!(seconds("streamed_round_p999_seconds") > 0.0);
}

#[test]
fn predict_writes_gaps_and_weights_beside_its_answers() {
    let model = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\nlogical_observable L1\n";
    let folder = Folder::with(&[("model.dem", model)]);
    let command = "predict --dem model.dem --in_format 01";
    let output =
        folder.ok(&format!("{command} --gaps_out gaps --weights_out weights"), "00\n10\n").0;
    assert_eq!(output, "00\n10\n");
    assert_eq!(folder.read("gaps"), "6.59167 inf\n2.19722 inf\n");
    assert_eq!(folder.read("weights"), "0.00000\n2.19722\n");
    folder.refuses(&format!("{command} --gaps_out model.dem"), "00\n", "overwrite an input");
    folder.refuses(&format!("{command} --gaps_out both --out both"), "00\n", "two outputs");
}

#[test]
fn bench_postselects_and_draws_its_curve() {
    let (folder, command) = (
        Folder::with(&[]),
        "bench --code rotated:5 --noise bitflip:0.08 --shots 2000 --latency-shots 0",
    );
    let report = |flags: &str| -> serde_json::Value {
        serde_json::from_str(&folder.ok(&format!("{command} --json {flags}"), "").0).unwrap()
    };
    let curve = report("--gaps --plot curve.svg")["postselection"].as_array().unwrap().clone();
    let last = &curve[curve.len() - 1];
    assert!(curve[0]["discards"] == 0 && last["failures"].as_u64() < curve[0]["failures"].as_u64());
    let kept = report(&format!("--min-gap {}", last["min_gap"]));
    for field in ["discards", "failures", "failure_rate"] {
        assert_eq!(kept[field], last[field]);
    }
    assert!(folder.read("curve.svg").contains("shots discarded"));
    assert!(folder.ok(&format!("{command} --gaps"), "").0.contains("min gap  discarded"));
    folder.refuses(&format!("{command} --min-gap -1"), "", "min_gap");
}

#[test]
fn shots_and_rounds_take_their_priors_from_a_file() {
    let model = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n";
    let folder = Folder::with(&[("m.dem", model)]);
    let (predict, shots) =
        ("predict --dem m.dem --in_format 01 --prior_changes c.txt", "10\n10\n10\n");
    for changes in ["\n2:0.5, 1:0.5\n0:0\n", "errors 0 1\n0.1 0.1\n0.001 0.1\n0 0.1\n \n\n"] {
        folder.write("c.txt", changes);
        assert_eq!(folder.ok(predict, shots).0, "1\n0\n0\n");
        assert_eq!(folder.ok("stream --dem m.dem --prior_changes c.txt", shots).0, "1\n0\n0\n");
    }
    for (changes, cause) in [
        ("\n\n", "c.txt: line 3: expected the prior changes of a shot"),
        ("\n\n\n1:0.5\n", "line 4: expected the end"),
        ("\n3:0.5\n\n", "line 2: entry 0: expected an error below 3"),
        ("\n\n1:0.5 1:0.2\n", "line 3: entry 1: expected each error once"),
        ("1:nan\n\n\n", "line 1: entry 0 (error 1)"),
        ("errors 0 1\n0.5\n", "line 2: expected 2 probabilities, found 1"),
        ("0.5\n", "line 1: expected a pair"),
    ] {
        folder.write("c.txt", changes);
        folder.refuses(predict, shots, cause);
    }
}
