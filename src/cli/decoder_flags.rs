//! The flags that say how to decode: one for each field of the config.

use std::path::Path;

use anyhow::Result;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use qgbp::formats::parse_groups;
use qgbp::{Config, Decoder, Matrix, Preset, Problem, Regions, Stream, Workspace};

use crate::cli::files;
use crate::cli::problem_flags::ProblemFlags;

#[derive(Clone)]
pub struct DecoderFlags {
    options: Vec<(&'static str, String)>,
    pub threads: usize,
}

/// The options that choose a config's starting values.
const BASES: [(&str, &str); 2] = [
    (
        "preset",
        "The starting settings: fast, balanced, accurate, paper or bp. The defaults below are those of balanced [default: balanced]",
    ),
    ("edition", "Take the presets of an earlier edition: 1, 2 or 3 [default: the latest]"),
];

/// The other options are left out of `-h`.
const EVERYDAY: [&str; 7] =
    ["preset", "window", "commit", "time_coordinate", "round_sizes", "round_order", "max_work"];
const TUNING: &str = "Tuning";
/// The options that `balanced` sets from the problem's degrees and priors.
const BY_PROBLEM: [&str; 14] = [
    "field",
    "offset",
    "iterations",
    "legs",
    "leg_iterations",
    "memory",
    "memory_min",
    "memory_max",
    "memory_limit",
    "jitter",
    "restarts",
    "agreement",
    "accept_within",
    "doubt",
];

fn defaults() -> Vec<(&'static str, String)> {
    let empty = Matrix::from_rows(0, [[]]).and_then(|checks| Problem::new(&checks, &[], None));
    let mut options = empty
        .map(|problem| Config::preset(Preset::Balanced, &problem).options())
        .unwrap_or_default();
    for (_, value) in options.iter_mut().filter(|option| BY_PROBLEM.contains(&option.0)) {
        *value = "by the problem".into();
    }
    options
}

fn all_options() -> impl Iterator<Item = (&'static str, &'static str)> {
    BASES.into_iter().chain(Config::OPTIONS.iter().copied())
}

/// `--seed` belongs to the sampler.
fn flag(option: &str) -> String {
    if option == "seed" { "decoder-seed".into() } else { option.replace('_', "-") }
}

impl Args for DecoderFlags {
    fn augment_args(command: Command) -> Command {
        let defaults = defaults();
        let options = all_options().map(|(name, help)| {
            let default = defaults
                .iter()
                .find(|option| option.0 == name)
                .map(|option| format!(" [default: {}]", option.1));
            let arg = Arg::new(flag(name))
                .long(flag(name))
                .value_name("VALUE")
                .allow_negative_numbers(true);
            let arg = arg.help(format!("{help}{}", default.unwrap_or_default()));
            if EVERYDAY.contains(&name) {
                arg
            } else {
                arg.help_heading(TUNING).hide_short_help(true)
            }
        });
        let threads = Arg::new("threads")
            .long("threads")
            .value_name("T")
            .help("Decoding threads; 0 for all cores");
        let threads = threads.value_parser(clap::value_parser!(usize)).default_value("0");
        command.next_help_heading("Decoder").arg(threads).args(options)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for DecoderFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |(name, _)| Some((name, matches.get_one::<String>(&flag(name))?.clone()));
        let threads = matches.get_one("threads").copied().unwrap_or_default();
        Ok(Self { options: all_options().filter_map(given).collect(), threads })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl DecoderFlags {
    /// Takes `preset` unless the user named one.
    pub fn or_preset(&self, preset: &str) -> Self {
        let options = [("preset", preset.to_owned())].into_iter().chain(self.options.clone());
        Self { options: options.collect(), ..*self }
    }

    /// The edition of the presets, if the user named one.
    pub fn edition(&self) -> Option<u32> {
        self.options.iter().find(|option| option.0 == "edition")?.1.parse().ok()
    }

    pub fn in_edition(&self, edition: u32) -> Self {
        let others = self.options.iter().filter(|option| option.0 != "edition").cloned();
        Self { options: others.chain([("edition", edition.to_string())]).collect(), ..*self }
    }

    /// Names the decoder as its edition did: by its preset and by the flags that can change an
    /// answer.
    pub fn label(&self) -> String {
        let named =
            self.options.iter().filter(|option| !["backend", "edition"].contains(&option.0));
        let words =
            named.map(
                |(name, value)| {
                    if *name == "preset" { value.clone() } else { format!("{name}={value}") }
                },
            );
        match words.collect::<Vec<_>>().join(" ").as_str() {
            "" => format!("qgbp-{}", Preset::default_in(self.edition().unwrap_or(Config::EDITION))),
            words => format!("qgbp-{words}"),
        }
    }

    /// The options, with a file of regions read in.
    fn options(&self) -> Result<Vec<(&'static str, String)>> {
        let mut options = self.options.clone();
        for (name, value) in &mut options {
            if *name == "regions"
                && value.parse::<Regions>().is_err()
                && !value.starts_with("cluster")
            {
                *value = Regions::Groups(files::load(Path::new(value), parse_groups)?).to_string();
            }
        }
        Ok(options)
    }

    pub fn config(&self, problem: &Problem) -> Result<Config> {
        Ok(Config::from_options(problem, &self.options()?)?)
    }

    /// A model's `repeat` blocks stay folded.
    pub fn stream(&self, source: &ProblemFlags, shots: usize) -> Result<Stream> {
        if let Some(path) = &source.dem {
            let options = self.options()?;
            return files::load(path, |model| Stream::from_dem(model, &options, shots));
        }
        let problem = source.load()?;
        Ok(Decoder::new(&problem, &self.config(&problem)?)?.stream(shots)?)
    }

    pub fn open_ended_stream(&self, model: &Path) -> Result<Stream> {
        let options = self.options()?;
        files::load(model, |model| Stream::open_ended(model, &options, 1))
    }

    pub fn workspace(&self, problem: &Problem) -> Result<Workspace> {
        self.workspace_with(problem, &self.config(problem)?)
    }

    pub fn workspace_with(&self, problem: &Problem, config: &Config) -> Result<Workspace> {
        Ok(Decoder::new(problem, config)?.parallel_workspace(self.threads)?)
    }
}
