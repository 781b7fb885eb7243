//! What people offer as evidence by mistake, and what to give instead. No message repeats it, as it may be a seed.

use crate::input::member::{Members, any_text};
use crate::input::{ReadError, ReadErrorKind, pasted, quoted};

const FETCH: &str = "the file from /decks/ID/reveal, /proof or /receipt";

/// Says what `text` is, if it is one short line that was never meant as JSON.
pub(crate) fn describe_text(text: &str) -> Option<String> {
    let text = pasted(text).trim_matches('"');
    let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_uuid = text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && text.split('-').all(is_hex);
    let is_link = text.split_once("://").is_some_and(|(scheme, _)| scheme.bytes().all(|b| b.is_ascii_alphabetic()));
    let advice = |what: &str, instead: &str| Some(format!("{what}, not evidence: {instead} {FETCH}"));
    if text.is_empty() || text.contains(['{', '[', '<', '\n']) {
        None
    } else if is_link {
        advice("is a link", "open it in a browser, or save and give")
    } else if text.len() == 64 && is_hex(text) {
        advice("is a commitment or another hash", "hold it to check against, and give")
    } else if is_uuid {
        advice("is a shoe's id", "with it as ID, give")
    } else if text.len() <= 128 {
        advice("looks like a reference or a seed", "ask the game for the shoe's id, and give")
    } else {
        None
    }
}

/// A clearer error for input that is no JSON object, under the same kind.
pub(super) fn explain(text: &str, error: ReadError) -> ReadError {
    let start = pasted(text);
    if start.starts_with("```") || start.starts_with("~~~") {
        let problem = "the input is inside a Markdown fence: delete all before its first { and after its last }";
        return ReadError::new(ReadErrorKind::NotJson, problem);
    }
    match (describe_text(text), error.kind()) {
        (Some(what), ReadErrorKind::NotJson) => ReadError::new(ReadErrorKind::NotJson, format!("the input {what}")),
        (Some(what), ReadErrorKind::BadMember) => ReadError::bad(what),
        _ => error,
    }
}

/// Refuses the service's other answers, which have no `v`.
pub(super) fn refuse_other_answers(members: Members<'_>) -> Result<(), ReadError> {
    let has = |name| members.has(name);
    if has("v") {
        return Ok(());
    }
    let problem = if has("code") && has("detail") {
        format!("is the service's error answer, not a document: {}", quoted(members.required("detail", any_text)?))
    } else if has("state") {
        "is a shoe, not evidence about one: fetch its /reveal, /proof or /receipt".to_owned()
    } else if has("encrypted") {
        "is an encrypted draw: its player decrypts it, which gives a card proof".to_owned()
    } else if has("position") || has("draws") {
        format!("is a draw, not evidence about one: give its `proof`, or {FETCH}")
    } else if has("reveals") {
        "is a page of reveals: give one of its `reveals`, or audit the log".to_owned()
    } else {
        return Ok(());
    };
    Err(ReadError::bad(problem))
}
