//! Postselection, and the numbers behind it.

use serde_json::Value;

use crate::Folder;

const MODEL: &str = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\nerror(0.2) D2\n\
                     detector(0, 0, 0, 0) D1\ndetector(0, 0, 0, 999) D2\n";
const SHOTS: &str = "000\n101\n100\n001\n";
const FOURTH: &str = "--postselect_detectors_with_non_zero_4th_coord";

fn folder() -> Folder {
    Folder::with(&[("m.dem", MODEL), ("list.txt", "# late\nD2\n"), ("flips.01", "0\n0\n0\n1\n")])
}

#[test]
fn discarded_shots_are_marked_and_keep_their_rows_unless_the_flags_are_sinters() {
    let (folder, predict) = (folder(), "predict --dem m.dem --in_format 01 --discards_out d.01");
    for rule in [FOURTH, "--postselect-detectors 2", "--postselect-detectors list.txt"] {
        let (flips, note) = folder.ok(&format!("{predict} {rule}"), SHOTS);
        assert_eq!((&*flips, &*folder.read("d.01")), ("0\n0\n1\n0\n", "0\n1\n0\n1\n"));
        assert!(note.contains("2 of 4 shots") && note.contains("2 by detectors"), "{note}");
    }
    folder.ok(&format!("{predict} {FOURTH} --obs_out o.01 --decoder qgbp-fast"), SHOTS);
    assert_eq!(folder.read("o.01"), "0\n1\n");
    let note =
        folder.ok(&format!("{predict} {FOURTH} --min_gap 3 --confidences_out c.txt"), SHOTS).1;
    assert!(note.contains("2 by detectors, 1 by gaps") && folder.read("d.01") == "0\n1\n1\n1\n");
    assert!(folder.read("c.txt").starts_with("6.59167\n-inf\n"));
    folder.refuses(&format!("{predict} --postselect-detectors 3"), SHOTS, "below 3, found 3");
    folder.refuses(&format!("{predict} --postselect-detectors m.dem"), SHOTS, "m.dem: line 1");
    folder.refuses(
        &format!("{predict} --postselect-detectors list.txt --out list.txt"),
        SHOTS,
        "overwrite",
    );
}

#[test]
fn mistakes_are_counted_among_the_kept_shots() {
    let count = |rule: &str| {
        folder().ok(&format!("count_mistakes --dem m.dem --obs_in flips.01 {rule}"), SHOTS).0
    };
    assert_eq!(
        [count(""), count(FOURTH), count("--min-confidence 5")],
        ["3 / 4\n", "1 / 2\n", "1 / 2\n"]
    );
}

#[test]
fn bench_and_sweep_say_where_their_discards_came_from() {
    let folder = folder();
    let bench = |flags: &str| -> Value {
        serde_json::from_str(
            &folder.ok(&format!("bench --dem m.dem --json {FOURTH} {flags}"), "").0,
        )
        .unwrap()
    };
    let report = bench("--min-gap 3 --gaps");
    let count = |name: &str| report[name].as_u64().unwrap();
    assert!((1800..2200).contains(&count("detector_discards")) && count("gap_discards") > 1500);
    assert_eq!(count("discards"), count("detector_discards") + count("gap_discards"));
    assert_eq!(count("overstated"), 0);
    assert!(bench("--confidence")["postselection"][0]["min_confidence"].is_number());

    let sweep =
        "sweep --code rotated --sizes 3 --noise xz --rates 0.1 --max-shots 256 --out runs.csv";
    folder.ok(&format!("{sweep} --postselect-detectors 1,0 --min-gap 4"), "");
    let rows = folder.read("runs.csv");
    assert!(
        ["min_gap=4 postselect=0,1", "detector_discards", "gap_discards"]
            .iter()
            .all(|own| rows.contains(own))
    );
}

#[test]
fn a_stream_writes_a_weight_and_a_confidence_for_each_shot() {
    let (folder, outputs) = (folder(), "--dem m.dem --weights_out w.txt --confidences_out c.txt");
    let numbers = |command: &str| {
        folder.ok(&format!("{command} {outputs}"), SHOTS);
        [folder.read("w.txt"), folder.read("c.txt")]
    };
    let streamed = numbers("stream");
    assert!(
        streamed[0].starts_with("0.00000\n3.58352\n")
            && streamed == numbers("predict --in_format 01")
    );
}

#[test]
fn observables_are_counted_apart_and_can_be_postselected() {
    let model = "error(0.1) D0\nerror(0.2) L0\nerror(0.05) L1\n";
    let folder = Folder::with(&[("m.dem", model), ("flips.01", "00\n10\n11\n01\n10\n")]);
    let (count, shots) = ("count_mistakes --dem m.dem --obs_in flips.01", "0\n0\n0\n0\n0\n");
    assert_eq!(
        folder.ok(&format!("{count} --by_observable"), shots).0,
        "4 / 5\nL0 3 / 5\nL1 2 / 5\n"
    );
    let (kept, note) = folder.ok(&format!("{count} --postselect-observables L0"), shots);
    assert!(kept == "1 / 2\n" && note.contains("3 by observables"), "{kept}{note}");
    folder.refuses("predict --dem m.dem --postselect-observables 0", "", "actual flips");
    folder.refuses(&format!("{count} --postselect-observables 2"), shots, "an observable below 2");

    let is_near = |count: &Value, expected: f64| {
        (count.as_f64().unwrap() - expected).abs() < 4.0 * expected.sqrt()
    };
    for flags in ["", "--stream"] {
        let counts =
            &folder.json(&format!("bench --dem m.dem --shots 5000 {flags}"))["observable_failures"];
        assert!(is_near(&counts[0], 1000.0) && is_near(&counts[1], 250.0), "{counts}");
    }
    let report = folder.json("bench --dem m.dem --shots 5000 --postselect-observables 0");
    assert!(is_near(&report["observable_discards"], 1000.0) && is_near(&report["failures"], 200.0));
    assert_eq!(report["observable_failures"][0], 0);
}

#[test]
fn a_mask_of_detectors_is_no_list() {
    let folder = Folder::with(&[("m.dem", MODEL), ("mask.csv", "0\n0\n1\n")]);
    for list in ["mask.csv", "0,0,1", "d2"] {
        folder.ok(&format!("predict --dem m.dem --in_format 01 --discards_out d.01 --postselect-detectors {list}"), SHOTS);
        assert_eq!(folder.read("d.01"), "0\n1\n0\n1\n", "{list}");
    }
}
