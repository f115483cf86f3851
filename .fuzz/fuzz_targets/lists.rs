//! Priors and their changes, Pauli strings, indices, groups of checks, and measurement maps.
#![no_main]

use qgbp::formats::{
    ChangeReader, parse_groups, parse_measurement_map, parse_paulis, parse_priors, parse_subset,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(parse_priors(data).unwrap_or_default().iter().all(|p| (0.0..=1.0).contains(p)));
    let _ = (parse_groups(data), parse_subset(data, 5), parse_measurement_map(data));
    let mut reader = ChangeReader::new(data, 100);
    let _ = reader.read(2).map(drop).and_then(|()| reader.finish());
    let _ = parse_paulis(data).and_then(|matrix| qgbp::Code::symplectic(&matrix));
});
