use qgbp::formats::{ShotFormat, ShotReader, ShotWriter, parse_matrix, parse_paulis, parse_priors};
use qgbp::{Error, Matrix, Problem};

use crate::support::*;

/// The text as editors, Windows and PowerShell save it.
fn spellings(text: &str) -> Vec<Vec<u8>> {
    let crlf = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| crlf.encode_utf16().flat_map(bytes).collect();
    let plain = [
        text,
        text.trim_end(),
        &crlf,
        &text.replace('\n', "\r"),
        &text.replace('\n', " \t\n\n"),
        &text.to_uppercase(),
        &text.to_lowercase(),
    ];
    plain
        .map(|text| text.as_bytes().to_vec())
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
        .collect()
}

fn npy(descr: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

#[test]
fn every_matrix_format_gives_the_same_matrix() {
    let expected = Matrix::from_rows(4, [vec![0, 1], vec![1]]).unwrap();
    let texts = [
        "2 4\n2 2\n2 1\n1 2 0 0\n1 2\n2\n1\n1 2\n",
        "2 4\n2 2\n2 1\n1 2 0 0\n1 2\n2 0\n1 0\n1 2\n0 0\n0 0\n",
        "1,1,0,0\n0,1,0,0\n",
        "1; 1; 0; 0\n0; 1; 0; 0\n",
        "# savetxt\n1.000e+00\t1.000e+00\t0.000e+00\t0\n0 1 0 0\n",
        "1100\n0100\n",
        "11 00\n01 00\n",
        "11|00\n01|00\n",
        "\t1\t1\t0\t0\n\t0\t1\t0\t0\n",
        "%%MatrixMarket matrix coordinate integer general\n% Field: GF(2)\n2 4 3\n2 2 -1\n1 1 1\n1 2 1\n",
        "%%MatrixMarket matrix coordinate pattern general\n% field: gf2\n2 4 3\n2 2\n1 1\n1 2\n",
        "#NOTE! rows\n1 1 0 0 #WHY?\n#N/A is no entry\n0 1 0 0\n",
        ",0,1,2,3\n0,1,1,0,0\n1,0,1,0,0\n",
        "\t0\t1\t2\t3\n7\t1\t1\t0\t0\n9\t0\t1\t0\t0\n",
        "0,1,2,3\n1,1,0,0\n0,1,0,0\n",
        "   0  1  2  3\n0  1  1  0  0\n1  0  1  0  0\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1,1,0,0\n\"2\",0,1,0,0\n",
        "check,q0,q1,q2,q3\ns0,1,1,0,0\ns1,0,1,0,0\n",
        "q0,q1,q2,q3\n1,1,0,0\n0,1,0,0\n",
        "Checks of 2025,,,\n,,,\n1,1,0,0\n0,1,0,0\n",
        "Hx\n1100\n0100\n",
        "My code\n2 4\n2 2\n2 1\n1 2 0 0\n1 2\n2\n1\n1 2\n",
        "sep=;\n;0;1;2;3\n0;1;1;0;0\n1;0;1;0;0\n",
        "sep=|\n1|1|0|0\n0|1|0|0\n",
        "%%MatrixMarket matrix coordinate complex general\n2 2 3\n2 2 -1 0\n1 1 1 0\n1 2 1 0\n",
        "%%MatrixMarket matrix coordinate pattern general\n% note\n2 4 3\n2 2\n1 1\n1 2\n",
        "%%MatrixMarket matrix array real general\n2 4\n1\n0\n1.0\n1\n0\n0\n0\n0\n",
    ];
    let arrays = [
        npy("|b1", "False", "(2, 4)", &[1, 1, 0, 0, 0, 1, 0, 0]),
        npy(
            ">f4",
            "True",
            "(2, 4)",
            &[1f32, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0].map(f32::to_be_bytes).concat(),
        ),
    ];
    for bytes in texts.into_iter().flat_map(spellings).chain(arrays) {
        assert_eq!(
            parse_matrix(&bytes).unwrap().matrix,
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn broken_matrices_say_where_and_why() {
    for (bytes, fragment) in [
        (&b""[..], "expected a matrix"),
        (b"1 0 1\n1 0\n", "line 2: expected 3 entries as above, found 2"),
        (b"1 0 1\n1 2 0\n", "line 2: expected 0 or 1, found '2'"),
        (b"l,0,1\n1,0,0\n", "line 1: expected 0 or 1, found 'l'"),
        (b"about 1,0,1\n1,0,0\n", "line 1: expected 0 or 1, found 'about'"),
        (b"O110\n1001\n", "line 1: expected 0 or 1, found 'O110'"),
        (b",0,1\n1,1,0\n0,1,1\n", "line 1: expected a number in every cell"),
        (b"Title\n1 0 1\n2 1 0\n", "line 3: expected 0 or 1, found '2'"),
        (b"1,1\n#VALEUR!,1\n", "found '#VALEUR!'"),
        (b"1,1,#N/A\n", "found '#N/A'"),
        (b"1,1,0\n#N/A,1,1\n", "line 2: expected 0 or 1, found '#N/A' in cell 1"),
        (b"1\t1\n1\t#DIV/0!\n", "found '#DIV/0!' in cell 2"),
        (b"1\t1\t\n\t1\t1\n", "line 2: expected a number in every cell, found cell 1 empty"),
        (b"1\t\t1\n1\t1\t\n", "line 1: expected a number in every cell, found cell 2 empty"),
        (
            b"%%MatrixMarket matrix coordinate integer general\n% Field: GF(2^2)\n1 1 1\n1 1 1\n",
            "line 2: expected the field GF(2)",
        ),
        (
            b"%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 2 1 0\n",
            "expected a column up to 1",
        ),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"1,,1\n1,,0\n", "line 1: expected a number in every cell"),
        (b"2 3\n2 2\n2 2\n1 2 1\n1 2\n2 9\n", "line 6: expected an index from 1 to 3, found 9"),
        (b"2 3\n2 2\n2 2\n1 2 1\n1 2\n2 3\n2\n1 2\n2\n", "two halves"),
        (b"4000000000 4000000000\n1 1\n", "too many"),
        (
            b"%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 1\n",
            "expected 2 entries, found 1",
        ),
        (b"%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n1 1\n", "twice"),
        (&npy("<i8", "False", "(99999999999, 99999999999)", &[]), "found 0"),
        (&npy("|i1", "False", "(1, 2)", &[1, 255]), "row 0, column 1: expected 0 or 1, found -1"),
        (&npy("<c16", "False", "(1, 1)", &[0; 16]), "found '<c16'"),
        (b"PK\x03\x04", ".npz"),
    ] {
        let message = parse_matrix(bytes).unwrap_err().to_string();
        assert!(message.contains(fragment), "{message}");
    }
}

#[test]
fn paulis_and_priors() {
    for bytes in spellings("+X_Z\n-YIx\n") {
        assert_eq!(
            parse_paulis(&bytes).unwrap(),
            Matrix::from_rows(6, [vec![0, 5], vec![0, 2, 3]]).unwrap()
        );
    }
    let lists = ["0.1\n1e-3\n", "1e-1,1e-3", "prior\n0.1\n1e-3\n", ",0\n0,0.1\n1,0.001\n"];
    for bytes in lists.into_iter().flat_map(spellings) {
        assert_eq!(parse_priors(&bytes).unwrap(), [0.1, 0.001]);
    }
    for text in ["0.1\nnan\n", "0.1\n-0.1\n", "0.1\n1.5\n", "0.1\n0,1\n"] {
        assert!(
            parse_priors(text.as_bytes()).unwrap_err().to_string().starts_with("line 2"),
            "{text}"
        );
    }
}

#[test]
fn pauli_strings_are_read_as_meant_or_refused() {
    let read = |text: &str| parse_paulis(text.as_bytes());
    let five = read("XZZXI\nIXZZX").unwrap();
    for text in [
        "XZZXI, IXZZX",
        "['+XZZXI', '-IXZZX']",
        "+iXZZXI\n-i_XZZX",
        "X,Z,Z,X,I\nI X Z Z X",
        "XZZ XI\nixz zx",
    ] {
        assert_eq!(read(text).unwrap(), five, "{text}");
    }
    assert_eq!(read("ZZI III\nXXX XXX").unwrap(), read("ZZIIII\nXXXXXX").unwrap());
    for text in ["XZZXI IXZZX", "XZZXI, IXZZX\nXIXZZ, ZXIXZ"] {
        assert!(read(text).unwrap_err().to_string().contains("several Pauli strings"), "{text}");
    }
    for text in ["iZZ\nZZi", "iIZZ\n-iZZI", "+i_ZZ\nZZ_", "iZZ, ZZi", "iZZ\niZZI"] {
        assert_eq!(read(text).unwrap(), read("IZZ\nZZI").unwrap(), "{text}");
    }
    assert_eq!(read("iXXXX\niZZZZ").unwrap(), read("XXXX\nZZZZ").unwrap());
    let complex =
        "%%MatrixMarket matrix coordinate complex general\n1 3 3\n1 1 1 0\n1 2 0 -1\n1 3 1 1\n";
    let file = parse_matrix(complex.as_bytes()).unwrap();
    assert!(file.is_symplectic && file.matrix == read("XZY").unwrap());
}

#[test]
fn broken_priors_are_blamed_themselves() {
    for (text, fragment) in [
        ("", "expected probabilities, found nothing"),
        ("0.1\n#N/A\n", "line 2: expected a probability, found '#N/A'"),
        ("0,1;0,1", "decimal point"),
        ("0,1\t0,1", "decimal point"),
        ("0,01,0,02", "decimal point"),
        ("0,2", "decimal point"),
    ] {
        let message = parse_priors(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(fragment), "{text}: {message}");
    }
    assert_eq!(parse_priors(b"0,\n1e-2,\n1e-2,\n").unwrap(), [0.0, 0.01, 0.01]);
    assert_eq!(parse_priors(b"0,1e-3,1").unwrap(), [0.0, 0.001, 1.0]);
    assert_eq!(parse_priors(b"1e-1, 1e-2,1e-3").unwrap(), [0.1, 0.01, 0.001]);
    assert_eq!(parse_priors(b"0, 1,1e-3").unwrap(), [0.0, 1.0, 0.001]);
}

#[test]
fn a_detector_keeps_its_first_coordinates() {
    let model = "detector(0, 0, 0, 1) D0\ndetector(0, 0, 0, 0) D0\ndetector(0, 0, 0) D1\n\
                 repeat 1000000000000 {\ndetector(0, 0, 0, 1) D1\ndetector(0, 0, 0, 2) D2\n}";
    assert_eq!(Problem::from_dem(model).unwrap().postselected_checks(), [0, 2]);
}

#[test]
fn models_unroll_in_order() {
    let model = "error[a#b](0.1) D0 ^ D0 D1 L1 # note\nrepeat 2 {\n repeat 2 {\n  error(0.2) D0 D2\n  shift_detectors(0, 1) 1\n }\n}\ndetector(1, 2) D4\n";
    for bytes in spellings(model) {
        let problem = Problem::from_dem(bytes).unwrap();
        let expected =
            Matrix::from_rows(9, [&[1][..], &[0, 2], &[1, 3], &[2, 4], &[3, 5]]).unwrap();
        assert_eq!((problem.error_checks(), problem.num_observables()), (&expected, 2));
        assert_eq!(problem.priors(), [0.1, 0.2, 0.2, 0.2, 0.2]);
    }
}

#[test]
fn bad_and_huge_models_are_refused() {
    for line in [
        "error(nan) D0",
        "error(-0.1) D0",
        "error(1.1) D0",
        "error(0.1) ^ D0",
        "error(0.1) X0",
        "repeat 2 {",
        "}",
        "H 0",
    ] {
        let message =
            Problem::from_dem(format!("error(0.1) D0\n{line}\n")).unwrap_err().to_string();
        assert!(message.starts_with("line 2: expected"), "{message}");
    }
    for model in [
        "repeat 1000000000000 {\nerror(0.1) D0\n}",
        "error(0.1) D4000000000",
        "error(0.1) L4000000000",
        &"repeat 1 {\n".repeat(100_000),
    ] {
        assert!(matches!(Problem::from_dem(model), Err(Error::Limit(_))));
    }
    assert_eq!(
        Problem::from_dem("repeat 1000000000000 {\nshift_detectors 1\n}").unwrap().num_checks(),
        0
    );
}

fn read_all(bytes: &[u8], format: &str, bits: usize) -> qgbp::Result<Vec<Vec<u8>>> {
    let mut reader = ShotReader::new(bytes, format.parse()?, bits - 1, 1);
    let (mut row, mut rows) = (vec![0; bits.div_ceil(8)], Vec::new());
    while reader.read(&mut row)? {
        rows.push(row.clone());
    }
    Ok(rows)
}

#[test]
fn shots_survive_a_round_trip_in_every_format() {
    let rows: Vec<_> = (0..128)
        .map(|shot| {
            pack(600, (0..600).filter(|bit| shot > 0 && bit % (4 * shot + 1) == 255 % shot))
        })
        .collect();
    for format in ["01", "b8", "r8", "ptb64", "hits", "dets"] {
        let mut bytes = Vec::new();
        let mut writer = ShotWriter::new(&mut bytes, format.parse::<ShotFormat>().unwrap(), 599, 1);
        rows.iter().for_each(|row| writer.write(row).unwrap());
        writer.finish().unwrap();
        assert_eq!(read_all(&bytes, format, 600).unwrap(), rows, "{format}");
        assert!(read_all(b"", format, 600).unwrap().is_empty());
    }
    for (format, text) in [("01", "101\n000\n"), ("dets", "shot D0 L0\nshot\n")] {
        for bytes in spellings(text) {
            assert_eq!(read_all(&bytes, format, 3).unwrap(), [[5], [0]]);
        }
    }
}

#[test]
fn broken_shots_are_named() {
    for (format, bytes, expected) in [
        ("01", &b"000000000\n00000000\n"[..], "shot 2 (01): expected 9 bits, found 8"),
        ("b8", &[0, 0, 0], "shot 2 (b8): expected 2 bytes for a width of 9 bits, found 1"),
        ("b8", &[0, 4], "shot 1 (b8): expected 9 bits, found at least 11"),
        ("r8", &[9, 3], "shot 2 (r8): expected 9 bits, found the end after 4"),
        ("hits", b"1\n9\n", "shot 2 (hits): expected an index below 9, found '9'"),
        ("dets", b"shot L1\n", "shot 1 (dets): expected an index below 1, found 'L1'"),
    ] {
        assert_eq!(read_all(bytes, format, 9).unwrap_err().to_string(), expected);
    }
}
