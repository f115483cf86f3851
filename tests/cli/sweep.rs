use crate::Folder;

const SWEEP: &str =
    "sweep --code surface --sizes 3,7 --noise xz --rates 0.1:0.26:3 --max-shots 1500";

#[test]
fn a_sweep_resumes_from_any_cut_to_the_same_totals() {
    let folder = Folder::with(&[]);
    let command = format!("{SWEEP} --max-errors 200 --out runs.csv --plot runs.svg");
    let report = folder.ok(&command, "").0;
    assert!(report.lines().last().unwrap().starts_with("threshold 0.1"), "{report}");
    assert!(folder.read("runs.svg").contains("d = 7"));
    let whole = folder.read("runs.csv");
    for cut in [10, 80, whole.len() / 2, whole.len() - 3, whole.len() - 1, whole.len()] {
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

#[test]
fn rows_from_before_narrow_are_continued_by_their_own_decoder() {
    let rows = include_str!("sweep_without_narrow.csv");
    let folder = Folder::with(&[("runs.csv", rows)]);
    // The totals that the release which wrote those rows reaches.
    for (flags, totals) in [
        ("--code surface --sizes 5", "1024 55 5.371e-2 0 5.1 0.00 0.00"),
        ("--code bb --sizes 72 --preset accurate", "1024 320 3.125e-1 0 15.9 0.00 0.93"),
        ("--code surface --sizes 5 --preset paper", "1024 64 6.250e-2 0 8.3 0.16 0.00"),
    ] {
        let command = format!("sweep {flags} --noise xz --rates 0.1 --max-shots 1024");
        let report = folder.ok(&format!("{command} --out runs.csv"), "").0;
        let words: Vec<_> = report.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(words[2..].join(" "), totals);
    }
    let all = folder.read("runs.csv");
    assert!(all.starts_with(rows));
    assert!(all.lines().all(|row| rows.contains(row.split(',').nth(5).unwrap())));
}
