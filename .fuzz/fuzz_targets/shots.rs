//! The six shot formats: whatever is read survives being written and read again.
#![no_main]

use qgbp::formats::{RoundReader, ShotFormat, ShotReader, ShotWriter};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [format, detectors, observables, data @ ..] = data else { return };
    let (mut rounds, mut row) = (RoundReader::new(data, 64), Vec::new());
    while let Ok(Some(width)) = rounds.read(&mut row) {
        assert_eq!(row.len(), width.div_ceil(8));
    }
    let format: ShotFormat =
        ["01", "b8", "r8", "ptb64", "hits", "dets"][*format as usize % 6].parse().unwrap();
    let (detectors, observables) = (*detectors as usize, *observables as usize);
    let read = |bytes: &[u8]| -> qgbp::Result<Vec<Vec<u8>>> {
        let mut reader = ShotReader::new(bytes, format, detectors, observables);
        let (mut row, mut rows) = (vec![0; (detectors + observables).div_ceil(8)], Vec::new());
        while reader.read(&mut row)? {
            rows.push(row.clone());
        }
        Ok(rows)
    };
    let Ok(rows) = read(data) else { return };
    let mut bytes = Vec::new();
    let mut writer = ShotWriter::new(&mut bytes, format, detectors, observables);
    rows.iter().for_each(|row| writer.write(row).unwrap());
    writer.finish().unwrap();
    assert_eq!(read(&bytes).unwrap(), rows);
});
