//! The closed-form kernels and the driver on random small problems.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use qgbp::{Config, Offset, Rule};

const OPTIONS: [(&str, &[&str]); 16] = [
    ("preset", &["fast", "balanced", "accurate", "paper", "bp"]),
    ("field", &["gf2", "gf4"]),
    ("rule", &["min-sum", "sum-product"]),
    ("narrow", &["true", "false"]),
    ("schedule", &["layered", "flooding"]),
    ("decision", &["qubit", "union", "confident"]),
    ("damping", &["0", "0.4"]),
    ("jitter", &["0", "0.99"]),
    ("memory", &["0", "0.999", "-1"]),
    ("split_after", &["0", "1"]),
    ("sectors", &["coupled", "separate", "joint"]),
    ("finisher", &["true", "false"]),
    ("agreement", &["0", "1", "3"]),
    ("legs", &["1", "2"]),
    ("window", &["auto", "1", "2", "3"]),
    ("max_work", &["0", "1", "20"]),
];

fn run(input: &mut Unstructured<'_>) -> Result<()> {
    let problem = qgbp_fuzz::problem(input)?;
    // Few mixes of all options leave doubt and clear shots on.
    let only_windows: bool = input.arbitrary()?;
    let named = OPTIONS.iter().filter(|option| !only_windows || option.0 == "window");
    let options = named.map(|&(name, values)| Ok((name, *input.choose(values)?)));
    let mut config = Config::from_options(&problem, &options.collect::<Result<Vec<_>>>()?).unwrap();
    if config.rule == Rule::MinSum {
        config.offset = *input.choose(&[config.offset, Offset::Nats(1.5), Offset::Nats(16.0)])?;
    }
    qgbp_fuzz::check(&problem, config, input)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = run(&mut Unstructured::new(data));
});
