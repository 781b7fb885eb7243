//! Printing what a server said, so that it cannot steer a terminal or pass for a line of ours.

use serde_json::Value;

/// The longest reason that a service gives, which says what to do after a rollback, is about half of this.
const MAX_CHARACTERS: usize = 1000;

/// `text` on one line, with control and invisible characters escaped.
pub(super) fn inert(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars().take(MAX_CHARACTERS) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    if text.chars().nth(MAX_CHARACTERS).is_some() {
        shown.push('…');
    }
    shown
}

/// JSON in printable ASCII. JSON itself lets through DEL, the C1 controls and the marks that reverse text.
pub(super) fn ascii_json(value: &Value) -> String {
    let mut text = String::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') => text.push(byte.into()),
            _ => text.push_str(&format!("\\u{unit:04x}")),
        }
    }
    text
}
