//! The layout of reports.

/// A line for each named value that is not empty.
pub fn fields<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let shown = rows.into_iter().filter(|row| !row.1.is_empty());
    shown.map(|(name, value)| format!("{name:<16}{value}\n")).collect()
}
