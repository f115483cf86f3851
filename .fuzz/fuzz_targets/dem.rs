//! Detector error models, and compiling and streaming those that parse.
#![no_main]

use qgbp::{Config, Decoder, Preset, Problem, Stream};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match Problem::from_dem(data) {
        Ok(problem) if problem.num_errors() + problem.num_checks() < 2000 => {
            Decoder::new(&problem, &Config::preset(Preset::Fast, &problem)).unwrap();
            let mut stream = Stream::from_dem(data, &[("window", "3")], 1).unwrap();
            let (width, mut flips) = (stream.num_checks(), stream.predictions().to_vec());
            assert_eq!(width, problem.num_checks());
            assert!((0..stream.num_rounds()).flat_map(|t| stream.round_checks(t)).eq(0..width));
            stream.push(width, &vec![0x11; width.div_ceil(8)]).unwrap();
            stream.finish(&mut flips).unwrap();
        }
        Ok(_) => {}
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
});
