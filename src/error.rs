//! The library's one error type.

/// Shorthand for results that fail with [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why an input was refused. Each message is one line that names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The matrices or the name do not describe a stabilizer code.
    #[error("{0}")]
    Code(String),
    /// A noise model or a prior is not a probability distribution.
    #[error("{0}")]
    Probability(String),
    /// A decoder option is unknown or out of range, or the CPU lacks the backend.
    #[error("{0}")]
    Config(String),
    /// Sizes disagree, or an index is out of range.
    #[error("{0}")]
    Shape(String),
    /// A region graph is invalid or its tables are too large.
    #[error("{0}")]
    Region(String),
    /// The input exceeds one of the [`limits`](crate::limits).
    #[error("{0}")]
    Limit(String),
    /// A file is malformed. The message gives the line or the shot.
    #[error("{0}")]
    Format(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The batch's interrupt callback asked to stop.
    #[error("decoding was interrupted")]
    Interrupted,
}

impl Error {
    /// Says where in the input a wrong shape or probability is.
    pub(crate) fn within(self, place: &str) -> Self {
        match self {
            Self::Shape(cause) => Self::Shape(format!("{place}: {cause}")),
            Self::Probability(cause) => Self::Probability(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// Returns the given [`Error`] variant with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$kind(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;
