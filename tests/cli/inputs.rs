//! What users bring to the program, and what it says when that is not what it takes.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::Folder;

const MODEL: &str = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\ndetector D7\n";

#[test]
fn a_short_piped_shot_is_answered_at_once() {
    let folder = Folder::with(&[("model.dem", MODEL)]);
    for (shot, answer) in [("0\n", "1"), ("\n", "0"), ("0\r", "1")] {
        let mut child = folder.command("predict --dem model.dem --in_format hits").spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(shot.as_bytes()).unwrap();
        let ((sender, receiver), output) = (mpsc::channel(), child.stdout.take().unwrap());
        std::thread::spawn(move || sender.send(BufReader::new(output).lines().next()));
        let line = receiver.recv_timeout(Duration::from_secs(60));
        child.wait().unwrap();
        assert_eq!(line.unwrap().unwrap().unwrap(), answer);
    }
}

#[test]
fn text_that_is_read_as_b8_gets_a_warning() {
    let folder = Folder::with(&[("model.dem", MODEL)]);
    assert!(folder.ok("predict --dem model.dem", "10000000\n").1.contains("--in_format 01"));
    assert!(
        !folder.ok("predict --dem model.dem --in_format b8", "10000000\n").1.contains("warning")
    );
    assert_eq!(folder.ok("predict --dem model.dem", "\x01\x00\x03\x01").1, "");
}

#[test]
fn messages_blame_the_right_input() {
    let folder = Folder::with(&[
        ("model.dem", MODEL),
        ("empty.dem", ""),
        ("circuit.stim", "R 0\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\n"),
        ("h.txt", "110\n011\n"),
        ("commas.txt", "0,1,0,1,0,1\n"),
        ("five.mtx", "%%MatrixMarket matrix coordinate complex general\n1 2 2\n1 1 1 0\n1 2 0 1\n"),
    ]);
    let appended = "--in_includes_appended_observables";
    for (arguments, input, cause) in [
        ("bench --dem circuit.stim", "", "stim analyze_errors --in"),
        ("predict --dem model.dem --in_format dets", "shot D0 L0\n", appended),
        ("predict --dem model.dem --in_format 01", "100000001\n", appended),
        ("predict --dem empty.dem --in_format 01", "10\n", "the model is empty"),
        ("bench --pcm h.txt --priors empty.dem", "", "empty.dem: expected probabilities"),
        ("bench --pcm h.txt --priors commas.txt", "", "priors in commas.txt"),
        ("bench --pcm five.mtx --noise bitflip:0.1", "", "--symplectic"),
    ] {
        folder.refuses(arguments, input, cause);
    }
    assert_eq!(folder.ok("decode --symplectic five.mtx --noise xz:0.1", "0\n").0, "0000\n");
}

#[test]
fn gauge_errors_of_a_subsystem_code_are_no_failures() {
    let folder = Folder::with(&[
        ("checks.txt", "XXXXXXIII\nIIIXXXXXX\nZZIZZIZZI\nIZZIZZIZZ\n"),
        (
            "gauge.txt",
            "XIIXIIIII\nIXIIXIIII\nIIXIIXIII\nIIIXIIXII\nIIIIXIIXI\nIIIIIXIIX\n\
             ZZIIIIIII\nIZZIIIIII\nIIIZZIIII\nIIIIZZIII\nIIIIIIZZI\nIIIIIIIZZ\n",
        ),
        ("wrong.txt", "XIIIIIIII\n"),
    ]);
    let command = "bench --noise xz:0.01 --shots 2e4 --latency_shots 0 --json --stabilizers";
    let failures = |flags: &str| {
        let output = folder.ok(&format!("{command} {flags}"), "").0;
        serde_json::from_str::<serde_json::Value>(&output).unwrap()["failures"].as_u64().unwrap()
    };
    // Two of three rows or columns must be hit: about 2 * 3 * (3 * 0.005)^2 of the shots.
    assert!((10..50).contains(&failures("checks.txt --gauge gauge.txt")));
    assert!(failures("checks.txt") > 1000);
    folder.refuses(&format!("{command} gauge.txt"), "", "--gauge");
    folder.refuses(
        &format!("{command} checks.txt --gauge wrong.txt"),
        "",
        "check 2 and gauge generator 0",
    );
}

#[test]
fn every_command_has_an_example_and_every_flag_both_spellings() {
    let folder = Folder::with(&[]);
    for command in
        ["bench", "decode", "predict", "count_mistakes", "stream", "rounds", "sweep", "trace"]
    {
        let [short, long] =
            ["-h", "--help"].map(|flag| folder.ok(&format!("{command} {flag}"), "").0);
        assert!(
            short.contains("Example:") && short.contains("--preset") && !short.contains("--jitter")
        );
        assert!(
            long.contains("Tuning")
                && long.contains("--jitter")
                && long.contains("[default: min-sum]")
        );
        let flags =
            long.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next());
        for flag in flags.filter(|flag| flag.contains(['-', '_'])) {
            for spelling in [flag.replace('-', "_"), flag.replace('_', "-")] {
                let message = folder.run(&format!("{command} --{spelling}"), "").stderr;
                assert!(
                    !String::from_utf8_lossy(&message).contains("unexpected argument"),
                    "{spelling}"
                );
            }
        }
    }
}
