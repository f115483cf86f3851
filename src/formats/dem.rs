//! Stim's detector error models.

use super::text::{self, at_line, number, unexpected};
use crate::decoder::Stream;
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_CHECKS, MAX_NESTING, MAX_OBSERVABLES};
use crate::noise::check_probability;
use crate::problem::Problem;
use crate::problem::model::{Block, Effect, Item, Model};
use crate::problem::rounds::Timing;

#[derive(Default)]
struct Parser {
    block: Block,
    /// For each open `repeat`: the block around it, its count and its line.
    enclosing: Vec<(Block, usize, usize)>,
    observables: usize,
    /// Whether the outermost `repeat` blocks need not be unrolled, and so may pass the limits.
    may_stay_folded: bool,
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
    fn push(&mut self, item: Item) -> Result<()> {
        self.block.push(item);
        if self.may_stay_folded && self.enclosing.is_empty() {
            Ok(())
        } else {
            self.block.check_limits()
        }
    }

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
        let (mut pieces, mut named) = (Vec::new(), 0);
        for piece in targets.split(|&target| target == "^") {
            let (mut detectors, mut observables) = (Vec::new(), Vec::new());
            for &target in piece {
                if target.starts_with(['L', 'l']) {
                    observables.push(self.observable(target, EXPECTED)?);
                } else {
                    let detector = prefixed(target, 'D', EXPECTED)?;
                    named = detector.saturating_add(1).max(named);
                    limits::check("detectors", named, MAX_CHECKS)?;
                    detectors.push(detector as u32);
                }
            }
            pieces.push(Effect::new(detectors, observables));
        }
        let whole = if pieces.len() == 1 {
            pieces.remove(0)
        } else {
            let all = |part: fn(&Effect) -> &[u32]| pieces.iter().flat_map(part).copied().collect();
            Effect::new(all(|piece| &piece.detectors), all(|piece| &piece.observables))
        };
        self.push(Item::Error { prior, whole, pieces: pieces.into(), detectors: named })
    }

    /// Reads one instruction or brace, and returns what follows it on the line.
    fn statement<'a>(&mut self, text: &'a str, line: usize) -> Result<&'a str> {
        if let Some(rest) = text.strip_prefix('}') {
            let (outer, count, _) =
                self.enclosing.pop().ok_or_else(|| unexpected("an instruction", "}"))?;
            let body = std::mem::replace(&mut self.block, outer).into();
            return self.push(Item::Repeat { count, body }).map(|()| rest);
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
            ("detector", coordinates, &[target]) => {
                let index = prefixed(target, 'D', "a detector such as D0")?;
                self.push(Item::Detector { index, coordinates: coordinates.into() })?;
            }
            ("logical_observable", [], &[target]) => {
                self.observable(target, "an observable such as L0")?;
            }
            ("shift_detectors", coordinates, &[shift]) => {
                let detectors = count(shift, "a shift", shift)?;
                self.push(Item::Shift { detectors, coordinates: coordinates.into() })?;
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

/// Names what a text that does not parse is instead, where that is clear.
fn mistaken_for_a_model(text: &str) -> Option<Error> {
    const GATES: [&str; 12] = [
        "QUBIT_COORDS",
        "TICK",
        "H",
        "R",
        "RX",
        "M",
        "MR",
        "MPP",
        "CX",
        "CZ",
        "X_ERROR",
        "DEPOLARIZE1",
    ];
    let is_gate =
        |line: &str| line.split([' ', '(', '[']).next().is_some_and(|name| GATES.contains(&name));
    let lines = || text::lines(text).map(|line| line.1);
    if lines().any(|line| line.contains("rec[-") || is_gate(line))
        && !lines().any(|line| line.starts_with("error"))
    {
        let advice = "make one with: stim analyze_errors --in circuit.stim --out model.dem";
        return Some(Error::Format(format!(
            "expected a detector error model, found a Stim circuit; {advice}"
        )));
    }
    let path = text.trim();
    let is_path = !path.contains(['\n', '('])
        && (path.contains(['/', '\\']) || path.contains(".dem") || path.ends_with(".stim"));
    is_path.then(|| {
        Error::Format(format!("{}, which looks like a path", unexpected("a model's text", path)))
    })
}

fn parse(model: &[u8], may_stay_folded: bool) -> Result<Model> {
    let mut parser = Parser { may_stay_folded, ..Parser::default() };
    let text = text::decode(model)?;
    for (line, mut rest) in (1..).zip(text.lines().map(str::trim)) {
        while !rest.is_empty() && !rest.starts_with('#') {
            rest = at_line(line, || parser.statement(rest, line))
                .map_err(|error| mistaken_for_a_model(&text).unwrap_or(error))?
                .trim_start();
        }
    }
    if let Some((_, _, line)) = parser.enclosing.last() {
        return Err(Error::Format(format!(
            "line {line}: expected a '}}' for this repeat, found none"
        )));
    }
    Ok(Model { block: parser.block, observables: parser.observables })
}

impl Problem {
    /// Reads a Stim detector error model. The errors keep the order of the unrolled model, and
    /// the pieces of an error between `^` are added together. They also show where its sectors are.
    pub fn from_dem(model: impl AsRef<[u8]>) -> Result<Self> {
        parse(model.as_ref(), false)?.unroll(&Timing::Unsaid)
    }
}

impl Stream {
    /// A stream of `shots` shots for a Stim detector error model, with the settings of
    /// [`Config::from_options`](crate::Config::from_options). Where it has windows, long `repeat`
    /// blocks are not unrolled, so that their count costs nothing and has no limit.
    pub fn from_dem<N: AsRef<str>, V: AsRef<str>>(
        model: impl AsRef<[u8]>,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        Self::from_model(parse(model.as_ref(), true)?, options, shots)
    }

    /// As [`Stream::from_dem`], for shots of unknown length. The rounds of the model's longest
    /// `repeat` block go on until the caller has pushed the model's last rounds, and finishes. A
    /// shot needs at least [`Stream::least_checks`], and can have no priors of its own.
    pub fn open_ended<N: AsRef<str>, V: AsRef<str>>(
        model: impl AsRef<[u8]>,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        Self::endless(&parse(model.as_ref(), true)?, options, shots)
    }
}
