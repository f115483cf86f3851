//! The `qgbp` program, run as a user would. `QGBP` may name another, such as the Python package's.

mod commands;
mod inputs;
mod low_noise;
mod outputs;
mod selection;
mod sweep;

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

/// A scratch folder in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let program = std::env::var_os("QGBP").unwrap_or(env!("CARGO_BIN_EXE_qgbp").into());
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str, input: &str) -> Output {
        let mut child = self.command(arguments).spawn().unwrap();
        // A refused run may close its input first.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        child.wait_with_output().unwrap()
    }

    /// Standard output and standard error of a run that must succeed.
    fn ok(&self, arguments: &str, input: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.run(arguments, input);
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(status.success(), "{arguments}: {stderr}");
        (stdout, stderr)
    }

    /// A run must fail with one line that holds `cause`.
    fn refuses(&self, arguments: &str, input: &str, cause: &str) {
        let output = self.run(arguments, input);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(matches!(output.status.code(), Some(1 | 2)), "{arguments}: {message}");
        assert!(message.lines().count() == 1 && message.contains(cause), "{arguments}: {message}");
    }
}
