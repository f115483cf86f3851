//! The priors in which shots differ from their problem.

use crate::error::{Error, Result, ensure};
use crate::noise::check_probability;

/// For each shot, some errors and the probabilities that replace the problem's. 0.5 marks an
/// erasure, and 0 and 1 are absolute.
#[derive(Clone, Copy, Debug)]
pub struct PriorChanges<'a>(Form<'a>);

#[derive(Clone, Copy, Debug)]
enum Form<'a> {
    Rows {
        offsets: &'a [usize],
        errors: &'a [u32],
        priors: &'a [f64],
    },
    Columns {
        errors: &'a [u32],
        priors: &'a [f64],
    },
    /// A prior for every error.
    Dense(&'a [f64]),
}

impl<'a> PriorChanges<'a> {
    /// A sparse matrix by rows: shot `s` has the entries `offsets[s]..offsets[s + 1]` of `errors`
    /// and `priors`, in any order.
    pub fn sparse(offsets: &'a [usize], errors: &'a [u32], priors: &'a [f64]) -> Self {
        Self(Form::Rows { offsets, errors, priors })
    }

    /// The same errors in every shot. `priors` has a row of theirs for each shot.
    pub fn columns(errors: &'a [u32], priors: &'a [f64]) -> Self {
        Self(Form::Columns { errors, priors })
    }

    pub(crate) fn dense(priors: &'a [f64]) -> Self {
        Self(Form::Dense(priors))
    }

    /// `count` is that of the problem's errors.
    pub(crate) fn validate(&self, shots: usize, count: usize) -> Result<()> {
        match self.0 {
            Form::Dense(priors) => {
                let (expected, found) = (count.saturating_mul(shots), priors.len());
                ensure!(
                    found == expected,
                    Shape,
                    "expected {expected} priors for {shots} shots, found {found}"
                );
                return super::check_priors(priors);
            }
            Form::Columns { errors, priors } => {
                check_errors(errors, count).map_err(|cause| cause.within("prior changes"))?;
                check_rows(priors.len(), errors.len(), shots)?;
            }
            Form::Rows { offsets, errors, priors } => {
                check_rows(offsets.len().saturating_sub(1), 1, shots)?;
                let end = errors.len().min(priors.len());
                let is_wrong = |ends: &[usize]| ends[0] > ends[1] || ends[1] > end;
                if let Some(shot) = offsets.windows(2).position(is_wrong) {
                    let found = offsets[shot]..offsets[shot + 1];
                    let cause =
                        format!("expected offsets that ascend to at most {end}, found {found:?}");
                    return Err(Error::Shape(cause).within(&of_shot(shot)));
                }
            }
        }
        let mut valid = None;
        (0..shots).try_for_each(|shot| {
            let (errors, priors) = self.listed(shot);
            let checked = if valid.replace(errors) == Some(errors) {
                Ok(())
            } else {
                check_errors(errors, count)
            };
            checked
                .and_then(|()| check_values(errors, priors))
                .map_err(|cause| cause.within(&of_shot(shot)))
        })
    }

    /// Nothing for the dense form.
    #[inline]
    pub(crate) fn listed(&self, shot: usize) -> (&'a [u32], &'a [f64]) {
        match self.0 {
            Form::Rows { offsets, errors, priors } => {
                let entries = offsets[shot]..offsets[shot + 1];
                (&errors[entries.clone()], &priors[entries])
            }
            Form::Columns { errors, priors } => {
                (errors, &priors[shot * errors.len()..][..errors.len()])
            }
            Form::Dense(_) => (&[], &[]),
        }
    }

    /// Visits each error whose prior in a shot is not the `usual` one.
    #[inline]
    pub(crate) fn for_each(&self, shot: usize, usual: &[f64], mut visit: impl FnMut(u32, f64)) {
        if let Form::Dense(priors) = self.0 {
            let own = (0..).zip(priors[shot * usual.len()..].iter().zip(usual));
            return own
                .filter(|(_, (own, usual))| own != usual)
                .for_each(|(error, (&own, _))| visit(error, own));
        }
        let (errors, priors) = self.listed(shot);
        for (&error, &prior) in errors.iter().zip(priors) {
            if prior != usual[error as usize] {
                visit(error, prior);
            }
        }
    }

    /// Writes what [`PriorChanges::for_each`] visits.
    pub(crate) fn list(
        &self,
        shot: usize,
        usual: &[f64],
        errors: &mut Vec<u32>,
        priors: &mut Vec<f64>,
    ) {
        let listed = self.listed(shot);
        errors.clear();
        priors.clear();
        let is_usual = |(&error, &prior): (&u32, &f64)| prior == usual[error as usize];
        if listed.0.is_empty() || listed.0.iter().zip(listed.1).any(is_usual) {
            return self.for_each(shot, usual, |error, prior| {
                errors.push(error);
                priors.push(prior);
            });
        }
        errors.extend_from_slice(listed.0);
        priors.extend_from_slice(listed.1);
    }

    /// About how many changes one of `shots` has.
    pub(crate) fn mean_count(&self, shots: usize, usual: &[f64]) -> usize {
        const SAMPLED_SHOTS: usize = 16;
        match self.0 {
            Form::Rows { offsets, .. } => {
                offsets.get(shots).map_or(0, |end| end - offsets[0]) / shots.max(1)
            }
            Form::Columns { errors, .. } => errors.len(),
            Form::Dense(_) => {
                let mut count = 0;
                let sample = (0..shots).step_by(shots.div_ceil(SAMPLED_SHOTS).max(1));
                sample.clone().for_each(|shot| self.for_each(shot, usual, |_, _| count += 1));
                count / sample.len().max(1)
            }
        }
    }

    /// Removes the first `shots` shots and returns them.
    pub(crate) fn take_front(&mut self, shots: usize, count: usize) -> Self {
        let front = *self;
        match &mut self.0 {
            Form::Rows { offsets, .. } => *offsets = offsets.get(shots..).unwrap_or_default(),
            Form::Columns { errors, priors } => *priors = &priors[shots * errors.len()..],
            Form::Dense(priors) => *priors = &priors[shots * count..],
        }
        front
    }
}

pub fn of_shot(shot: usize) -> String {
    format!("prior changes: shot {shot}")
}

fn check_rows(length: usize, width: usize, shots: usize) -> Result<()> {
    let (shot, entry) = (length / width.max(1), length % width.max(1));
    ensure!(
        Some(length) == width.checked_mul(shots),
        Shape,
        "prior changes: expected a row for each of {shots} shots, found the end at shot {shot}, entry {entry}"
    );
    Ok(())
}

fn check_errors(errors: &[u32], count: usize) -> Result<()> {
    let ascends = errors
        .iter()
        .zip(errors.get(1..).unwrap_or_default())
        .fold(true, |all, (a, b)| all & (a < b));
    if ascends && errors.last().is_none_or(|&last| (last as usize) < count) {
        return Ok(());
    }
    if let Some(entry) = errors.iter().position(|&error| error as usize >= count) {
        let found = errors[entry];
        return Err(Error::Shape(format!(
            "entry {entry}: expected an error below {count}, found {found}"
        )));
    }
    let mut entries = Vec::from_iter(errors.iter().zip(0usize..));
    entries.sort_unstable();
    entries.windows(2).find(|pair| pair[0].0 == pair[1].0).map_or(Ok(()), |pair| {
        let [(error, first), (_, entry)] = [pair[0], pair[1]];
        Err(Error::Shape(format!(
            "entry {entry}: expected each error once, found {error} in entry {first} too"
        )))
    })
}

fn check_values(errors: &[u32], priors: &[f64]) -> Result<()> {
    if priors.iter().fold(true, |all, prior| all & (0.0 <= *prior) & (*prior <= 1.0)) {
        return Ok(());
    }
    priors.iter().zip(errors).enumerate().try_for_each(|(entry, (&prior, error))| {
        check_probability(prior)
            .map(drop)
            .map_err(|cause| cause.within(&format!("entry {entry} (error {error})")))
    })
}

/// [`PriorChanges`] that own their numbers, and grow by a shot at a time.
#[derive(Clone, Debug)]
pub struct ChangeList {
    offsets: Vec<usize>,
    errors: Vec<u32>,
    priors: Vec<f64>,
}

impl Default for ChangeList {
    fn default() -> Self {
        Self { offsets: vec![0], errors: Vec::new(), priors: Vec::new() }
    }
}

impl ChangeList {
    pub fn clear(&mut self) {
        self.offsets.truncate(1);
        self.errors.clear();
        self.priors.clear();
    }

    #[inline]
    pub fn push(&mut self, error: u32, prior: f64) {
        self.errors.push(error);
        self.priors.push(prior);
    }

    pub fn end_shot(&mut self) {
        self.offsets.push(self.errors.len());
    }

    /// For a problem of `count` errors.
    #[cfg(feature = "formats")]
    pub fn check_last_shot(&self, count: usize) -> Result<()> {
        let (errors, priors) = self.view().listed(self.offsets.len() - 2);
        check_errors(errors, count).and_then(|()| check_values(errors, priors))
    }

    pub fn view(&self) -> PriorChanges<'_> {
        PriorChanges::sparse(&self.offsets, &self.errors, &self.priors)
    }
}

/// All priors of one shot at a time, in time proportional to its changes. It serves one problem.
#[derive(Default)]
pub struct ShotPriors {
    values: Vec<f64>,
    changed: Vec<u32>,
}

impl ShotPriors {
    #[inline]
    pub fn load(&mut self, changes: &PriorChanges<'_>, shot: usize, usual: &[f64]) -> &[f64] {
        if self.values.is_empty() {
            usual.clone_into(&mut self.values);
        }
        let Self { values, changed } = self;
        changed.drain(..).for_each(|error| values[error as usize] = usual[error as usize]);
        changes.for_each(shot, usual, |error, prior| {
            values[error as usize] = prior;
            changed.push(error);
        });
        &self.values
    }
}
