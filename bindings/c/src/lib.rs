//! The C interface. `include/qgbp.h` is generated from this crate.

mod batch;
mod boundary;
mod changes;
mod decoder;
mod stream;
mod workspace;

use std::ffi::c_char;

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
