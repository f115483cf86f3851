//! One point of a sweep, and the id that ties it to its rows.

use qgbp::{Config, Problem};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::ledger::{Identity, Ledger};

pub struct Task {
    pub size: u32,
    pub rate: f64,
    pub problem: Problem,
    pub config: Config,
    pub identity: Identity,
}

/// Options that are younger than the id. They count only when they are on, so that old ids hold.
const OFF: [(&str, &str); 1] = [("narrow", "false")];

pub fn identify(metadata: String, decoder: String, config: &Config) -> Identity {
    let mut options = config.options();
    options.retain(|(name, value)| *name != "backend" && !OFF.contains(&(name, value)));
    let digest = Sha256::digest(json!([metadata, decoder, options]).to_string());
    Identity { strong_id: format!("{digest:x}"), decoder, metadata }
}

impl Task {
    /// Points sample independently of each other, and alike for every decoder.
    pub fn seed(&self) -> u64 {
        let digest = Sha256::digest(&self.identity.metadata);
        digest[..8].iter().fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    /// If the file's rows come from before the presets used `narrow`, goes on with that decoder.
    pub fn follow_earlier_rows(&mut self, ledger: &Ledger) {
        let mut config = self.config.clone();
        config.narrow = false;
        let Identity { metadata, decoder, .. } = &self.identity;
        let earlier = identify(metadata.clone(), decoder.clone(), &config);
        if ledger.total(&self.identity).shots == 0 && ledger.total(&earlier).shots > 0 {
            (self.config, self.identity) = (config, earlier);
        }
    }
}
