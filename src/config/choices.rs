//! The settings that are a choice among names.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::error::{Error, Result};

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text.to_ascii_lowercase().replace('_', "-").as_str() {
                    $($text => Ok(Self::$variant),)+
                    _ => Err(Error::Config(format!(
                        "expected one of {}, found '{text}'",
                        [$($text),+].join(", ")
                    ))),
                }
            }
        }

        impl Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $text,)+ })
            }
        }
    };
}
#[cfg(feature = "formats")]
pub(crate) use choice;

choice! {
    /// A named value of [`Config`](super::Config).
    Preset {
        /// Plain belief propagation with per-qubit decisions.
        Bp = "bp",
        /// The decoder of Old and Rispler: region decisions, split-and-repeat and restarts.
        Paper = "paper",
        /// Layered min-sum with disordered memory and the finisher. The first good candidate wins.
        Fast = "fast",
        /// `Balanced` with more agreement.
        Accurate = "accurate",
        /// The default: `Fast` on coupled sectors, until several candidates agree.
        Balanced = "balanced",
    }
}

choice! {
    /// The order in which a [`Stream`](crate::Stream) takes the detectors of a model. The two
    /// differ where a model lists its patches one after another.
    RoundOrder {
        /// `Listed`, and the stream [says so](crate::Stream::is_order_ambiguous) if `Time` differs.
        Auto = "auto",
        /// That of the model.
        Listed = "listed",
        /// A round has all the detectors of one time, as hardware delivers them.
        Time = "time",
    }
}

choice! {
    /// The representation of a qubit's error.
    Field {
        /// An X bit and a Z bit, taken as independent.
        Gf2 = "gf2",
        /// One variable with the values I, X, Y and Z.
        Gf4 = "gf4",
    }
}

impl Field {
    /// The bits of a variable.
    pub(crate) fn bits(self) -> usize {
        match self {
            Self::Gf2 => 1,
            Self::Gf4 => 2,
        }
    }

    /// The nonzero values of a variable.
    pub(crate) fn slots(self) -> usize {
        (1 << self.bits()) - 1
    }

    /// The variable and the value that a slot stands for.
    #[inline]
    pub(crate) fn split_slot(self, slot: usize) -> (usize, usize) {
        match self {
            Self::Gf2 => (slot, 1),
            Self::Gf4 => (slot / 3, slot % 3 + 1),
        }
    }
}

choice! {
    /// How a check combines its incoming messages.
    Rule {
        /// Exact marginalisation, in 32-bit floats.
        SumProduct = "sum-product",
        /// The likeliest configuration alone, in integers.
        MinSum = "min-sum",
    }
}

choice! {
    /// The order of updates within an iteration.
    Schedule {
        /// Every check reads the previous iteration's messages.
        Flooding = "flooding",
        /// Every check reads what the checks before it just wrote.
        Layered = "layered",
    }
}

choice! {
    /// How beliefs become a guess.
    Decision {
        /// Each qubit takes its own likeliest value.
        Qubit = "qubit",
        /// A qubit is in error if the likeliest state of any of its regions says so.
        Union = "union",
        /// A qubit follows its region with the largest top belief, identity included.
        Confident = "confident",
    }
}

choice! {
    /// What to do with a model that holds several detector bases.
    Sectors {
        /// Decode each basis by itself, and only those that the output needs.
        Separate = "separate",
        /// Decode all detectors together, which uses their correlations.
        Joint = "joint",
        /// Decode each basis on its own graph, with priors that follow the beliefs of the others.
        /// This uses their correlations at a fraction of the cost of `Joint`, which stands in for
        /// it where a problem does not split or the kernel is not layered min-sum.
        Coupled = "coupled",
    }
}

choice! {
    /// An instruction set.
    Backend {
        /// The best that the CPU has.
        Auto = "auto",
        /// The vectors that every CPU of the build target has.
        Portable = "portable",
        /// 256-bit x86 vectors.
        Avx2 = "avx2",
    }
}

/// The outer regions. The inner ones follow by the cluster variation method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regions {
    /// One region for each check and each variable, on the closed-form kernel.
    Bethe,
    /// Overlapping groups of up to this many neighbouring checks, along short cycles.
    Cluster(u32),
    /// The given groups of checks. A check in no group is a region by itself.
    Groups(Vec<Vec<u32>>),
}

impl FromStr for Regions {
    type Err = Error;

    /// Parses `bethe`, `cluster:K`, or groups such as `groups:0,1;1,2`.
    fn from_str(text: &str) -> Result<Self> {
        let group = |group: &str| group.split(',').map(|check| check.trim().parse().ok()).collect();
        let parsed = match text.split_once(':') {
            None if text == "bethe" => Some(Self::Bethe),
            Some(("cluster", size)) => size.parse().ok().map(Self::Cluster),
            Some(("groups", groups)) => {
                groups.split_terminator(';').map(group).collect::<Option<_>>().map(Self::Groups)
            }
            _ => None,
        };
        parsed.ok_or_else(|| {
            Error::Config(format!("expected bethe, cluster:K or groups:0,1;1,2;…, found '{text}'"))
        })
    }
}

impl Display for Regions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bethe => write!(formatter, "bethe"),
            Self::Cluster(size) => write!(formatter, "cluster:{size}"),
            Self::Groups(groups) => {
                let text = |group: &Vec<u32>| {
                    group.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
                };
                write!(
                    formatter,
                    "groups:{}",
                    groups.iter().map(text).collect::<Vec<_>>().join(";")
                )
            }
        }
    }
}

/// What min-sum takes off the size of each message.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Offset {
    /// For each part, the one that decodes a seeded sample of its noise in the fewest iterations.
    /// That needs layered min-sum and the finisher, and is otherwise none.
    Auto,
    /// So much, rounded to the kernel's numbers.
    Nats(f64),
}

impl FromStr for Offset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let refuse =
            |_| Error::Config(format!("expected auto or a number of nats, found '{text}'"));
        text.parse().map(Self::Nats).map_err(refuse)
    }
}

impl Display for Offset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.pad("auto"),
            Self::Nats(nats) => nats.fmt(formatter),
        }
    }
}

macro_rules! number_or_auto {
    ($(#[$doc:meta])* $name:ident::$variant:ident, $variant_doc:literal, $what:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            /// Chosen from the problem.
            Auto,
            #[doc = $variant_doc]
            $variant(u32),
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                if text.eq_ignore_ascii_case("auto") {
                    return Ok(Self::Auto);
                }
                let refuse = |_| Error::Config(format!("expected auto or {}, found '{text}'", $what));
                text.parse().map(Self::$variant).map_err(refuse)
            }
        }

        impl Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    Self::Auto => formatter.pad("auto"),
                    Self::$variant(number) => number.fmt(formatter),
                }
            }
        }
    };
}

number_or_auto! {
    /// A number of rounds, or the decoder's own choice.
    Span::Rounds, "This many.", "a number of rounds"
}

number_or_auto! {
    /// One of the coordinates of a model's detectors, or the decoder's own choice.
    Coordinate::Index, "This one, counting from 0.", "a coordinate's number"
}
