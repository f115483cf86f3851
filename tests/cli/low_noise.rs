//! `distance`, and what `bench` shows where sampling cannot.

use serde_json::{Value, json};

use crate::Folder;

const MODEL: (&str, &str) = (
    "m.dem",
    "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\nerror(1e-4) D0\nlogical_observable L1\n",
);

impl Folder {
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"), "").0).unwrap()
    }
}

#[test]
fn distance_gives_the_fewest_errors_and_the_lightest() {
    let folder = Folder::with(&[MODEL, ("safe.dem", "error(0.1) D0 L0"), ("h", "110\n011\n")]);
    let found = folder.json("distance --dem m.dem");
    assert_eq!(
        [&found["distance"], &found["errors"], &found["exact"]],
        [&json!(2), &json!([0, 3]), &json!(true)]
    );
    assert_eq!(found["lightest"]["errors"], json!([0, 1, 2]));
    assert!(
        found["observables"][0]["distance"] == 2 && found["observables"][1]["distance"].is_null()
    );
    assert!(folder.ok("distance --dem safe.dem", "").0.starts_with("there is no logical error"));
    assert_eq!(folder.json("distance --pcm h")["distance"], 3);
    assert_eq!(folder.json("distance --code rotated:5 --rounds 3")["distance"], 5);
    let text = folder.ok("distance --code bb:144 --noise bitflip:0.01 --effort 0.1", "").0;
    assert!(text.contains("at most 12: an upper bound\n") && text.contains("not proven"), "{text}");
    assert_eq!(folder.json("distance --code surface:5 --noise bitflip:0.01")["shortest_found"], 5);
    folder.refuses("distance --dem m.dem --effort -1", "", "effort");
}

#[test]
fn bench_keeps_its_failing_shots_for_the_other_commands() {
    let folder = Folder::with(&[MODEL]);
    let found = folder.json("bench --dem m.dem --faults 2 --shots 100 --out shots --obs-out flips");
    assert!(found["failures"].as_u64() > Some(90) && found["heavier"] == 0, "{found}");
    let mistakes = folder.ok("count_mistakes --dem m.dem --in shots --obs_in flips", "").0;
    assert_eq!(mistakes, format!("{0} / {0}\n", found["failures"]));
    let second = folder.read("shots").lines().nth(1).unwrap().to_owned();
    assert_eq!(
        folder.ok("trace --dem m.dem --in shots --shot 1", ""),
        folder.ok(&format!("trace --dem m.dem --syndrome {second}"), "")
    );

    let halves = "bench --code rotated:5 --noise bitflip:0.01 --halves --shots 300";
    assert!(folder.json(halves)["faults"] == 2 && folder.json(halves)["failures"] == 0);
    assert_eq!(folder.json(&format!("{halves} --faults 3"))["failures"], 300);
    folder.refuses(&format!("{halves} --faults 6"), "", "at most the 5");
}

#[test]
fn bench_estimates_a_rare_rate_and_draws_it() {
    let folder = Folder::with(&[("h", "110\n011\n"), ("safe.dem", "error(0.1) D0 L0")]);
    let found =
        folder.json("bench --pcm h --noise bitflip:1e-5 --rare --effort 0.01 --plot rate.svg");
    let [low, high] = [0, 1].map(|end| found["failure_rate_interval"][end].as_f64().unwrap());
    assert!(
        (low..high).contains(&3e-10) && high < 2.0 * low && found["settled"] == true,
        "{found}"
    );
    assert!(folder.read("rate.svg").contains("scale of the noise"));
    let (_, warning) = folder.ok("bench --dem safe.dem --rare --effort 0.001 --plot rate.svg", "");
    assert!(warning.contains("has not settled") && warning.contains("--effort"), "{warning}");
}
