//! The C interface. `include/qgbp.h` is generated from this file.

mod boundary;

use std::ffi::{CStr, c_char, c_int};
use std::ptr::null_mut;

use boundary::{guard, input, null_error, output};
use qgbp::{Batch, Config, Decoder, Error, Matrix, Problem, Result, Workspace};

/// A compiled problem. Any number of threads may share it.
pub struct QgbpDecoder(Decoder);

/// The buffers with which one thread decodes.
pub struct QgbpWorkspace(Workspace);

/// A binary matrix in compressed sparse row form: row `r` has ones in the columns
/// `indices[offsets[r]]` up to `indices[offsets[r + 1] - 1]`.
#[repr(C)]
pub struct QgbpMatrix {
    pub rows: usize,
    pub columns: usize,
    /// `rows + 1` ascending entries.
    pub offsets: *const u32,
    pub indices: *const u32,
}

/// How a shot went.
#[repr(C)]
pub struct QgbpOutcome {
    /// Whether the correction has the syndrome.
    pub converged: bool,
    pub iterations: u32,
    pub splits: u32,
    pub restarts: u32,
}

impl QgbpMatrix {
    /// # Safety
    /// The arrays are as the type describes.
    unsafe fn read(&self) -> Result<Matrix> {
        // SAFETY: the caller promises `rows + 1` offsets.
        let offsets = unsafe { input(self.offsets, self.rows.saturating_add(1), "offsets") }?;
        if !offsets.is_sorted() {
            return Err(Error::Shape("offsets: expected ascending entries".into()));
        }
        // SAFETY: the caller promises indices up to the last offset.
        let indices = unsafe { input(self.indices, offsets[self.rows] as usize, "indices") }?;
        Matrix::from_rows(
            self.columns,
            offsets.windows(2).map(|ends| &indices[ends[0] as usize..ends[1] as usize]),
        )
    }
}

/// # Safety
/// `options` is null or a C string.
unsafe fn compile(problem: &Problem, options: *const c_char) -> Result<*mut QgbpDecoder> {
    // SAFETY: not null, so a C string.
    let text = if options.is_null() { c"" } else { unsafe { CStr::from_ptr(options) } };
    let text = text.to_string_lossy();
    let pairs =
        text.split_whitespace().map(|word| word.split_once('=').unwrap_or(("preset", word)));
    let config = Config::from_options(problem, &pairs.collect::<Vec<_>>())?;
    Ok(Box::into_raw(Box::new(QgbpDecoder(Decoder::new(problem, &config)?))))
}

/// Compiles a check matrix with one prior for each column. `observables` may be NULL.
/// `options` is NULL or words such as "preset=accurate max_work=500". Returns NULL on failure.
///
/// # Safety
/// Pointers are NULL or valid for the sizes described. Nothing is kept after the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decoder_from_matrix(
    checks: *const QgbpMatrix,
    priors: *const f64,
    observables: *const QgbpMatrix,
    options: *const c_char,
) -> *mut QgbpDecoder {
    // SAFETY: each pointer is checked for null, and is otherwise valid by the contract above.
    let create = || unsafe {
        let checks = checks.as_ref().ok_or_else(|| null_error("checks"))?.read()?;
        let observables = observables.as_ref().map(|matrix| matrix.read()).transpose()?;
        let priors = input(priors, checks.num_columns(), "priors")?;
        compile(&Problem::new(&checks, priors, observables.as_ref())?, options)
    };
    guard(create).unwrap_or(null_mut())
}

/// Compiles the text of a Stim detector error model. Returns NULL on failure.
///
/// # Safety
/// Both arguments are NULL or C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decoder_from_dem(
    model: *const c_char,
    options: *const c_char,
) -> *mut QgbpDecoder {
    let create = || {
        if model.is_null() {
            return Err(null_error("model"));
        }
        // SAFETY: both are C strings by the contract above.
        unsafe { compile(&Problem::from_dem(CStr::from_ptr(model).to_bytes())?, options) }
    };
    guard(create).unwrap_or(null_mut())
}

/// The bits in a syndrome; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_checks(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.problem().num_checks())
}

/// The bits in a correction; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_errors(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.problem().num_errors())
}

/// The bits in a prediction; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_observables(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.problem().num_observables())
}

/// The sectors that were found, such as a circuit's two detector bases; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_sectors(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.structure().sectors.len())
}

/// The distinct errors that couple the sectors; 0 if each is decoded by itself, and for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_links(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.structure().links)
}

/// Frees a decoder, or does nothing for NULL. Its workspaces stay usable.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_free(decoder: Option<Box<QgbpDecoder>>) {
    drop(decoder);
}

/// Makes a workspace, which one thread at a time may use. Returns NULL on failure.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_workspace_new(decoder: Option<&QgbpDecoder>) -> Option<Box<QgbpWorkspace>> {
    guard(|| {
        Ok(Box::new(QgbpWorkspace(decoder.ok_or_else(|| null_error("decoder"))?.0.workspace())))
    })
}

/// Frees a workspace, or does nothing for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_workspace_free(workspace: Option<Box<QgbpWorkspace>>) {
    drop(workspace);
}

/// Decodes `shots` syndromes. Returns 0, or -1 on failure. An unconverged shot is no failure of
/// the call: see `outcomes`.
///
/// Syndromes, corrections and predictions have a row of whole bytes for each shot, with bit `i` in
/// bit `i % 8` of byte `i / 8`. `priors` and `posteriors` have a number for each error of each
/// shot. Every array but `syndromes` may be NULL.
///
/// # Safety
/// The arrays have those sizes, and no output overlaps another array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decode(
    workspace: Option<&mut QgbpWorkspace>,
    shots: usize,
    syndromes: *const u8,
    priors: *const f64,
    corrections: *mut u8,
    predictions: *mut u8,
    posteriors: *mut f32,
    outcomes: *mut QgbpOutcome,
) -> c_int {
    // SAFETY: each array is checked for null, and otherwise has its size by the contract above.
    let decode = || unsafe {
        let workspace = &mut workspace.ok_or_else(|| null_error("workspace"))?.0;
        let problem = workspace.decoder().problem();
        let bytes = |bits: usize| bits.div_ceil(8).saturating_mul(shots);
        let numbers = problem.num_errors().saturating_mul(shots);
        let mut batch =
            Batch::new(shots, input(syndromes, bytes(problem.num_checks()), "syndromes")?);
        if !priors.is_null() {
            batch = batch.priors(input(priors, numbers, "priors")?);
        }
        if let Some(buffer) = output(corrections, bytes(problem.num_errors()), "corrections")? {
            batch = batch.corrections(buffer);
        }
        if let Some(buffer) = output(predictions, bytes(problem.num_observables()), "predictions")?
        {
            batch = batch.predictions(buffer);
        }
        if let Some(buffer) = output(posteriors, numbers, "posteriors")? {
            batch = batch.posteriors(buffer);
        }
        let results = workspace.decode_batch(batch)?;
        for (shot, &qgbp::Outcome { converged, iterations, splits, restarts, .. }) in
            results.iter().enumerate()
        {
            if !outcomes.is_null() {
                outcomes.add(shot).write(QgbpOutcome { converged, iterations, splits, restarts });
            }
        }
        Ok(0)
    };
    guard(decode).unwrap_or(-1)
}

/// The message of this thread's last failure, or "". It is valid until the next failure.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_last_error() -> *const c_char {
    boundary::last_error()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_header_is_current() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
        let builder =
            cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
        let mut generated = Vec::new();
        builder.generate().unwrap().write(&mut generated);
        let header = folder.join("include/qgbp.h");
        if std::env::var_os("UPDATE_HEADER").is_some() {
            std::fs::write(&header, &generated).unwrap();
        }
        assert_eq!(std::fs::read_to_string(header).unwrap(), String::from_utf8(generated).unwrap());
    }
}
