//! Crossing between C and Rust: pointers in, errors and panics out.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use qgbp::{Error, Result};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs `call`. A failure or a panic becomes the thread's last error.
pub fn guard<T>(call: impl FnOnce() -> Result<T>) -> Option<T> {
    let message = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Some(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "internal error in qgbp".to_owned(),
    };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // This fails only while the thread is being torn down.
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    None
}

pub fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn null_error(name: &str) -> Error {
    Error::Shape(format!("{name}: expected a pointer, found NULL"))
}

fn check_length<T>(length: usize, name: &str) -> Result<()> {
    let too_long = |_| Error::Limit(format!("{name}: no array can be that long"));
    std::alloc::Layout::array::<T>(length).map(drop).map_err(too_long)
}

/// # Safety
/// `pointer` is null or points to `length` items that outlive `'a`.
pub unsafe fn input<'a, T>(pointer: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    check_length::<T>(length, name)?;
    match (length, pointer.is_null()) {
        (0, _) => Ok(&[]),
        (_, true) => Err(null_error(name)),
        // SAFETY: not null, and the caller vouches for the length.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, length) }),
    }
}

/// # Safety
/// `pointer` is null or points to `length` items that nothing else uses during `'a`.
pub unsafe fn output<'a, T>(
    pointer: *mut T,
    length: usize,
    name: &str,
) -> Result<Option<&'a mut [T]>> {
    if pointer.is_null() {
        return Ok(None);
    }
    check_length::<T>(length, name)?;
    // SAFETY: not null, and the caller vouches for the length and for exclusive access.
    Ok(Some(unsafe { std::slice::from_raw_parts_mut(pointer, length) }))
}

/// # Safety
/// `pointer` is null or a C string that outlives `'a`.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a [u8]> {
    if pointer.is_null() {
        return Err(null_error(name));
    }
    // SAFETY: not null, so a C string.
    Ok(unsafe { CStr::from_ptr(pointer) }.to_bytes())
}

/// Reads words such as `name=value`. A bare word is a preset.
///
/// # Safety
/// `options` is null or a C string.
pub unsafe fn option_pairs(options: *const c_char) -> Vec<(String, String)> {
    // SAFETY: by the contract above.
    let words = String::from_utf8_lossy(unsafe { text(options, "options") }.unwrap_or_default());
    let pairs =
        words.split_whitespace().map(|word| word.split_once('=').unwrap_or(("preset", word)));
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}
