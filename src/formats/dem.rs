//! Stim's detector error models. Sizes are worked out before any `repeat` is unrolled.

use super::text::{self, at_line, number, unexpected};
use crate::bits;
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_CHECKS, MAX_EDGES, MAX_ERRORS, MAX_NESTING, MAX_OBSERVABLES};
use crate::noise::check_probability;
use crate::problem::Problem;

/// Detector numbers count from the start of the enclosing block.
struct Effect {
    detectors: Box<[u32]>,
    observables: Box<[u32]>,
}

impl Effect {
    fn new(mut detectors: Vec<u32>, mut observables: Vec<u32>) -> Self {
        bits::cancel_pairs(&mut detectors);
        bits::cancel_pairs(&mut observables);
        Self { detectors: detectors.into(), observables: observables.into() }
    }
}

enum Item {
    /// `pieces` is empty unless the error has a `^`.
    Error {
        prior: f64,
        whole: Effect,
        pieces: Box<[Effect]>,
    },
    Repeat {
        offset: usize,
        count: usize,
        body: Block,
    },
}

/// The sizes are those of one pass through the block, and saturate.
#[derive(Default)]
struct Block {
    items: Vec<Item>,
    shift: usize,
    detectors: usize,
    errors: usize,
    edges: usize,
    /// The targets of the errors that have a `^`.
    piece_edges: usize,
}

impl Block {
    fn check_limits(&self) -> Result<()> {
        limits::check("errors", self.errors, MAX_ERRORS)?;
        limits::check("edges", self.edges, MAX_EDGES)?;
        limits::check("detectors", self.detectors, MAX_CHECKS)
    }

    fn detector(&mut self, relative: usize) -> Result<u32> {
        let index = self.shift.saturating_add(relative);
        self.detectors = self.detectors.max(index.saturating_add(1));
        self.check_limits().map(|()| index as u32)
    }

    fn add_repeat(&mut self, count: usize, body: Self) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        if body.detectors > 0 {
            self.detector(body.shift.saturating_mul(count - 1).saturating_add(body.detectors - 1))?;
        }
        let offset = self.shift;
        self.shift = offset.saturating_add(body.shift.saturating_mul(count));
        self.errors = self.errors.saturating_add(body.errors.saturating_mul(count));
        self.edges = self.edges.saturating_add(body.edges.saturating_mul(count));
        self.piece_edges = self.piece_edges.saturating_add(body.piece_edges.saturating_mul(count));
        if body.errors > 0 {
            self.items.push(Item::Repeat { offset, count, body });
        }
        self.check_limits()
    }

    fn unroll(&self, start: usize, emit: &mut impl FnMut(f64, usize, &Effect, &[Effect])) {
        for item in &self.items {
            match item {
                Item::Error { prior, whole, pieces } => emit(*prior, start, whole, pieces),
                Item::Repeat { offset, count, body } => (0..*count).for_each(|pass| {
                    let shift = offset.saturating_add(pass.saturating_mul(body.shift));
                    body.unroll(start.saturating_add(shift), emit);
                }),
            }
        }
    }
}

#[derive(Default)]
struct Parser {
    block: Block,
    /// For each open `repeat`: the block around it, its count and its line.
    enclosing: Vec<(Block, usize, usize)>,
    observables: usize,
}

/// The digits of a target, which may be far above any limit.
fn count(digits: &str, expected: &str, target: &str) -> Result<usize> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let value = digits.parse::<u64>().ok().filter(|&value| is_number && value < 1 << 60);
    Ok(value.ok_or_else(|| unexpected(expected, target))?.try_into().unwrap_or(usize::MAX))
}

fn prefixed(target: &str, letter: char, expected: &str) -> Result<usize> {
    count(
        target.strip_prefix([letter, letter.to_ascii_lowercase()]).unwrap_or_default(),
        expected,
        target,
    )
}

/// Splits `open … close` off the front of `text`, if it starts so.
fn bracketed(text: &str, open: char, close: char) -> Result<(Option<&str>, &str)> {
    let Some(rest) = text.strip_prefix(open) else { return Ok((None, text)) };
    let (inside, rest) =
        rest.split_once(close).ok_or_else(|| unexpected(format!("a '{close}'"), text))?;
    Ok((Some(inside), rest))
}

fn argument(field: &str) -> Result<f64> {
    // Stim reads an empty argument as zero.
    let value: f64 = if field.is_empty() { 0.0 } else { number(field, "a number")? };
    if value.is_finite() { Ok(value) } else { Err(unexpected("a finite number", field)) }
}

impl Parser {
    fn observable(&mut self, target: &str, expected: &str) -> Result<u32> {
        let index = prefixed(target, 'L', expected)?;
        self.observables = self.observables.max(index.saturating_add(1));
        limits::check("observables", self.observables, MAX_OBSERVABLES).map(|()| index as u32)
    }

    fn error(&mut self, prior: f64, targets: &[&str]) -> Result<()> {
        const EXPECTED: &str = "a target such as D0, L0 or ^";
        let prior = check_probability(prior)?;
        let is_separated =
            targets.is_empty() || targets.split(|&t| t == "^").all(|part| !part.is_empty());
        ensure!(is_separated, Format, "expected targets on both sides of each ^");
        let mut pieces = Vec::new();
        for piece in targets.split(|&target| target == "^") {
            let (mut detectors, mut observables) = (Vec::new(), Vec::new());
            for &target in piece {
                if target.starts_with(['L', 'l']) {
                    observables.push(self.observable(target, EXPECTED)?);
                } else {
                    detectors.push(self.block.detector(prefixed(target, 'D', EXPECTED)?)?);
                }
            }
            pieces.push(Effect::new(detectors, observables));
        }
        let whole = if pieces.len() == 1 {
            pieces.remove(0)
        } else {
            self.block.piece_edges += targets.len();
            let all = |part: fn(&Effect) -> &[u32]| pieces.iter().flat_map(part).copied().collect();
            Effect::new(all(|piece| &piece.detectors), all(|piece| &piece.observables))
        };
        self.block.errors += 1;
        self.block.edges += whole.detectors.len() + whole.observables.len();
        self.block.items.push(Item::Error { prior, whole, pieces: pieces.into() });
        self.block.check_limits()
    }

    /// Reads one instruction or brace, and returns what follows it on the line.
    fn statement<'a>(&mut self, text: &'a str, line: usize) -> Result<&'a str> {
        if let Some(rest) = text.strip_prefix('}') {
            let (outer, count, _) =
                self.enclosing.pop().ok_or_else(|| unexpected("an instruction", "}"))?;
            let body = std::mem::replace(&mut self.block, outer);
            return self.block.add_repeat(count, body).map(|()| rest);
        }
        let name_end =
            text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
        let (name, rest) = text.split_at(name_end);
        let (_tag, rest) = bracketed(rest, '[', ']')?;
        let (arguments, rest) = bracketed(rest, '(', ')')?;
        let arguments = arguments.into_iter().flat_map(|list| list.split(','));
        let arguments =
            arguments.map(|field| argument(field.trim())).collect::<Result<Vec<_>>>()?;
        let (targets, rest) = rest.split_at(rest.find(['#', '{']).unwrap_or(rest.len()));
        if !name.is_empty() && targets.starts_with(|c: char| !c.is_whitespace()) {
            return Err(unexpected("a space before the targets", targets));
        }
        let targets: Vec<_> = targets.split_whitespace().collect();
        match (name.to_ascii_lowercase().as_str(), &arguments[..], &targets[..]) {
            ("error", &[prior], targets) => self.error(prior, targets)?,
            ("detector", _, &[target]) => {
                self.block.detector(prefixed(target, 'D', "a detector such as D0")?)?;
            }
            ("logical_observable", [], &[target]) => {
                self.observable(target, "an observable such as L0")?;
            }
            ("shift_detectors", _, &[shift]) => {
                self.block.shift = self.block.shift.saturating_add(count(shift, "a shift", shift)?);
            }
            ("repeat", [], &[passes]) if rest.starts_with('{') => {
                let passes = count(passes, "a repeat count", passes)?;
                self.enclosing.push((std::mem::take(&mut self.block), passes, line));
                limits::check("nested blocks", self.enclosing.len(), MAX_NESTING)?;
                return Ok(&rest[1..]);
            }
            (name, ..) => return Err(unexpected(usage(name), text)),
        }
        if rest.starts_with('{') {
            Err(unexpected("a '{' only after repeat", text))
        } else {
            Ok(rest)
        }
    }
}

fn usage(instruction: &str) -> &'static str {
    match instruction {
        "error" => "error(P) and its targets",
        "detector" => "detector and one target",
        "logical_observable" => "logical_observable and one target",
        "shift_detectors" => "shift_detectors and one number",
        "repeat" => "repeat N {",
        _ => "an instruction of a detector error model",
    }
}

impl Problem {
    /// Reads a Stim detector error model. The errors keep the order of the unrolled model, and
    /// the pieces of an error between `^` are added together. They also show where its sectors are.
    pub fn from_dem(model: impl AsRef<[u8]>) -> Result<Self> {
        let mut parser = Parser::default();
        for (line, mut rest) in (1..).zip(text::decode(model.as_ref())?.lines().map(str::trim)) {
            while !rest.is_empty() && !rest.starts_with('#') {
                rest = at_line(line, || parser.statement(rest, line))?.trim_start();
            }
        }
        if let Some((_, _, line)) = parser.enclosing.last() {
            return Err(Error::Format(format!(
                "line {line}: expected a '}}' for this repeat, found none"
            )));
        }
        let Parser { block, observables, .. } = parser;
        let unroll = |in_pieces: bool, pieces: Option<Self>| {
            let [mut checks, mut flips] = [block.detectors, observables].map(Matrix::new);
            let mut priors = Vec::with_capacity(block.errors);
            block.unroll(0, &mut |prior, start, whole, pieces| {
                let is_split = in_pieces && !pieces.is_empty();
                for effect in if is_split { pieces } else { std::slice::from_ref(whole) } {
                    checks.push(effect.detectors.iter().map(|detector| detector + start as u32));
                    flips.push(effect.observables.iter().copied());
                    priors.push(prior);
                }
            });
            Self::from_errors(checks, flips, priors, pieces)
        };
        // The pieces are only a hint, and no reason to refuse a model.
        let has_pieces = (1..=MAX_EDGES).contains(&block.piece_edges);
        unroll(false, has_pieces.then(|| unroll(true, None)).transpose()?)
    }
}
