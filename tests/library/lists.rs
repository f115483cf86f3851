//! The tables that users type or export: detectors, groups and changed priors.

use qgbp::formats::{ChangeReader, parse_groups, parse_subset};
use qgbp::{Batch, Result};

use crate::support::*;

#[test]
fn a_list_of_detectors_is_read_as_programs_write_it() {
    for text in [
        "1,3,4",
        "D1 d3\nD4",
        "[1, 3, 4]",
        "detector\n1\n3\n4\n",
        "Early detectors\n\n1, 3\n4 # last\n",
        "sep=;\n1;3;4",
        "sep=|\n\"D1\"|\"D3\"|\"D4\"",
        "1.0e+00\n3.000\n4.0e+00",
        ",0\n0,1\n1,3\n2,4\n",
        ",detector\n7,1\n2,3\n5,4\n",
        "0,1\n1,3\n2,4\n",
        ",0,1,2\n0,1,3,4\n",
        "\"\",\"x\"\n\"1\",1\n\"2\",3\n\"3\",4\n",
        "0 1 0 1 1 0",
        "010110",
        "False\nTrue\nFalse\nTrue\nTrue\nFalse\n",
        "0,1,2,3,4,5\n0,1,0,1,1,0\n",
        "detector,early\n0,0\n1,1\n2,0\n3,1\n4,1\n5,0\n",
    ] {
        assert_eq!(parse_subset(text.as_bytes(), 6).unwrap(), [1, 3, 4], "{text}");
    }
    for text in ["0,1", "1\n0", "0 1 2\n3 4 5", "0,1,2\n3,4,5", "0\n1\n2\n3"] {
        let numbers = text.bytes().filter(u8::is_ascii_digit).map(|own| u32::from(own - b'0'));
        assert_eq!(parse_subset(text.as_bytes(), 6).unwrap(), Vec::from_iter(numbers), "{text}");
    }
}

#[test]
fn a_list_with_two_meanings_is_refused_by_its_cause() {
    for (text, cause) in [
        ("0,1,0,1", "a mask of 6 entries, found a mask of 4"),
        ("0,3\n1,4\n", "may be an index"),
        ("0,1,2\n1,3,4\n", "may be a header"),
        ("detector,time\n3,2\n4,2\n", "several columns"),
        ("3\n4.5\n", "line 2: expected an index, found '4.5'"),
        ("3\n-1\n", "expected an index"),
        ("#DIV/0!,3,4", "found '#DIV/0!'"),
        ("a,3\nb,4\n", "line 1: expected an index"),
    ] {
        let message = parse_subset(text.as_bytes(), 6).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn groups_that_count_from_zero_keep_their_first_checks() {
    for text in [
        "0 1 2\n1 2\n2 3",
        "sep=;\nchecks\n0;1;2\n1;2;\n2;3;",
        ",0,1,2\n0,0,1,2.0\n1,1,2,\n2,2,3,\n",
    ] {
        let expected = [&[0, 1, 2][..], &[1, 2], &[2, 3]];
        assert_eq!(parse_groups(text.as_bytes()).unwrap(), expected, "{text}");
    }
}

/// Of two shots that each have both errors of a problem.
fn weights(changes: &str) -> Result<[f64; 2]> {
    let (problem, mut weights) = (classical(&[&[0], &[1]], &[0.01; 2]), [0.0; 2]);
    let mut reader = ChangeReader::new(changes.as_bytes(), 2);
    let batch = Batch::new(2, &[3, 3]).prior_changes(reader.read(2)?).weights(&mut weights);
    decoder(&problem, "").workspace().decode_batch(batch)?;
    reader.finish().map(|()| weights)
}

#[test]
fn changed_priors_are_read_as_programs_write_them() {
    for text in [
        "0:0.1 1:0.2\n0:0.25,1:0.5",
        "# analog\n\"0:0.1\",\"1:0.2\" # first\n0:0.25 1:0.5\n",
        "errors 0 1\n0.1 0.2\n0.25 0.5",
        "sep=;\n\"Errors\";\"0\";\"1\"\n0.1;0.2\n\n0.25;0.5\n",
        "sep=|\nerrors|0.0|1.0\n0.1|0.2\n0.25|0.5\n",
        "Readout of run 7\n\nERRORS,0,1\n,0.1,0.2\n,0.25,0.5\n",
        ",0,1\n0,0.1,0.2\n1,0.25,0.5\n",
    ] {
        let found = weights(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!((found[0] - 36f64.ln()).abs() + (found[1] - 3f64.ln()).abs() < 1e-5, "{text}");
    }
    for (text, cause) in [
        ("errors;0;1\n0,1;\n0,1;", "line 2: expected a decimal point"),
        ("errors;0;1\n0.1;\n0.1;0.2", "expected 2 probabilities, found 1"),
        ("\nerrors 0 1\n0.1 0.2", "blank lines above"),
        ("priors\n0:0.1\n0:0.1", "below the title"),
    ] {
        let message = weights(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}
