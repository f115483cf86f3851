//! Reads shots on a thread of its own. A file then arrives in full batches, and a program that
//! writes one shot and waits for the answer gets it.

use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use qgbp::formats::{ShotFormat, ShotReader};

use crate::cli::note;

/// Enough to hide the tail of a batch. Memory does not grow beyond one such batch in each stage.
const MAX_SHOTS: usize = 8192;
const MAX_BATCH_BITS: usize = 1 << 27;

/// Bit-packed rows, with any appended observables split off.
#[derive(Default)]
pub struct Shots {
    pub count: usize,
    pub syndromes: Vec<u8>,
    pub observables: Vec<u8>,
}

#[derive(Default)]
struct Queue {
    shots: Shots,
    end: Option<Result<()>>,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Shared {
    fn wait_while(&self, blocked: impl FnMut(&mut Queue) -> bool) -> MutexGuard<'_, Queue> {
        let queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(queue, blocked).unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct ShotStream {
    shared: Arc<Shared>,
    current: Shots,
}

/// Warns if the first bytes of what is read as `b8` look like text. PyMatching decodes them, and so
/// do we.
pub struct ExpectsBinary {
    pub input: Box<dyn Read + Send>,
    /// Of the input, until it has been looked at.
    pub name: Option<String>,
}

impl Read for ExpectsBinary {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let start = &buffer[..count.min(4096)];
        let is_text = start.iter().all(|byte| b"0123456789,shotDL \r\n".contains(byte))
            && (count >= 32 || count > 2 && start.contains(&b'\n'));
        if let Some(name) = self.name.take().filter(|_| is_text) {
            note(format_args!(
                "warning: {name} looks like text but is read as b8; name its format, as in --in_format 01"
            ));
        }
        Ok(count)
    }
}

/// Appends bits `start..start + length` of `row` as a row of their own.
fn append_bits(rows: &mut Vec<u8>, row: &[u8], start: usize, length: usize) {
    rows.extend((0..length).step_by(8).map(|offset| {
        let index = (start + offset) / 8;
        let window = u16::from_le_bytes([row[index], row.get(index + 1).copied().unwrap_or(0)]);
        (window >> (start % 8) & ((1 << (length - offset).min(8)) - 1)) as u8
    }));
}

impl ShotStream {
    /// `result_bits`, the width of each shot's answer, counts towards the size of a batch.
    pub fn open(
        (input, name): (Box<dyn Read + Send>, String),
        format: ShotFormat,
        detectors: usize,
        observables: usize,
        result_bits: usize,
    ) -> Result<Self> {
        let capacity =
            (MAX_BATCH_BITS / (detectors + observables + result_bits + 1)).clamp(16, MAX_SHOTS);
        let stream = Self { shared: Arc::default(), current: Shots::default() };
        let shared = Arc::clone(&stream.shared);
        std::thread::Builder::new().spawn(move || {
            let mut reader = ShotReader::new(input, format, detectors, observables);
            let mut row = vec![0; (detectors + observables).div_ceil(8)];
            let end = loop {
                match reader.read(&mut row) {
                    Ok(true) => {}
                    end => break end.map(drop).context(name),
                }
                let shots = &mut shared.wait_while(|queue| queue.shots.count == capacity).shots;
                append_bits(&mut shots.syndromes, &row, 0, detectors);
                append_bits(&mut shots.observables, &row, detectors, observables);
                shots.count += 1;
                if shots.count == 1 {
                    shared.changed.notify_all();
                }
            };
            shared.wait_while(|_| false).end = Some(end);
            shared.changed.notify_all();
        })?;
        Ok(stream)
    }

    /// The shots read since the last call, or `None` at the end.
    pub fn next_batch(&mut self) -> Result<Option<&Shots>> {
        let mut queue =
            self.shared.wait_while(|queue| queue.shots.count == 0 && queue.end.is_none());
        if queue.shots.count == 0 {
            return queue.end.replace(Ok(())).transpose().map(|_| None);
        }
        self.current.count = 0;
        self.current.syndromes.clear();
        self.current.observables.clear();
        std::mem::swap(&mut self.current, &mut queue.shots);
        self.shared.changed.notify_all();
        Ok(Some(&self.current))
    }
}
