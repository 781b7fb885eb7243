//! One line to its labels.

use std::borrow::Cow;

use serde_json::Value;

use super::error::Fault;

/// Where a line has one of these, spaces belong to the labels.
const SEPARATORS: [char; 3] = [',', ';', '\t'];
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];
/// More numbers than this with dashes between them are a list.
const PARTS_OF_A_DATE: usize = 3;

/// Space, and what editors leave behind unseen. A byte-order mark can start any line of files that were joined.
pub(super) fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The labels that one cell lists. Empty ones are none, so a blank cell gives nothing.
pub(super) fn items(cell: &str) -> Result<Vec<String>, Fault> {
    let is_number = |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let between_dashes: Vec<_> = cell.split('-').map(str::trim).collect();
    if between_dashes.len() > PARTS_OF_A_DATE && between_dashes.iter().all(is_number) {
        return Ok(between_dashes.into_iter().map(String::from).collect());
    }
    Ok(columns(cell)?.into_iter().filter(|item| !item.is_empty()).map(String::from).collect())
}

/// Whether `line` starts with a quote or ends with a separator, so that it is part of a list and not just a name.
pub(super) fn is_quoted_or_continued(line: &str) -> bool {
    line.ends_with(SEPARATORS) || matches!(unquote(line), Ok(Some(_)))
}

/// The columns of `line`, even the empty ones.
pub(super) fn columns(line: &str) -> Result<Vec<Cow<'_, str>>, Fault> {
    let bare = line.trim_matches(is_padding).trim_end_matches(',');
    if ["{\"", "[{", "[["].iter().any(|start| bare.starts_with(start)) {
        return Err(Fault::Nested);
    }
    // The brackets of a JSON array of deals, one a line.
    if matches!(bare, "[" | "]") {
        return Ok(Vec::new());
    }
    let Some(list) = bare.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else { return cells(line) };
    let label = |value| match value {
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    };
    match serde_json::from_str::<Vec<Value>>(bare) {
        Ok(values) => Ok(values.into_iter().map(label).collect()),
        // What is not JSON is a list as Python or NumPy prints it.
        Err(_) => cells(list),
    }
}

fn cells(line: &str) -> Result<Vec<Cow<'_, str>>, Fault> {
    if line.contains(SEPARATORS)
        && let Ok(Some(cells)) = scan(line, |character| SEPARATORS.contains(&character), true)
    {
        return Ok(cells);
    }
    // Bars divide only a line that nothing else does, since they also join the items of one cell.
    let bare = line.trim_matches(is_padding);
    if bare.len() > 1 && bare.contains('|') && !bare.contains(char::is_whitespace) && unquote(bare)?.is_none() {
        return Ok(bare.split('|').map(Cow::from).collect());
    }
    Ok(scan(line, char::is_whitespace, false)?.unwrap_or_default())
}

/// Splits at each `separator` outside quotes. If `strict`, gives up on a line that these do not divide.
fn scan(mut rest: &str, separator: impl Fn(char) -> bool, strict: bool) -> Result<Option<Vec<Cow<'_, str>>>, Fault> {
    let mut cells = Vec::with_capacity(64);
    loop {
        rest = rest.trim_start_matches(|character| is_padding(character) && !(strict && separator(character)));
        let (quoted, after) = match unquote(rest)? {
            Some((text, after)) => (Some(text), after),
            None => (None, rest),
        };
        let (plain, next) = match after.split_once(&separator) {
            Some((plain, next)) => (plain, Some(next)),
            None => (after, None),
        };
        let plain = plain.trim_end_matches(is_padding);
        cells.push(match quoted {
            // The separator stood inside a quoted label, on a line that spaces divide.
            None if strict && plain.contains(" \"") && plain.matches('"').count() % 2 == 1 => return Ok(None),
            None => plain.into(),
            Some(text) if plain.is_empty() => text,
            Some(_) if strict => return Ok(None),
            Some(text) => format!("{text}{plain}").into(),
        });
        match next {
            Some(next) => rest = next,
            None => return Ok((!strict || cells.len() > 1).then_some(cells)),
        }
    }
}

/// The quoted text that `rest` starts with, in which a doubled quote stands for one, and what follows it.
fn unquote(rest: &str) -> Result<Option<(Cow<'_, str>, &str)>, Fault> {
    let Some(&(open, close)) = QUOTES.iter().find(|(open, _)| rest.starts_with(*open)) else { return Ok(None) };
    let mut inside = &rest[open.len_utf8()..];
    let mut text = Cow::Borrowed("");
    while let Some((part, after)) = inside.split_once(close) {
        text += part;
        let Some(after) = after.strip_prefix(close) else { return Ok(Some((text, after))) };
        text.to_mut().push(close);
        inside = after;
    }
    // A lone apostrophe is part of a word.
    if close == '"' { Err(Fault::OpenQuote) } else { Ok(None) }
}
