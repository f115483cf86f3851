//! Finds what a clear window commits: each pair that has a check in the committed rounds, whole.

use crate::bits;
use crate::config::Config;
use crate::driver::engine::clearing;
use crate::plan::at_once::mesh::Role;
use crate::plan::layout::Layout;
use crate::plan::layout::part::Part;
use crate::plan::layout::site::Word;
use crate::plan::windows::Window;
use crate::search::Clearing;

struct ClearSite {
    /// The checks that matter to it.
    words: Vec<Word>,
    /// The window's number for each of the part's checks.
    checks: Vec<u32>,
}

/// In a window's own indices.
#[derive(Default)]
pub struct Commitment {
    /// The fired checks of the buffer that it explains. It explains all that are closed.
    pub checks: Vec<u32>,
    /// The observables that it flips. Repeats cancel.
    pub flips: Vec<u32>,
    /// Each a site and a bit of its paths.
    pub bits: Vec<(usize, u32)>,
    pub slack: f32,
}

pub struct Clearer {
    /// For each part. One without observables has none, and goes undecoded.
    clearings: Vec<Option<Clearing>>,
    sites: Vec<ClearSite>,
    syndrome: Vec<u32>,
    pub commitment: Commitment,
}

impl Clearer {
    /// `None` unless many shots are clear in each part that has observables.
    pub fn new(window: &Window, config: &Config) -> Option<Self> {
        let plan = window.unit.plan(config, false).ok()?;
        let layout = &plan.layout;
        let is_plain =
            plan.gauge.is_none() && layout.baseline.correction.iter().all(|&byte| byte == 0);
        (window.may_be_clear && is_plain).then_some(())?;
        let of_part = |part: &Part| match part.whole_classes.iter().any(|&class| class != 0) {
            true => clearing(part, config).map(Some),
            false => Some(None),
        };
        let clearings: Vec<_> = layout.parts.iter().map(of_part).collect::<Option<_>>()?;
        clearings.iter().flatten().next()?;
        let sites = layout.sites.iter().map(|site| {
            let checks = Vec::from_iter(site.checks().map(|check| check as u32));
            let matters = |local: usize| {
                clearings[site.part].as_ref().is_some_and(|own| {
                    own.mesh.roles[local] != Role::Ignored
                        || !own.mesh.landmarks.hints.bits.row(local).is_empty()
                })
            };
            let mut wanted = Vec::from_iter(
                (0..checks.len()).filter(|&own| matters(own)).map(|own| checks[own]),
            );
            wanted.sort_unstable();
            ClearSite { words: Word::of_checks(&wanted).collect(), checks }
        });
        Some(Self {
            sites: sites.collect(),
            clearings,
            syndrome: Vec::new(),
            commitment: Commitment::default(),
        })
    }

    /// Says whether the window is clear in a shot whose checks are `row`, and finds its commitment.
    /// Its slack is only a safe bound unless it `is_measured`.
    pub fn clear(&mut self, row: &[u8], is_measured: bool, layout: &Layout) -> bool {
        let Self { clearings, sites, syndrome, commitment } = self;
        commitment.checks.clear();
        commitment.flips.clear();
        commitment.bits.clear();
        commitment.slack = f32::INFINITY;
        if row.iter().zip(&layout.unreachable_checks).fold(0, |any, (a, b)| any | a & b) != 0 {
            return false;
        }
        for (number, (own, site)) in sites.iter().zip(&layout.sites).enumerate() {
            let (Some(clearing), part) = (&mut clearings[site.part], &layout.parts[site.part])
            else {
                continue;
            };
            syndrome.clear();
            for &Word { index, checks } in &own.words {
                let fired = bits::ones(checks & bits::word(&row[8 * index..]));
                syndrome.extend(fired.map(|bit| layout.local_check[64 * index + bit]));
            }
            let Some(slack) = clearing.solve(syndrome, is_measured, part) else { return false };
            commitment.slack = commitment.slack.min(slack);
            for pair in clearing.pairs(part) {
                let later = pair.checks.into_iter().filter(|&check| !part.is_closed(check));
                commitment.checks.extend(later.map(|check| own.checks[check as usize]));
                for &bit in pair.bits {
                    commitment.flips.extend(site.observables.row(bit as usize));
                    commitment.bits.push((number, bit));
                }
            }
        }
        true
    }
}
