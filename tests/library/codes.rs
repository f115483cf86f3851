use qgbp::{Code, Matrix, Sampler};

use crate::support::*;

#[test]
fn families_have_their_known_parameters() {
    for (name, n, k) in [
        ("surface:5", 41, 1),
        ("rotated:4", 16, 1),
        ("rotated:5", 25, 1),
        ("toric:2", 8, 2),
        ("toric:4", 32, 2),
        ("xzzx:5", 25, 1),
        ("steane", 7, 1),
        ("hgp-random:16,3,4,1", 400, 16),
        ("bb:72", 72, 12),
        ("bb:144", 144, 12),
        ("bb:288", 288, 12),
        ("surface:101", 20201, 1),
    ] {
        let code: Code = name.parse().unwrap();
        assert_eq!((code.num_qubits(), code.num_logical_qubits()), (n, k), "{name}");
    }
}

#[test]
fn logicals_commute_with_the_checks_and_each_flips_another() {
    for name in ["toric:3", "xzzx:3", "bb:72"] {
        let (code, problem): (Code, _) = (name.parse().unwrap(), problem(name, "xz:0.1"));
        for logical in code.logicals().rows() {
            let errors: Vec<_> = logical.iter().map(|&bit| bit as usize).collect();
            assert!(ones(&effect(problem.error_checks(), &errors)).is_empty());
            assert!(!ones(&effect(problem.error_observables(), &errors)).is_empty());
        }
    }
}

#[test]
fn invalid_codes_are_refused() {
    for name in
        ["surface:1", "surface", "surface:x", "surface:999", "bb:73", "hgp-random:10,3,4,1", ""]
    {
        assert!(name.parse::<Code>().is_err(), "{name}");
    }
    let [hx, hz] =
        [[[0, 1], [1, 2]], [[0, 1], [0, 1]]].map(|rows| Matrix::from_rows(3, rows).unwrap());
    assert!(Code::css(&hx, &hz).unwrap_err().to_string().contains("row 1 of hx and row 0 of hz"));
}

#[test]
fn sampling_follows_the_channel_and_the_priors() {
    let problem = problem("steane", "pauli:0.1,0.2,0.3").with_rounds(1, 0.05).unwrap();
    let (sampler, shots) = (Sampler::new(&problem), 200_000);
    let mut counts = [0.0; 5];
    for shot in 0..shots {
        let mut fired = [false; 20];
        sampler.sample_errors(3, shot, |error| fired[error] = true);
        counts[usize::from(fired[2]) + 2 * usize::from(fired[9])] += 1.0;
        counts[4] += f64::from(fired[19]);
    }
    for (count, expected) in counts.into_iter().zip([0.4, 0.1, 0.3, 0.2, 0.05]) {
        assert!((count / shots as f64 - expected).abs() < 0.004, "{counts:?}");
    }
}

#[test]
fn a_misread_check_fires_two_layers() {
    let problem = problem("surface:3", "bitflip:0.01").with_rounds(3, 0.01).unwrap();
    assert_eq!((problem.num_checks(), problem.num_errors()), (48, 3 * (26 + 12)));
    assert_eq!(decode_fired(&problem, "", &[12 + 8, 24 + 8]).correction, [3 * 26 + 12 + 8]);
}
