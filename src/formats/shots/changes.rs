use std::io::{BufReader, Read};

use super::input::TextInput;
use super::lines::Lines;
use crate::error::{Result, ensure};
use crate::formats::text::{self, at_line, number, unexpected};
use crate::limits::MAX_ERRORS;
use crate::problem::changes::{ChangeList, PriorChanges};

/// Reads [`PriorChanges`] from text that has a line for each shot.
///
/// A line has pairs such as `17:0.5`, and is blank where nothing changes. After a line such as
/// `errors 3 5 9`, which is no shot, each line that is not blank has a probability for each of
/// those errors.
pub struct ChangeReader<'a> {
    input: BufReader<TextInput<'a>>,
    lines: Lines,
    /// Of the problem.
    count: usize,
    columns: Option<Vec<u32>>,
    list: ChangeList,
}

impl<'a> ChangeReader<'a> {
    /// For a problem of so many errors. The text may be gzipped.
    pub fn new(input: impl Read + Send + 'a, errors: usize) -> Self {
        let input = BufReader::with_capacity(1 << 16, TextInput::new(Box::new(input)));
        Self {
            input,
            lines: Lines::default(),
            count: errors,
            columns: None,
            list: ChangeList::default(),
        }
    }

    /// Those of the next `shots` shots. It waits for nothing beyond their last line.
    pub fn read(&mut self, shots: usize) -> Result<PriorChanges<'_>> {
        self.list.clear();
        for _ in 0..shots {
            let has_shot = self.read_shot()?;
            let line = self.lines.number;
            ensure!(
                has_shot,
                Format,
                "line {line}: expected the prior changes of a shot, found the end"
            );
        }
        Ok(self.list.view())
    }

    /// Fails if any shot with changes is left.
    pub fn finish(mut self) -> Result<()> {
        self.list.clear();
        while self.read_shot()? {
            let (line, is_blank) = (self.lines.number, self.list.view().listed(0).0.is_empty());
            ensure!(
                is_blank,
                Format,
                "line {line}: expected the end, found changes beyond the last shot"
            );
            self.list.clear();
        }
        Ok(())
    }

    fn read_shot(&mut self) -> Result<bool> {
        loop {
            let is_shot = at_line(self.lines.number as usize + 1, || self.read_line())?;
            if is_shot != Some(false) {
                return Ok(is_shot.is_some());
            }
        }
    }

    /// Says whether it was a shot, or `None` at the end.
    fn read_line(&mut self) -> Result<Option<bool>> {
        let Some(line) = self.lines.next(&mut self.input, self.count.min(MAX_ERRORS))? else {
            return Ok(None);
        };
        let line = String::from_utf8_lossy(line);
        if let Some(rest) = line.strip_prefix("errors") {
            let errors = text::fields(rest).map(|field| number(field, "an error's number"));
            self.columns = Some(errors.collect::<Result<_>>()?);
            return Ok(Some(false));
        }
        let fields = text::fields(&line);
        if let Some(columns) = &self.columns {
            let (expected, found) = (columns.len(), fields.clone().count());
            if found == 0 && expected > 0 {
                return Ok(Some(false));
            }
            ensure!(found == expected, Format, "expected {expected} probabilities, found {found}");
        }
        for (entry, field) in fields.enumerate() {
            let (error, prior) = match (&self.columns, field.split_once(':')) {
                (Some(columns), _) => (columns[entry], field),
                (None, Some((error, prior))) => (number(error, "an error's number")?, prior),
                (None, None) => return Err(unexpected("a pair such as 17:0.5", field)),
            };
            self.list.push(error, number(prior, "a probability")?);
        }
        self.list.end_shot();
        self.list.check_last_shot(self.count).map(|()| Some(true))
    }
}
