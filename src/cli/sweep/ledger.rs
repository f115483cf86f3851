//! The sweep's results as sinter's CSV, which is also all the state that resuming needs.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use csv::{ByteRecord, ReaderBuilder, Trim};

use super::log::Log;
use crate::cli::note;

const HEADER: &str =
    "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts\n";

/// The numbers of one row, or of several added up.
#[derive(Clone, Default)]
pub struct Counts {
    pub shots: u64,
    pub errors: u64,
    pub discards: u64,
    pub seconds: f64,
    pub custom: BTreeMap<String, u64>,
}

impl Counts {
    pub fn get(&self, name: &str) -> u64 {
        self.custom.get(name).copied().unwrap_or(0)
    }

    fn add(&mut self, other: &Self) {
        self.shots = self.shots.saturating_add(other.shots);
        self.errors = self.errors.saturating_add(other.errors);
        self.discards = self.discards.saturating_add(other.discards);
        for (name, &count) in &other.custom {
            self.custom.insert(name.clone(), self.get(name).saturating_add(count));
        }
    }
}

/// What sinter needs to be equal in all rows of one task.
pub struct Identity {
    pub strong_id: String,
    pub decoder: String,
    pub metadata: String,
}

#[derive(Default)]
pub struct Ledger {
    file: Option<(Log, String)>,
    totals: Totals,
}

/// By strong id: how many ids came before it, and the sum of its rows.
#[derive(Default)]
struct Totals(HashMap<String, (usize, Counts)>);

impl Totals {
    fn add(&mut self, id: String, counts: &Counts) {
        let position = self.0.len();
        self.0.entry(id).or_insert((position, Counts::default())).1.add(counts);
    }
}

fn parse_row(record: &ByteRecord) -> Option<(String, Counts)> {
    // Early versions of sinter had no custom counts.
    matches!(record.len(), 7 | 8).then_some(())?;
    let field = |index: usize| str::from_utf8(record.get(index).unwrap_or_default()).ok();
    let custom = if field(7)?.is_empty() {
        BTreeMap::new()
    } else {
        serde_json::from_str(field(7)?).ok()?
    };
    let counts = Counts {
        shots: field(0)?.parse().ok()?,
        errors: field(1)?.parse().ok()?,
        discards: field(2)?.parse().ok()?,
        seconds: 0.0,
        custom,
    };
    Some((field(5)?.to_owned(), counts))
}

/// Whether a last line without a newline is all of a row. One that a sweep was writing has six
/// decimals in its seconds, unlike sinter's, and is whole only with its custom counts.
fn is_whole(tail: &[u8]) -> bool {
    let Some(row) = records(tail).flatten().next() else { return false };
    let decimals = |seconds: &[u8]| seconds.iter().rev().position(|&byte| byte == b'.');
    let is_ours = row.get(3).and_then(decimals) == Some(6)
        && row.get(4).is_some_and(|name| name.starts_with(b"qgbp-"));
    tail.iter().filter(|&&byte| byte == b'"').count() % 2 == 0
        && (is_header(&row)
            || parse_row(&row).is_some_and(|(_, counts)| !is_ours || !counts.custom.is_empty()))
        && row.get(6).is_some_and(|metadata| {
            is_header(&row) || serde_json::from_slice::<serde_json::Value>(metadata).is_ok()
        })
}

fn is_header(row: &ByteRecord) -> bool {
    let names = HEADER.trim().split(',').map(str::as_bytes);
    row.len() >= 7 && row.iter().eq(names.take(row.len()))
}

fn records(bytes: &[u8]) -> impl Iterator<Item = csv::Result<ByteRecord>> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(bytes)
        .into_byte_records()
}

impl Ledger {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let (mut file, text) = Log::open(path).context(name.clone())?;
        let totals = Self::recover(&mut file, &text, &name).context(name.clone())?;
        Ok(Self { file: Some((file, name)), totals })
    }

    /// Adds up the rows, and drops a last line that was cut short.
    fn recover(file: &mut Log, bytes: &[u8], name: &str) -> Result<Totals> {
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let tail = bytes[whole..].trim_ascii_end();
        let tail_is_whole = is_whole(tail);
        let kept = if tail_is_whole { bytes.len() } else { whole };

        let starts_well = match whole {
            0 if !tail_is_whole => HEADER.as_bytes().starts_with(tail),
            _ => records(bytes).flatten().next().is_none_or(|row| is_header(&row)),
        };
        ensure!(starts_well, "line 1: expected the header of sinter's CSV, found something else");
        let mut totals = Totals::default();
        let mut has_header = false;
        for record in records(&bytes[..kept]) {
            let record = record?;
            if is_header(&record) {
                has_header = true;
            } else if !record.as_slice().is_empty() {
                let line = record.position().map_or(0, csv::Position::line);
                let (id, counts) = parse_row(&record)
                    .with_context(|| format!("line {line}: expected a row of sinter's CSV"))?;
                totals.add(id, &counts);
            }
        }
        if !tail_is_whole && !tail.is_empty() {
            let start: String = String::from_utf8_lossy(tail).chars().take(60).collect();
            note(format_args!("{name}: dropped a last line that was cut short: {start:?}"));
        }
        file.keep(bytes, kept)?;
        if !has_header {
            file.write(HEADER.as_bytes())?;
        } else if tail_is_whole {
            file.write(b"\n")?;
        }
        file.unlock();
        Ok(totals)
    }

    pub fn total(&self, identity: &Identity) -> Counts {
        self.totals.0.get(&identity.strong_id).map(|total| total.1.clone()).unwrap_or_default()
    }

    /// Orders the ids by their first rows. `None` for one without rows.
    pub fn position(&self, identity: &Identity) -> Option<usize> {
        self.totals.0.get(&identity.strong_id).map(|total| total.0)
    }

    pub fn append(&mut self, identity: &Identity, counts: &Counts) -> Result<()> {
        self.totals.add(identity.strong_id.clone(), counts);
        let Some((file, name)) = &mut self.file else { return Ok(()) };
        let Identity { strong_id, decoder, metadata } = identity;
        let (seconds, custom) =
            (format!("{:.6}", counts.seconds), serde_json::to_string(&counts.custom)?);
        let mut row = csv::Writer::from_writer(Vec::new());
        row.serialize((
            counts.shots,
            counts.errors,
            counts.discards,
            seconds,
            decoder,
            strong_id,
            metadata,
            custom,
        ))?;
        file.append(&row.into_inner()?).context(name.clone())
    }
}
