//! alist, dense text, MatrixMarket, `.npy` and `.npz`.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match qgbp::formats::parse_matrix(data) {
        Ok(file) if file.matrix.num_columns() < 1 << 16 => {
            assert_eq!(file.matrix.transpose().transpose(), file.matrix);
        }
        Ok(_) => {}
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
});
