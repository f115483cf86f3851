//! Every output is whole, or the exit status says that it is not.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use crate::Folder;

const MODEL: (&str, &str) = ("m.dem", "error(0.1) D0 L0\nerror(0.01) D0 D1\n");
const PREDICT: &str = "predict --dem m.dem --in_format 01";

impl Folder {
    /// `None` unless the file is there and whole.
    fn text(&self, name: &str) -> Option<String> {
        let (bytes, mut text) = (std::fs::read(self.0.path().join(name)).ok()?, String::new());
        if !name.ends_with(".gz") {
            return String::from_utf8(bytes).ok();
        }
        flate2::read::MultiGzDecoder::new(&bytes[..]).read_to_string(&mut text).ok().map(|_| text)
    }

    fn entries(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }
}

#[test]
fn a_closed_pipe_leaves_the_other_outputs_whole() {
    let folder = Folder::with(&[MODEL, ("in.01", &"10\n".repeat(50_000)), ("weights", "stale")]);
    for (flags, file, line) in [
        ("--weights_out - --out flips", "flips", "1\n"),
        ("--weights_out weights", "weights", "2.19722\n"),
    ] {
        let mut child = folder.command(&format!("{PREDICT} --in in.01 {flags}")).spawn().unwrap();
        drop(child.stdout.take());
        assert!(child.wait().unwrap().success() && folder.read(file) == line.repeat(50_000));
    }
}

#[test]
fn a_failing_run_replaces_no_output() {
    let folder = Folder::with(&[MODEL, ("weights", "old"), ("plot.svg", "old"), ("obs", "1\n1\n")]);
    let flags = "--dem m.dem --weights_out weights";
    folder.refuses(&format!("count_mistakes {flags} --obs_in obs"), "10\n", "found more");
    folder.refuses(&format!("decode {flags} --out_format ptb64"), "10\n", "multiple of 64");
    if cfg!(target_os = "linux") {
        folder.refuses(&format!("decode {flags} --out /dev/full"), "10\n", "No space");
        folder.refuses("trace --dem m.dem --plot plot.svg --out /dev/full", "", "No space");
    }
    assert_eq!([folder.read("weights"), folder.read("plot.svg")], ["old", "old"]);
    assert_eq!(folder.entries(), 4);
}

#[cfg(unix)]
#[test]
fn two_outputs_cannot_share_a_place_under_any_name() {
    let folder = Folder::with(&[MODEL, ("old", "")]);
    let path = |name: &str| folder.0.path().join(name);
    std::os::unix::fs::symlink("new", path("link")).unwrap();
    std::os::unix::fs::symlink(".", path("here")).unwrap();
    std::fs::hard_link(path("old"), path("twin")).unwrap();
    for flags in [
        "--weights_out /dev/stdout",
        "--weights_out - --out /dev/fd/1",
        "--weights_out link --out new",
        "--weights_out here/new --gaps_out new",
        "--weights_out twin --out old",
    ] {
        folder.refuses(&format!("{PREDICT} {flags}"), "10\n", "two outputs");
    }
    folder.refuses("trace --dem m.dem --plot new --out link", "", "two outputs");
    folder
        .ok(&format!("{PREDICT} --weights_out /dev/null --gaps_out /dev/null --out link"), "10\n");
    assert_eq!(folder.read("new"), "1\n");
}

#[test]
fn outputs_named_gz_are_compressed_and_read_back() {
    let folder = Folder::with(&[MODEL]);
    folder.ok(&format!("{PREDICT} --out f.01.gz --weights_out w.gz"), "10\n00\n");
    assert_eq!(folder.text("w.gz").unwrap(), "2.19722\n0.00000\n");
    assert_eq!(folder.ok("count_mistakes --dem m.dem --obs_in f.01.gz", "10\n00\n").0, "0 / 2\n");
    folder.ok(&format!("{PREDICT} --out empty.gz"), "");
    assert_eq!(folder.text("empty.gz").unwrap(), "");

    let sweep =
        "sweep --code rotated --sizes 3 --noise xz --rates 0.1 --max-shots 600 --out runs.csv.gz";
    let (report, path) = (folder.ok(sweep, "").0, folder.0.path().join("runs.csv.gz"));
    let (whole, rows) = (std::fs::read(&path).unwrap(), folder.text("runs.csv.gz").unwrap());
    for cut in [1, 30, whole.len() / 2, whole.len() - 20, whole.len() - 1] {
        std::fs::write(&path, &whole[..cut]).unwrap();
        assert_eq!(folder.ok(sweep, "").0, report);
        assert_eq!(folder.text("runs.csv.gz").unwrap().lines().count(), rows.lines().count());
    }
    folder.write("runs.csv.gz", &rows);
    assert_eq!((folder.ok(sweep, "").0, folder.read("runs.csv.gz")), (report, rows));
}

#[test]
fn a_stream_writes_its_answers_as_they_come() {
    for name in ["flips.01", "flips.01.gz"] {
        let (folder, command) =
            (Folder::with(&[MODEL]), format!("stream --dem m.dem --out {name}"));
        let (mut child, start) = (folder.command(&command).spawn().unwrap(), Instant::now());
        child.stdin.as_mut().unwrap().write_all(b"10\n00\n").unwrap();
        while folder.text(name).is_none_or(|text| text != "1\n0\n") {
            assert!(start.elapsed().as_secs() < 60, "{name}");
            std::thread::sleep(Duration::from_millis(10));
        }
        child.kill().and(child.wait()).unwrap();
        assert_eq!(folder.entries(), 2);
        folder.refuses(&command, "10\n1\n", "in the last shot");
        assert_eq!(folder.text(name).unwrap(), "1\n0\n");
    }
}
