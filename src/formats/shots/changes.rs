use std::io::{BufReader, Read};

use super::input::TextInput;
use super::lines::Lines;
use crate::error::{Result, ensure};
use crate::formats::cells;
use crate::formats::table::is_title;
use crate::formats::text::{self, at_line, number, unexpected};
use crate::limits::MAX_ERRORS;
use crate::problem::changes::{ChangeList, PriorChanges};

const PAIR: &str = "a pair such as 17:0.5";

/// Reads [`PriorChanges`] from text that has a line for each shot.
///
/// A line has pairs such as `17:0.5`, and is blank where nothing changes. After a line such as
/// `errors 3 5 9`, which is no shot, each line that is not blank has a probability for each of
/// those errors. A line that is only a comment is no shot either.
pub struct ChangeReader<'a> {
    input: BufReader<TextInput<'a>>,
    lines: Lines,
    /// Of the problem.
    count: usize,
    /// That of a `sep=` line.
    separator: Option<char>,
    /// One that still lacks its header.
    title: Option<String>,
    columns: Option<Columns>,
    /// Those so far, and whether there has been more than blank ones.
    shots: u64,
    has_content: bool,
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
            separator: None,
            title: None,
            columns: None,
            shots: 0,
            has_content: false,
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
            return self.title.take().map_or(Ok(None), |title| Err(unexpected(PAIR, &title)));
        };
        let line = String::from_utf8_lossy(line).into_owned();
        // A declared tab has been trimmed.
        if self.lines.number == 1
            && let Some(separator) = cells::declared_separator(&format!("{line}\t"))
        {
            self.separator = Some(separator);
            return Ok(Some(false));
        }
        let content = text::without_comment(&line);
        let row = &*cells::with_usual_separator(content, self.separator.unwrap_or(','));
        let is_blank = text::fields(row).next().is_none();
        let is_skipped =
            self.title.is_some() || self.columns.as_ref().is_some_and(|own| !own.errors.is_empty());
        if is_blank && (is_skipped || content.len() < line.len()) {
            return Ok(Some(false));
        }
        if let Some(columns) = Columns::of_header(row, !self.has_content, self.separator)? {
            ensure!(
                self.shots == 0 || self.has_content,
                Format,
                "the blank lines above this header may be shots without changes; remove them"
            );
            (self.columns, self.title, self.has_content) = (Some(columns), None, true);
            return Ok(Some(false));
        }
        if !self.has_content && is_title(row) {
            self.title.get_or_insert(line);
            return Ok(Some(false));
        }
        if let Some(title) = &self.title {
            return Err(unexpected("a line such as 'errors 3 17' below the title", title));
        }
        match &self.columns {
            Some(columns) => columns.read(row, self.shots, &mut self.list)?,
            None => read_pairs(row, &mut self.list)?,
        }
        (self.shots, self.has_content) = (self.shots + 1, self.has_content || !is_blank);
        self.list.end_shot();
        self.list.check_last_shot(self.count).map(|()| Some(true))
    }
}

fn read_pairs(row: &str, list: &mut ChangeList) -> Result<()> {
    for field in text::fields(row) {
        let (error, prior) = field.split_once(':').ok_or_else(|| unexpected(PAIR, field))?;
        list.push(cells::index(error, "an error's number")?, number(prior, "a probability")?);
    }
    Ok(())
}

/// What a header has said of the rows below it.
struct Columns {
    errors: Vec<u32>,
    /// Whether commas part no cells, and so can only be decimal ones.
    shuns_commas: bool,
    /// Whether commas, semicolons or tabs do, so that its first may stand above an index.
    may_have_index: bool,
}

impl Columns {
    /// The first cell of a header is `errors`, or empty as pandas leaves it.
    fn of_header(row: &str, is_first: bool, separator: Option<char>) -> Result<Option<Self>> {
        let name = row.trim_start_matches('"');
        let errors = match name.get(..6) {
            Some(word) if word.eq_ignore_ascii_case("errors") => &name[6..],
            _ if is_first
                && row.starts_with([',', ';'])
                && !row.contains(':')
                && text::fields(row).next().is_some() =>
            {
                row
            }
            _ => return Ok(None),
        };
        let errors = text::fields(errors).map(|field| cells::index(field, "an error's number"));
        Ok(Some(Self {
            errors: errors.collect::<Result<_>>()?,
            shuns_commas: row.contains(';') || separator.is_some_and(|own| own != ','),
            may_have_index: row.contains([',', ';', '\t']),
        }))
    }

    fn read(&self, row: &str, shot: u64, list: &mut ChangeList) -> Result<()> {
        let (mut fields, expected) = (text::fields(row), self.errors.len());
        let found = fields.clone().count();
        let has_index = self.may_have_index
            && found == expected + 1
            && fields.clone().next().is_some_and(|first| first.parse() == Ok(shot));
        let has_decimal_commas = row.contains(',')
            && !row.contains('.')
            && (self.shuns_commas || !has_index && cells::has_decimal_commas(row, false));
        if has_decimal_commas {
            return Err(unexpected("a decimal point", row));
        }
        ensure!(
            found == expected || has_index,
            Format,
            "expected {expected} probabilities, found {found}"
        );
        if has_index {
            fields.next();
        }
        for (&error, field) in self.errors.iter().zip(fields) {
            list.push(error, number(field, "a probability")?);
        }
        Ok(())
    }
}
