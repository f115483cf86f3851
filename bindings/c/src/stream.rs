//! Decoding while the rounds arrive.

use std::ffi::{c_char, c_int};

use qgbp::formats::parse_measurement_map;
use qgbp::{Error, Result, Stream};

use crate::batch::{QgbpOutcome, write_outcomes};
use crate::boundary::{guard, input, null_error, option_pairs, output, text};
use crate::changes::QgbpPriorChanges;
use crate::decoder::QgbpDecoder;

/// Some shots in step, for one thread at a time: push the checks of their next rounds, read the
/// flips committed so far, and finish. With windows, its memory does not grow with the rounds.
pub struct QgbpStream(Stream);

/// # Safety
/// `pointer` is null or has a row for each shot, which nothing else uses during `'a`.
unsafe fn prediction_rows<'a>(stream: &Stream, pointer: *mut u8) -> Result<&'a mut [u8]> {
    let length = stream.predictions().len();
    // SAFETY: by the contract above.
    let rows = unsafe { output(pointer, length, "predictions") }?;
    rows.or((length == 0).then_some(&mut [])).ok_or_else(|| null_error("predictions"))
}

/// Returns how many there are.
///
/// # Safety
/// `room` is null or has room for all.
unsafe fn write_indices(indices: impl Iterator<Item = usize>, room: *mut usize) -> usize {
    if room.is_null() {
        return indices.count();
    }
    // SAFETY: not null, and the caller vouches for the room.
    indices.enumerate().map(|(place, index)| unsafe { room.add(place).write(index) }).count()
}

/// Makes a stream of `shots` shots. Returns NULL on failure.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_new(
    decoder: Option<&QgbpDecoder>,
    shots: usize,
) -> Option<Box<QgbpStream>> {
    guard(|| {
        Ok(Box::new(QgbpStream(decoder.ok_or_else(|| null_error("decoder"))?.0.stream(shots)?)))
    })
}

/// Makes a stream from the text of a Stim detector error model, without unrolling its long
/// `repeat` blocks. Returns NULL on failure.
///
/// # Safety
/// `model` and `options` are NULL or C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_from_dem(
    model: *const c_char,
    options: *const c_char,
    shots: usize,
) -> Option<Box<QgbpStream>> {
    // SAFETY: both are null or C strings by the contract above.
    let create =
        || unsafe { Stream::from_dem(text(model, "model")?, &option_pairs(options), shots) };
    guard(create).map(|stream| Box::new(QgbpStream(stream)))
}

/// Frees a stream, or does nothing for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_free(stream: Option<Box<QgbpStream>>) {
    drop(stream);
}

/// The rounds in a shot; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_num_rounds(stream: Option<&QgbpStream>) -> usize {
    stream.map_or(0, |stream| stream.0.num_rounds())
}

/// NULL, or a warning to show the user: the model does not list its detectors by time, and the
/// option `round_order` names neither order. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_warning(stream: Option<&QgbpStream>) -> *const c_char {
    let warning =
        c"the model does not list its detectors by time. Pushes are read in its order, as \
        with round_order=listed; if each push holds one time, give round_order=time";
    match stream {
        Some(stream) if stream.0.is_order_ambiguous() => warning.as_ptr(),
        _ => std::ptr::null(),
    }
}

/// The bits in a prediction; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_num_observables(stream: Option<&QgbpStream>) -> usize {
    stream.map_or(0, |stream| stream.0.num_observables())
}

/// The rounds whose errors have been committed; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_committed_rounds(stream: Option<&QgbpStream>) -> usize {
    stream.map_or(0, |stream| stream.0.committed_rounds())
}

/// Returns the number of checks in a round: 0 after the last, and for NULL. Unless `checks` is
/// NULL, it gets their indices, in the order in which they are pushed.
///
/// # Safety
/// `checks` is NULL or has room for them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_round_checks(
    stream: Option<&QgbpStream>,
    round: usize,
    checks: *mut usize,
) -> usize {
    // SAFETY: by the contract above.
    stream.map_or(0, |stream| unsafe { write_indices(stream.0.round_checks(round), checks) })
}

/// The same for the errors that begin in a round, which is the first in which they flip a check.
///
/// # Safety
/// `errors` is NULL or has room for them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_round_errors(
    stream: Option<&QgbpStream>,
    round: usize,
    errors: *mut usize,
) -> usize {
    // SAFETY: by the contract above.
    stream.map_or(0, |stream| unsafe { write_indices(stream.0.round_errors(round), errors) })
}

/// Takes the `width` checks of the next one or more whole rounds, as a bit-packed row for each
/// shot. Returns 0, or -1 on failure, which leaves the stream as it was.
///
/// # Safety
/// `rows` has `(width + 7) / 8` bytes for each shot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_push(
    stream: Option<&mut QgbpStream>,
    width: usize,
    rows: *const u8,
) -> c_int {
    // SAFETY: the contract is the same.
    unsafe { qgbp_stream_push_with_changes(stream, width, rows, None) }
}

/// As `qgbp_stream_push`, with changes to the priors of errors that begin in those rounds, or in
/// any that are not yet committed.
///
/// # Safety
/// As there. `changes` is NULL, or as its type describes for the stream's shots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_push_with_changes(
    stream: Option<&mut QgbpStream>,
    width: usize,
    rows: *const u8,
    changes: Option<&QgbpPriorChanges>,
) -> c_int {
    // SAFETY: both are as the contract above says.
    let push = || unsafe {
        let stream = &mut stream.ok_or_else(|| null_error("stream"))?.0;
        let rows = input(rows, width.div_ceil(8).saturating_mul(stream.num_shots()), "rows")?;
        match changes {
            Some(changes) => {
                stream.push_with_changes(width, rows, changes.read(stream.num_shots())?, None)
            }
            None => stream.push(width, rows),
        }
    };
    guard(push).map_or(-1, |()| 0)
}

/// Writes the observable flips that have been committed so far. Returns 0, or -1 on failure.
///
/// # Safety
/// `predictions` has a bit-packed row for each shot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_predictions(
    stream: Option<&QgbpStream>,
    predictions: *mut u8,
) -> c_int {
    let read = || {
        let stream = &stream.ok_or_else(|| null_error("stream"))?.0;
        // SAFETY: by the contract above.
        unsafe { prediction_rows(stream, predictions) }?.copy_from_slice(stream.predictions());
        Ok(0)
    };
    guard(read).unwrap_or(-1)
}

/// Writes the final predictions once all rounds are in, and makes the stream ready for new shots.
/// Returns 0, or -1 on failure.
///
/// # Safety
/// `predictions` has a bit-packed row for each shot. `outcomes` is NULL or has an entry for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_finish(
    stream: Option<&mut QgbpStream>,
    predictions: *mut u8,
    outcomes: *mut QgbpOutcome,
) -> c_int {
    // SAFETY: both arrays are as the contract above says.
    let finish = || unsafe {
        let stream = &mut stream.ok_or_else(|| null_error("stream"))?.0;
        let rows = prediction_rows(stream, predictions)?;
        write_outcomes(stream.finish(rows)?, outcomes);
        Ok(0)
    };
    guard(finish).unwrap_or(-1)
}

/// From now on, finds each shot's weight, its confidence, or both. No round may be under way.
/// Returns 0, or -1 on failure.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_request_scores(
    stream: Option<&mut QgbpStream>,
    weights: bool,
    confidences: bool,
) -> c_int {
    let request = || {
        let stream = &mut stream.ok_or_else(|| null_error("stream"))?.0;
        weights.then(|| stream.request_weights()).transpose()?;
        confidences.then(|| stream.request_confidences()).transpose()
    };
    guard(request).map_or(-1, |_| 0)
}

/// Writes the weights and the confidences of the shots that were last finished. Returns 0, or -1 if
/// one that is not NULL had not been requested.
///
/// # Safety
/// Each array is NULL or has a number for each shot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_scores(
    stream: Option<&QgbpStream>,
    weights: *mut f64,
    confidences: *mut f64,
) -> c_int {
    let read = || {
        let stream = &stream.ok_or_else(|| null_error("stream"))?.0;
        let both = [
            ("weights", weights, stream.weights()),
            ("confidences", confidences, stream.confidences()),
        ];
        for (name, pointer, numbers) in both {
            // SAFETY: by the contract above.
            let Some(room) = unsafe { output(pointer, stream.num_shots(), name) }? else {
                continue;
            };
            let missing =
                || Error::Shape(format!("{name}: none were requested for the last shots"));
            room.copy_from_slice(numbers.ok_or_else(missing)?);
        }
        Ok(0)
    };
    guard(read).unwrap_or(-1)
}

/// Drops the shots under way and starts new ones, or does nothing for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_reset(stream: Option<&mut QgbpStream>) {
    if let Some(stream) = stream {
        stream.0.reset();
    }
}

/// As `qgbp_stream_from_dem`, for shots of unknown length: the rounds of the model's longest
/// `repeat` block go on until its last rounds are pushed, and the stream is finished.
///
/// # Safety
/// `model` and `options` are NULL or C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_open_ended(
    model: *const c_char,
    options: *const c_char,
    shots: usize,
) -> Option<Box<QgbpStream>> {
    // SAFETY: both are null or C strings by the contract above.
    let create =
        || unsafe { Stream::open_ended(text(model, "model")?, &option_pairs(options), shots) };
    guard(create).map(|stream| Box::new(QgbpStream(stream)))
}

/// The checks in the shortest shot; 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_stream_least_checks(stream: Option<&QgbpStream>) -> usize {
    stream.map_or(0, |stream| stream.0.least_checks())
}

/// From now on the stream takes raw measurements, by the text of a measurement map, and its
/// predictions are the corrected observables. Returns 0, or -1 on failure.
///
/// # Safety
/// `map` is NULL or a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_use_measurements(
    stream: Option<&mut QgbpStream>,
    map: *const c_char,
) -> c_int {
    let attach = || {
        // SAFETY: null or a C string by the contract above.
        let map = parse_measurement_map(unsafe { text(map, "map") }?)?;
        stream.ok_or_else(|| null_error("stream"))?.0.use_measurements(&map)
    };
    guard(attach).map_or(-1, |()| 0)
}

/// Takes the next `width` measurements, as a bit-packed row for each shot. A shot begins with its
/// sweep bits. Returns 0, or -1 on failure, which leaves the stream as it was.
///
/// # Safety
/// `rows` has `(width + 7) / 8` bytes for each shot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_stream_push_measurements(
    stream: Option<&mut QgbpStream>,
    width: usize,
    rows: *const u8,
) -> c_int {
    let push = || {
        let stream = &mut stream.ok_or_else(|| null_error("stream"))?.0;
        // SAFETY: by the contract above.
        let rows =
            unsafe { input(rows, width.div_ceil(8).saturating_mul(stream.num_shots()), "rows") }?;
        stream.push_measurements(width, rows, None)
    };
    guard(push).map_or(-1, |()| 0)
}
