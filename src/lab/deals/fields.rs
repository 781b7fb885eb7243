//! One line to its labels.

use std::borrow::Cow;

use serde_json::Value;

use super::error::Fault;

/// Where a line has one of these, spaces belong to the labels.
const SEPARATORS: [char; 3] = [',', ';', '\t'];
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// Space, and what editors leave behind unseen. A byte-order mark can start any line of files that were joined.
pub(super) fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The labels of `line` after its first `skip` columns. Empty cells are none, so a blank line gives nothing.
pub(crate) fn split(line: &str, skip: usize) -> Result<Vec<Cow<'_, str>>, Fault> {
    let mut fields = columns(line)?;
    fields.drain(..skip.min(fields.len()));
    fields.retain(|field| !field.is_empty());
    // A spreadsheet may hold the whole deal in one cell.
    if let [cell] = &fields[..] {
        let inner = columns(cell)?.into_iter().filter(|field| !field.is_empty());
        return Ok(inner.map(|field| field.into_owned().into()).collect());
    }
    Ok(fields)
}

fn columns(line: &str) -> Result<Vec<Cow<'_, str>>, Fault> {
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
    // What is not JSON is a list as Python or NumPy prints it.
    serde_json::from_str::<Vec<Value>>(bare)
        .map_or_else(|_| cells(list), |list| Ok(list.into_iter().map(label).collect()))
}

fn cells(line: &str) -> Result<Vec<Cow<'_, str>>, Fault> {
    if line.contains(SEPARATORS)
        && let Ok(Some(cells)) = scan(line, |character| SEPARATORS.contains(&character), true)
    {
        return Ok(cells);
    }
    Ok(scan(line, char::is_whitespace, false)?.unwrap_or_default())
}

/// Splits at each `separator` outside quotes. If `strict`, gives up on a line that these do not divide.
fn scan(mut rest: &str, separator: impl Fn(char) -> bool, strict: bool) -> Result<Option<Vec<Cow<'_, str>>>, Fault> {
    let mut cells = Vec::with_capacity(64);
    loop {
        rest = rest.trim_start_matches(|character| is_padding(character) && !(strict && separator(character)));
        let (quoted, after) = unquote(rest)?.map_or((None, rest), |(text, after)| (Some(text), after));
        let (plain, next) = after.split_once(&separator).map_or((after, None), |(plain, next)| (plain, Some(next)));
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
    let Some((inside, close)) = QUOTES.iter().find_map(|&(open, close)| Some((rest.strip_prefix(open)?, close))) else {
        return Ok(None);
    };
    let (mut text, mut inside) = (Cow::Borrowed(""), inside);
    while let Some((part, after)) = inside.split_once(close) {
        text += part;
        let Some(after) = after.strip_prefix(close) else { return Ok(Some((text, after))) };
        text.to_mut().push(close);
        inside = after;
    }
    // A lone apostrophe is part of a word.
    if close == '"' { Err(Fault::OpenQuote) } else { Ok(None) }
}
