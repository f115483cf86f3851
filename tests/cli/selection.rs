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
