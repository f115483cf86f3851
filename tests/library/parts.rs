//! Problems of many independent blocks.

use qgbp::{Matrix, Problem};

use crate::support::*;

/// The blocks side by side, each with its own observables.
fn side_by_side(blocks: &[&Problem]) -> Problem {
    let matrix = |effects: fn(&Problem) -> &Matrix| {
        let (mut rows, mut shift) = (Vec::new(), 0);
        for block in blocks {
            rows.extend(
                effects(block)
                    .rows()
                    .map(|row| Vec::from_iter(row.iter().map(|index| index + shift))),
            );
            shift += effects(block).num_columns() as u32;
        }
        Matrix::from_rows(shift as usize, rows).unwrap().transpose()
    };
    let priors: Vec<_> = blocks.iter().flat_map(|block| block.priors()).copied().collect();
    Problem::new(&matrix(Problem::error_checks), &priors, Some(&matrix(Problem::error_observables)))
        .unwrap()
}

#[test]
fn each_block_has_its_own_search_and_equal_ones_share_tables() {
    let [small, large] = ["rotated:5", "rotated:7"].map(|code| problem(code, "bitflip:0.08"));
    let blocks: Vec<_> =
        (0..30).map(|index| if index % 3 == 0 { &large } else { &small }).collect();
    let whole = side_by_side(&blocks);
    // Without randomness, a block's answer cannot depend on where it lies.
    let options = "preset=fast jitter=0 restarts=0 memory_limit=6";
    let together = decoder(&whole, options);
    assert_eq!((together.structure().parts, together.structure().distinct_parts), (30, 2));

    let syndromes = sample(&whole, 40);
    let answers = decode_all(&mut together.workspace(), &syndromes);
    let (mut first_check, mut first_error, mut iterations) = (0, 0, 0);
    for block in blocks {
        let cut = |bits: &[usize], first: usize, count: usize| {
            Vec::from_iter(
                bits.iter().filter_map(|bit| bit.checked_sub(first)).filter(|&bit| bit < count),
            )
        };
        let own = |syndrome: &Vec<u8>| {
            pack(block.num_checks(), cut(&ones(syndrome), first_check, block.num_checks()))
        };
        let alone = decode_all(
            &mut decoder(block, options).workspace(),
            &Vec::from_iter(syndromes.iter().map(own)),
        );
        for (alone, together) in alone.iter().zip(&answers) {
            assert_eq!(
                alone.correction,
                cut(&together.correction, first_error, block.num_errors())
            );
            iterations += alone.outcome.iterations;
        }
        (first_check, first_error) =
            (first_check + block.num_checks(), first_error + block.num_errors());
    }
    assert_eq!(answers.iter().map(|answer| answer.outcome.iterations).sum::<u32>(), iterations);
}

#[test]
fn blocks_that_share_lanes_get_the_same_answers_in_any_batch() {
    let block = problem("rotated:5", "bitflip:0.1");
    let whole = side_by_side(&[&block; 12]);
    let syndromes = sample(&whole, 30);
    for options in ["preset=accurate", "preset=balanced max_work=40", "preset=paper"] {
        let mut workspace = decoder(&whole, options).workspace();
        let together = decode_all(&mut workspace, &syndromes);
        for (syndrome, answer) in syndromes.iter().zip(&together) {
            assert_eq!(
                &decode_all(&mut workspace, std::slice::from_ref(syndrome))[0],
                answer,
                "{options}"
            );
        }
    }
}

#[test]
fn thousands_of_different_blocks_are_decoded() {
    let block = |index: usize| {
        classical(&[&[0, 1], &[1, 2], &[2, 3], &[3, 4]], &[0.1 + index as f64 * 1e-5; 5])
    };
    let blocks: Vec<_> = (0..1500).map(block).collect();
    let whole = side_by_side(&Vec::from_iter(&blocks));
    let (decoder, syndromes) = (decoder(&whole, ""), sample(&whole, 3));
    assert_eq!(decoder.structure().distinct_parts, 1500);
    for (syndrome, answer) in syndromes.iter().zip(decode_all(&mut decoder.workspace(), &syndromes))
    {
        assert_eq!(&effect(whole.error_checks(), &answer.correction), syndrome);
        assert!(answer.correction.chunk_by(|a, b| a / 5 == b / 5).all(|block| block.len() <= 2));
    }
}
