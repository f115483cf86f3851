//! Region graph construction and the table kernel.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use qgbp::{Config, Decision, Field, Preset, Regions};

fn run(input: &mut Unstructured<'_>) -> Result<()> {
    let problem = qgbp_fuzz::problem(input)?;
    let mut config = Config::preset(Preset::Paper, &problem);
    let group = |mask: &u8| (0..8).filter(|check| mask >> check & 1 == 1).collect();
    config.regions = match input.int_in_range(0..=5)? {
        0 => Regions::Groups(input.bytes(4)?.iter().map(group).collect()),
        size => Regions::Cluster(size),
    };
    if problem.num_errors() <= 6 {
        config.field = *input.choose(&[Field::Gf2, Field::Gf4])?;
    }
    config.decision = *input.choose(&[Decision::Qubit, Decision::Union, Decision::Confident])?;
    config.finisher = input.arbitrary()?;
    (config.iterations, config.restarts, config.splits) = (3, 1, 1);
    qgbp_fuzz::check(&problem, config, input)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = run(&mut Unstructured::new(data));
});
