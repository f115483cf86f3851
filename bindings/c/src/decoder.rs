//! Compiling a problem.

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;

use qgbp::{Config, Decoder, Error, Matrix, Problem, Result, Span};

use crate::boundary::{guard, input, null_error, option_pairs, output, text};

/// A compiled problem. Any number of threads may share it.
pub struct QgbpDecoder(pub(crate) Decoder);

/// A binary matrix in compressed sparse row form: row `r` has ones in the columns
/// `indices[offsets[r]]` up to `indices[offsets[r + 1] - 1]`. An index that a row repeats cancels
/// in pairs.
#[repr(C)]
pub struct QgbpMatrix {
    pub rows: usize,
    pub columns: usize,
    /// `rows + 1` ascending entries.
    pub offsets: *const u32,
    pub indices: *const u32,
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
    // SAFETY: by the contract above.
    let config = Config::from_options(problem, &unsafe { option_pairs(options) })?;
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
    // SAFETY: both are null or C strings by the contract above.
    let create = || unsafe { compile(&Problem::from_dem(text(model, "model")?)?, options) };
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

/// The distinct errors that are cut into pieces; 0 if each sector is by itself, and for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_links(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.structure().links)
}

/// Those of the links with two pieces in the same sector; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_num_inner_links(decoder: Option<&QgbpDecoder>) -> usize {
    decoder.map_or(0, |decoder| decoder.0.structure().inner_links)
}

/// The rounds of a window, or 0 if the problem is decoded whole, and for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_window(decoder: Option<&QgbpDecoder>) -> usize {
    match decoder.map(|decoder| decoder.0.config().window) {
        Some(Span::Rounds(rounds)) => rounds as usize,
        _ => 0,
    }
}

/// Writes the detectors whose fourth coordinate is not zero, which by sinter's rule are
/// postselected, as one bit-packed row. Returns 0, or -1 on failure.
///
/// # Safety
/// `row` has a bit for each check, in whole bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decoder_postselected_checks(
    decoder: Option<&QgbpDecoder>,
    row: *mut u8,
) -> c_int {
    let write = || {
        let problem = decoder.ok_or_else(|| null_error("decoder"))?.0.problem();
        // SAFETY: by the contract above.
        let row = unsafe { output(row, problem.num_checks().div_ceil(8), "row") }?;
        let row = row.ok_or_else(|| null_error("row"))?;
        row.fill(0);
        problem
            .postselected_checks()
            .iter()
            .for_each(|&check| row[check as usize / 8] |= 1 << (check % 8));
        Ok(0)
    };
    guard(write).unwrap_or(-1)
}

/// Frees a decoder, or does nothing for NULL. Its workspaces stay usable.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_decoder_free(decoder: Option<Box<QgbpDecoder>>) {
    drop(decoder);
}
