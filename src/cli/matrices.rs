//! Reads the matrices that flags name: which array of an archive, and which way round an alist.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use qgbp::Matrix;
use qgbp::formats::{Pick, pick_matrix};

use crate::cli::{files, note};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Order {
    #[value(alias = "rows")]
    RowsFirst,
    #[value(alias = "columns")]
    ColumnsFirst,
}

/// A flag's file, or one array of it as `FILE:NAME`.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub path: &'a Path,
    pick: Pick<'a>,
}

impl<'a> Source<'a> {
    /// `likely` are the names that the flag suggests for an array.
    pub fn new(argument: &'a Path, likely: &'a [&'a str]) -> Self {
        let split = argument.to_str().and_then(|text| text.rsplit_once(':'));
        match split.filter(|(file, _)| !argument.exists() && Path::new(file).is_file()) {
            Some((file, name)) => Self { path: Path::new(file), pick: Pick::Named(name) },
            None => Self { path: argument, pick: Pick::Likely(likely) },
        }
    }

    pub fn load<T>(self, parse: impl FnOnce(&[u8], Pick<'_>) -> qgbp::Result<T>) -> Result<T> {
        let advise = |error| match error {
            qgbp::Error::Format(cause) if cause.contains("found the arrays") => {
                qgbp::Error::Format(format!("{cause}; pick one as {}:NAME", self.path.display()))
            }
            other => other,
        };
        files::load(self.path, |bytes| parse(bytes, self.pick).map_err(advise))
    }

    fn takes_paulis(self) -> bool {
        !matches!(self.pick, Pick::Likely(names) if !names.contains(&"symplectic"))
    }
}

/// One way to read a file. `order` is set if it was a guess.
struct Reading {
    matrix: Matrix,
    order: Option<&'static str>,
}

/// The possible readings, the one with more columns than rows first.
fn readings(source: Source<'_>, forced: Option<Order>) -> Result<Vec<Reading>> {
    let file = source.load(pick_matrix)?;
    ensure!(
        !file.is_symplectic || source.takes_paulis(),
        "{}: expected a binary matrix, found a stabilizer code: give it alone to --symplectic",
        source.path.display()
    );
    Ok(match (file.is_alist, forced) {
        (false, _) | (_, Some(Order::RowsFirst)) => {
            vec![Reading { matrix: file.matrix, order: None }]
        }
        (_, Some(Order::ColumnsFirst)) => {
            vec![Reading { matrix: file.matrix.transpose(), order: None }]
        }
        (_, None) => {
            let transposed =
                Reading { matrix: file.matrix.transpose(), order: Some("columns first") };
            let mut both =
                vec![Reading { matrix: file.matrix, order: Some("rows first") }, transposed];
            both.sort_by_key(|reading| reading.matrix.num_rows());
            both.dedup_by(|a, b| a.matrix == b.matrix);
            both
        }
    })
}

/// Builds something from one or two matrix files, with the first readings that `build` accepts.
/// If none works, the error is that of the likeliest.
pub fn build_from<T>(
    sources: &[Source<'_>],
    forced: Option<Order>,
    build: impl Fn(&[&Matrix]) -> Result<T>,
) -> Result<T> {
    let paths: Vec<_> = sources.iter().map(|source| source.path).collect();
    let options =
        sources.iter().map(|&source| readings(source, forced)).collect::<Result<Vec<_>>>()?;
    let combinations = (0..1usize << paths.len()).filter_map(|choice| {
        let picks =
            options.iter().enumerate().map(|(file, readings)| readings.get(choice >> file & 1));
        picks.collect::<Option<Vec<_>>>()
    });
    let shapes =
        |readings: &[&Reading]| readings.iter().map(|r| r.matrix.num_rows()).collect::<Vec<_>>();
    let attempt =
        |readings: &[&Reading]| build(&readings.iter().map(|r| &r.matrix).collect::<Vec<_>>());
    let names = paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ");

    let mut remaining = combinations.collect::<Vec<_>>().into_iter();
    let mut first_error = None;
    while let Some(chosen) = remaining.next() {
        match attempt(&chosen) {
            Err(error) => first_error = first_error.or(Some(error)),
            Ok(built) => {
                if remaining
                    .any(|other| shapes(&other) == shapes(&chosen) && attempt(&other).is_ok())
                {
                    bail!(
                        "{names}: a square alist reads both ways; give --alist-order rows-first or columns-first"
                    );
                }
                for (path, Reading { matrix, order }) in paths.iter().zip(chosen) {
                    if let Some(order) = order {
                        let (path, rows, columns) =
                            (path.display(), matrix.num_rows(), matrix.num_columns());
                        note(format_args!(
                            "{path}: alist read {order}, as {rows} x {columns} (see --alist-order)"
                        ));
                    }
                }
                return Ok(built);
            }
        }
    }
    Err(first_error.unwrap_or_else(|| anyhow::anyhow!("no matrix")).context(names))
}
