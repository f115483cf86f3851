//! An output that is whole after every answer.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};

use super::{Output, Sink};
use crate::cli::interrupt;

/// Sealing gzip after each short answer would make it larger than the text.
const SEAL_INTERVAL: Duration = Duration::from_millis(50);

pub struct LiveOutput {
    pub name: String,
    shared: Arc<Mutex<Shared>>,
}

struct Shared {
    sink: Sink,
    /// Of the thread that seals.
    status: io::Result<()>,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl LiveOutput {
    /// Empties the file at once. Refuses a path that is one of `inputs` or standard input.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let Output { name, sink, .. } = Output::open(path, inputs, false)?;
        let compresses = sink.compresses();
        let shared = Arc::new(Mutex::new(Shared { sink, status: Ok(()) }));
        if compresses {
            interrupt::catch();
            let shared = Arc::clone(&shared);
            std::thread::Builder::new().spawn(move || {
                loop {
                    std::thread::sleep(SEAL_INTERVAL);
                    let mut own = lock(&shared);
                    if let Err(error) = own.sink.seal() {
                        own.status = Err(error);
                    }
                    if interrupt::is_requested() {
                        std::process::exit(interrupt::EXIT_CODE.into());
                    }
                }
            })?;
        }
        Ok(Self { name, shared })
    }

    pub fn is_closed(&self) -> bool {
        lock(&self.shared).sink.is_closed
    }

    pub fn finish(&self) -> Result<()> {
        let Shared { sink, status } = &mut *lock(&self.shared);
        std::mem::replace(status, Ok(())).and(sink.seal()).context(self.name.clone())
    }
}

impl Write for &LiveOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.shared).sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let Shared { sink, status } = &mut *lock(&self.shared);
        std::mem::replace(status, Ok(())).and(sink.flush())
    }
}
