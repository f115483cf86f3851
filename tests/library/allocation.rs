//! Decoding allocates nothing once a workspace has seen a batch.

use qgbp::Batch;

use crate::support::*;

#[test]
fn a_warm_workspace_does_not_allocate() {
    let problem = problem("surface:7", "depolarizing:0.14");
    let shots = sample(&problem, 200);
    let [warm_up, syndromes] = [&shots[..100], &shots[100..]].map(<[_]>::concat);
    for options in [
        "preset=paper",
        "preset=fast max_work=500",
        "preset=balanced field=gf2 legs=4",
        "preset=accurate",
        "preset=accurate sectors=joint",
        "preset=bp finisher=true iterations=1",
        "regions=cluster:2 field=gf2",
    ] {
        let (mut workspace, mut corrections) =
            (decoder(&problem, options).workspace(), vec![0; 100 * 22]);
        let mut allocations = |syndromes: &[u8]| {
            let decode = || {
                assert!(
                    workspace
                        .decode_batch(Batch::new(100, syndromes).corrections(&mut corrections))
                        .is_ok()
                )
            };
            allocation_counter::measure(decode).count_total
        };
        assert!(allocations(&warm_up) > 0);
        assert_eq!(allocations(&syndromes), 0, "{options}");
    }
}
