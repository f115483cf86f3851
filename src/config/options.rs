//! The settings as named text values, which the command line, C and Python share.

use std::fmt::Display;
use std::str::FromStr;

use super::{Config, Coordinate, Preset, Regions, Sectors, Span, editions, presets};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::problem::rounds::{RoundSizes, Timing};

fn parse<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T> {
    // A count may come as a whole float, such as 1e4.
    let whole = || {
        value
            .parse::<f64>()
            .ok()
            .filter(|float| float.fract() == 0.0 && float.abs() < 2f64.powi(53))?
            .to_string()
            .parse()
            .ok()
    };
    value
        .parse()
        .or_else(|cause| whole().ok_or(cause))
        .map_err(|cause| Error::Config(format!("invalid {name} '{value:.80}': {cause}")))
}

/// The last value that is given for an option.
fn last<'a, N: AsRef<str>, V: AsRef<str>>(options: &'a [(N, V)], name: &str) -> Option<&'a str> {
    let is_named = |option: &&(N, V)| option.0.as_ref().replace('-', "_") == name;
    options.iter().rfind(is_named).map(|option| option.1.as_ref())
}

/// The value of an option that others depend on, if it is given.
fn given<T: FromStr<Err: Display>, N: AsRef<str>, V: AsRef<str>>(
    options: &[(N, V)],
    name: &str,
) -> Result<Option<T>> {
    last(options, name).map(|text| parse(name, text)).transpose()
}

macro_rules! options {
    ($($field:ident: $help:literal,)+) => {
        impl Config {
            /// The name of every field, with a line of help.
            pub const OPTIONS: &[(&str, &str)] = &[$((stringify!($field), $help),)+];

            /// Every field as a name and a value that [`Config::from_options`] reads back.
            pub fn options(&self) -> Vec<(&'static str, String)> {
                let Self { $($field,)+ } = self;
                vec![$((stringify!($field), $field.to_string()),)+]
            }

            fn set(&mut self, name: &str, value: &str) -> Result<()> {
                match name.replace('-', "_").as_str() {
                    $(stringify!($field) => self.$field = parse(name, value)?,)+
                    "preset" | "edition" => {}
                    _ => return Err(Error::Config(format!("unknown option '{name}'"))),
                }
                Ok(())
            }
        }
    };
}

options! {
    field: "The variables: gf2 for bits, or gf4 for qubits, where noise correlates X and Z or the code is not CSS",
    rule: "The check update: sum-product or min-sum",
    narrow: "Whether layered min-sum may use 8 bits in place of 16, which is quicker but gives coarser posteriors: true or false",
    offset: "Nats that min-sum takes off each message, or auto to choose by a sample",
    schedule: "The order of updates: flooding or layered",
    decision: "How beliefs become a guess: by each qubit, by the union of the regions' best states, or by the most confident region (qubit, union or confident)",
    sectors: "How the X and Z parts of a model are decoded: separate, coupled or joint",
    regions: "The region graph: bethe, cluster:K, or a file with one group of checks a line",
    damping: "Share of its old value that a message keeps",
    iterations: "Iterations in the first leg of an attempt",
    patience: "End a leg once its guess has stood for this many iterations (0: never)",
    stop_early: "Whether to stop as soon as the guess has the syndrome; false lets marginals converge",
    legs: "Legs in an attempt; each new one clears the messages and keeps the posteriors",
    leg_iterations: "Iterations in each later leg",
    memory: "Memory strength in the first leg: how far a prior moves towards its posterior",
    memory_min: "Lower end of the random memory strengths in other legs",
    memory_max: "Upper end of the random memory strengths in other legs",
    memory_limit: "Most nats of a posterior's change that memory sees",
    jitter: "Relative random spread of the priors",
    splits: "How often an attempt may commit its guess and decode the rest of the syndrome",
    split_after: "Attempts that must go by before one may split",
    rescale_prior: "Whether a split rescales the error rate to |p - weight/n|: true or false",
    restarts: "The most attempts after the first",
    restart_width: "Width of the Gaussian from which later attempts draw their error rate",
    solutions: "Solutions that end the search; if given, agreement defaults to 0",
    finisher: "Whether local Gaussian elimination completes a guess that lacks the syndrome: true or false",
    agreement: "The lead, in candidates, by which one prediction must win to end the search (0: count solutions)",
    accept_within: "Accept a first solution that converges within this many iterations",
    doubt: "Largest share of the shots that get more effort for their low confidence (0: none)",
    merge: "Whether candidates combine piece by piece, or the lightest whole one wins: true or false",
    window: "Rounds decoded at a time: auto, a number, or 0 for the whole problem",
    commit: "Rounds of a window whose errors are committed: auto or a number",
    time_coordinate: "The detectors' coordinate that tells their rounds, counting from 0, or auto",
    round_sizes: "Detectors in each round, such as 24 or 12,24x99,12, or auto",
    round_order: "How a stream takes detectors: listed (the model's order), time, or auto (listed, with a warning if they differ)",
    max_work: "Cap on a shot's total iterations, for each window (0: none)",
    seed: "Seed of the decoder's own randomness",
    backend: "The instruction set, which never changes an answer: auto, portable or avx2",
}

impl Config {
    /// What options say of the rounds, on which the presets depend.
    pub(crate) fn timing_of<N: AsRef<str>, V: AsRef<str>>(options: &[(N, V)]) -> Result<Timing> {
        let sizes: RoundSizes = given(options, "round_sizes")?.unwrap_or_default();
        super::timing(given(options, "time_coordinate")?.unwrap_or(Coordinate::Auto), &sizes)
    }

    #[cfg(feature = "formats")]
    pub(crate) fn round_order_of<N: AsRef<str>, V: AsRef<str>>(
        options: &[(N, V)],
    ) -> Result<super::RoundOrder> {
        Ok(given(options, "round_order")?.unwrap_or(super::RoundOrder::Auto))
    }

    /// A preset with fields overridden by name. The option `preset` defaults to `balanced`, or to
    /// `paper` when `regions` is other than `bethe`. The option `edition` takes the presets of an
    /// earlier [edition](Config::EDITION).
    ///
    /// Some options change the defaults of others. Naming `solutions` turns `agreement` off, and
    /// `finisher=false` brings the long chains and the splits that are needed without it.
    ///
    /// ```
    /// # use qgbp::{Config, Problem};
    /// # let problem = Problem::from_code(&"steane".parse()?, "xz:0.1".parse()?)?;
    /// let config = Config::from_options(&problem, &[("preset", "bp"), ("iterations", "30")])?;
    /// assert_eq!(config.iterations, 30);
    /// # Ok::<(), qgbp::Error>(())
    /// ```
    pub fn from_options<N: AsRef<str>, V: AsRef<str>>(
        problem: &Problem,
        options: &[(N, V)],
    ) -> Result<Self> {
        let problem = &problem.timed(&Self::timing_of(options)?)?;
        let find = |name: &str| last(options, name);
        let tables = given(options, "regions")?.is_some_and(|own: Regions| own != Regions::Bethe);
        let edition = given(options, "edition")?.unwrap_or(Self::EDITION);
        let default = if tables { Preset::Paper } else { Preset::default_in(edition) };
        let preset = given(options, "preset")?.unwrap_or(default);
        let (field, finisher) = (given(options, "field")?, given(options, "finisher")?);

        let mut config = editions::build(edition, preset, problem, field)?;
        if config.finisher && finisher == Some(false) {
            config = editions::without_finisher(preset, problem, field)?;
        }
        if tables {
            presets::suit_tables(&mut config, finisher == Some(true) && preset == Preset::Paper);
        }
        if find("solutions").is_some() {
            config.agreement = 0;
        }
        if find("commit")
            .is_some_and(|commit| commit.parse().is_ok_and(|span: Span| span != Span::Auto))
        {
            config.window = Span::Auto;
        }
        options.iter().try_for_each(|(name, value)| config.set(name.as_ref(), value.as_ref()))?;
        let cannot_couple = config.sectors == Sectors::Coupled && !config.is_layered_min_sum();
        if cannot_couple && find("sectors").is_none() {
            // The default is to stay quick.
            config.sectors =
                if preset == Preset::Accurate { Sectors::Joint } else { Sectors::Separate };
        }
        config.validate()?;
        Ok(config)
    }
}
