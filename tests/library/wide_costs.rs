//! Priors far smaller than any kernel's numbers can tell apart.

use crate::support::*;

fn priors(weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|weight| 1.0 / (1.0 + weight.exp())).collect()
}

#[test]
fn a_heavy_error_yields_to_many_lighter_ones() {
    let rows = Vec::from_iter((1..9).map(|bit| [bit - 1, bit]));
    let rows = Vec::from_iter(rows.iter().map(|row| &row[..]));
    for preset in FINISHING {
        let problem = classical(&rows, &priors(&[700.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]));
        assert_eq!(decode_fired(&problem, preset, &[0]).correction, Vec::from_iter(1..9));
        let problem = classical(&rows[..4], &priors(&[300.0, 100.0, 2.0, 2.0, 2.0]));
        assert_eq!(decode_fired(&problem, preset, &[0]).correction, [1, 2, 3, 4]);
    }
}
