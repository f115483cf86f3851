//! Detector error models, and compiling those that parse.
#![no_main]

use qgbp::{Config, Decoder, Preset, Problem};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match Problem::from_dem(data) {
        Ok(problem) if problem.num_errors() + problem.num_checks() < 2000 => {
            Decoder::new(&problem, &Config::preset(Preset::Fast, &problem)).unwrap();
        }
        Ok(_) => {}
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
});
