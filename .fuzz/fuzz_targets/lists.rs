//! Priors, Pauli strings and groups of checks.
#![no_main]

use qgbp::formats::{parse_groups, parse_paulis, parse_priors};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(parse_priors(data).unwrap_or_default().iter().all(|p| (0.0..=1.0).contains(p)));
    let _ = parse_groups(data);
    let _ = parse_paulis(data).and_then(|matrix| qgbp::Code::symplectic(&matrix));
});
