use std::collections::BTreeSet;

use crate::Folder;

const SWEEP: &str =
    "sweep --code surface --sizes 3,7 --noise xz --rates 0.1:0.26:3 --max-shots 1500";

#[test]
fn a_sweep_resumes_from_any_cut_to_the_same_totals() {
    let folder = Folder::with(&[]);
    let command = format!("{SWEEP} --max-errors 200 --out runs.csv --plot runs.svg");
    let report = folder.ok(&command, "").0;
    let threshold = report.lines().last().unwrap().strip_prefix("threshold ").unwrap();
    assert!((0.17..0.22).contains(&threshold[..6].parse::<f64>().unwrap()), "{report}");
    assert!(folder.read("runs.svg").contains("d = 7"));
    let whole = folder.read("runs.csv");
    let counts = whole.rfind("\"{\"\"iterations").unwrap();
    folder.write("runs.csv", &whole[..counts]);
    assert!(folder.ok(&command, "").1.contains("dropped a last line"));
    for cut in [
        10,
        80,
        counts - 1,
        counts,
        whole.len() / 2,
        whole.len() - 2,
        whole.len() - 3,
        whole.len() - 1,
        whole.len(),
    ] {
        folder.write("runs.csv", &whole[..cut]);
        assert_eq!(folder.ok(&command, "").0, report, "cut at {cut}");
        assert_eq!(folder.read("runs.csv").lines().count(), whole.lines().count());
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let folder = Folder::with(&[]);
    let whole = folder.ok(SWEEP, "").0;
    let reports = [0, 1, 2, 1]
        .map(|index| folder.ok(&format!("{SWEEP} --shard {index}/3 --out runs.csv"), "").0);
    assert!(reports[1] != whole && reports[2] == whole && reports[3] == whole);
    assert_eq!(folder.ok(&format!("{SWEEP} --out runs.csv"), "").0, whole);
    folder.refuses(&format!("{SWEEP} --shard 0/2 --out runs.csv"), "", "another --shard");
}

#[test]
fn another_config_gets_its_own_rows() {
    let folder = Folder::with(&[("notes.csv", "a,b\n1,2")]);
    let bp = folder.ok(&format!("{SWEEP} --preset bp"), "").0;
    assert!(bp.contains("do not cross"));
    folder.ok(&format!("{SWEEP} --out runs.csv"), "");
    assert_eq!(folder.ok(&format!("{SWEEP} --preset bp --out runs.csv"), "").0, bp);
    folder.refuses(&format!("{SWEEP} --out notes.csv"), "", "header");
    assert_eq!(folder.read("notes.csv"), "a,b\n1,2");
}

/// Extends the sweeps in `rows` to 1024 shots. `totals` are those of each point in the release that
/// wrote the rows. Returns the file.
fn resume(rows: &str, noise: &str, sweeps: &[(&str, &[&str])]) -> String {
    let folder = Folder::with(&[("runs.csv", rows)]);
    for (flags, totals) in sweeps {
        let report =
            folder.ok(&format!("sweep {flags} {noise} --max-shots 1024 --out runs.csv"), "").0;
        let points = report.lines().skip(1).take(totals.len());
        let found =
            points.map(|line| line.split_whitespace().skip(2).collect::<Vec<_>>().join(" "));
        assert_eq!(Vec::from_iter(found), *totals, "{flags}");
    }
    let all = folder.read("runs.csv");
    assert!(all.starts_with(rows));
    all
}

fn ids(rows: &str) -> BTreeSet<&str> {
    rows.lines().skip(1).map(|row| row.split(',').nth(5).unwrap()).collect()
}

#[test]
fn rows_of_edition_0_are_continued_by_their_own_decoder() {
    let rows = include_str!("sweep_edition_0.csv");
    let sweeps: [(_, &[_]); 3] = [
        ("--code surface --sizes 5", &["1024 55 5.371e-2 0 5.1 0.00 0.00"]),
        ("--code bb --sizes 72 --preset accurate", &["1024 320 3.125e-1 0 15.9 0.00 0.93"]),
        ("--code surface --sizes 5 --preset paper", &["1024 64 6.250e-2 0 8.3 0.16 0.00"]),
    ];
    assert_eq!(ids(&resume(rows, "--noise xz --rates 0.1", &sweeps)), ids(rows));
}

const DEPOLARIZING: &str = "--noise depolarizing --rates 0.08";

#[test]
fn rows_of_edition_1_are_continued_by_their_own_decoder_and_so_are_points_not_begun() {
    let rows = include_str!("sweep_edition_1.csv");
    let sweeps: [(_, &[_]); 5] = [
        (
            "--code surface --sizes 5,7",
            &["1024 31 3.027e-2 0 3.5 0.00 0.00", "1024 16 1.562e-2 0 6.4 0.00 0.00"],
        ),
        ("--code bb --sizes 72 --preset accurate", &["1024 139 1.357e-1 0 16.3 0.00 0.73"]),
        ("--code surface --sizes 5 --solutions 3", &["1024 28 2.734e-2 0 10.0 0.00 1.93"]),
        (
            "--code rotated --sizes 5 --rounds 2 --preset fast --max-work 40",
            &["1024 162 1.582e-1 13 7.2 0.00 0.00"],
        ),
        ("--code surface --sizes 5 --preset bp", &["1024 207 2.021e-1 202 21.9 0.00 0.00"]),
    ];
    let all = resume(rows, DEPOLARIZING, &sweeps);
    // The id that the release gives to the point d = 7.
    assert_eq!(
        Vec::from_iter(&ids(&all) - &ids(rows)),
        ["609bd45255e96a2afe518828f79ac6320f8820d8ea7907d6a849ae5d9b13fecd"]
    );
}

#[test]
fn rows_of_edition_2_are_continued_by_their_own_decoder() {
    let rows = include_str!("sweep_edition_2.csv");
    let sweeps: [(_, &[_]); 6] = [
        ("--code surface --sizes 7 --preset fast", &["1024 13 1.270e-2 0 5.1 0.00 0.00"]),
        ("--code surface --sizes 7", &["1024 15 1.465e-2 0 7.5 0.00 0.35"]),
        ("--code surface --sizes 7 --preset accurate", &["1024 17 1.660e-2 0 34.7 0.00 3.96"]),
        ("--code bb --sizes 72 --preset fast", &["1024 142 1.387e-1 0 6.1 0.00 0.00"]),
        ("--code bb --sizes 72", &["1024 133 1.299e-1 0 18.9 0.00 0.92"]),
        ("--code bb --sizes 72 --preset accurate", &["1024 118 1.152e-1 0 41.6 0.00 2.90"]),
    ];
    assert_eq!(ids(&resume(rows, DEPOLARIZING, &sweeps)), ids(rows));
}

#[test]
fn rows_of_edition_3_are_continued_by_their_own_settings() {
    let rows = include_str!("sweep_edition_3.csv");
    let sweeps: [(_, &[_]); 4] = [
        ("--code surface --sizes 7 --preset fast", &["1024 13 1.270e-2 0 5.1 0.00 0.00"]),
        ("--code surface --sizes 7", &["1024 15 1.465e-2 0 7.5 0.00 0.35"]),
        ("--code surface --sizes 7 --preset accurate", &["1024 17 1.660e-2 0 34.7 0.00 3.96"]),
        ("--code bb --sizes 72 --preset fast", &["1024 142 1.387e-1 0 6.1 0.00 0.00"]),
    ];
    assert_eq!(ids(&resume(rows, DEPOLARIZING, &sweeps)), ids(rows));

    // These settings doubt, which picks other shots than in that release. So only the failures
    // are held against its own. The ids cover the settings.
    for (preset, released) in [("balanced", 133.0), ("accurate", 119.0)] {
        let folder = Folder::with(&[("runs.csv", rows)]);
        let point = format!("--code bb --sizes 72 --preset {preset} {DEPOLARIZING}");
        let report = folder.ok(&format!("sweep {point} --max-shots 1024 --out runs.csv"), "").0;
        let totals = Vec::from_iter(report.lines().nth(1).unwrap().split_whitespace());
        assert_eq!(totals[2], "1024");
        assert!(totals[3].parse::<f64>().unwrap() <= 1.05 * released, "{report}");
        let all = folder.read("runs.csv");
        assert!(all.starts_with(rows) && all.len() > rows.len());
        assert_eq!(ids(&all), ids(rows));
    }
}

#[test]
fn a_sweep_says_once_that_its_search_has_changed() {
    let command =
        format!("sweep --code surface --sizes 5,7 {DEPOLARIZING} --max-shots 512 --out runs.csv");
    let notices = |folder: &Folder| folder.ok(&command, "").1.matches("search has changed").count();
    let begun = |rows| notices(&Folder::with(&[("runs.csv", rows)]));
    assert_eq!(begun(include_str!("sweep_edition_1.csv")), 0);
    assert_eq!(begun(include_str!("sweep_edition_2.csv")), 1);
    assert_eq!(begun(include_str!("sweep_edition_3.csv")), 1);
    let fresh = Folder::with(&[]);
    assert_eq!([notices(&fresh), notices(&fresh)], [0, 0]);
}

#[test]
fn a_named_edition_overrules_the_rows() {
    let folder = Folder::with(&[("runs.csv", include_str!("sweep_edition_1.csv"))]);
    let command =
        format!("sweep --code surface --sizes 5 {DEPOLARIZING} --max-shots 256 --out runs.csv");
    let (earlier, notice) = folder.ok(&command, "");
    assert!(
        notice.contains("earlier presets") && !folder.read("runs.csv").contains("qgbp-balanced")
    );
    assert_ne!(folder.ok(&format!("{command} --edition {}", qgbp::Config::EDITION), "").0, earlier);
    assert!(folder.read("runs.csv").contains("qgbp-balanced"));
    assert_eq!(folder.ok(&command, "").0, earlier);
}

#[test]
fn a_postselected_sweep_counts_discards_under_ids_of_its_own() {
    let folder = Folder::with(&[]);
    let command = "sweep --code rotated --sizes 3 --noise bitflip --rates 0.1 --out runs.csv";
    folder.ok(&format!("{command} --max-shots 256"), "");
    folder.ok(&format!("{command} --max-shots 256 --min-gap 3"), "");
    let rows = folder.read("runs.csv");
    let counts = |line: &str| {
        Vec::from_iter(line.split(',').take(3).map(|count| count.parse::<u32>().unwrap()))
    };
    let [plain, postselected] = [1, 2].map(|line| counts(rows.lines().nth(line).unwrap()));
    assert!(plain[2] == 0 && postselected[2] > 50 && postselected[1] < plain[1] / 2, "{rows}");
    assert!(ids(&rows).len() == 2 && rows.contains("qgbp-balanced min_gap=3"));
    let unbroken = Folder::with(&[]).ok(&format!("{command} --max-shots 512 --min-gap 3"), "").0;
    assert_eq!(folder.ok(&format!("{command} --max-shots 512 --min-gap 3"), "").0, unbroken);
}
