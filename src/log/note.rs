//! The framing of a C2SP `signed-note`: some text, an empty line, and signature lines.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};

/// Room for the 16 signatures that a verifier must accept, even at post-quantum sizes.
const MAX_NOTE_BYTES: usize = 128 << 10;
/// Bounds the curve arithmetic that a hostile note can ask for.
const MAX_SIGNATURES: usize = 100;

/// A note whose signatures have not been checked.
pub(super) struct SignedNote<'a> {
    /// What is signed, with its last newline.
    pub(super) text: &'a str,
    pub(super) signatures: Vec<SignatureLine<'a>>,
}

impl<'a> SignedNote<'a> {
    /// The error says what is malformed.
    pub(super) fn parse(note: &'a str) -> Result<Self, &'static str> {
        if note.len() > MAX_NOTE_BYTES || note.bytes().any(|byte| byte < b' ' && byte != b'\n') {
            return Err("it is too long or has a control character");
        }
        let whole_lines = note.strip_suffix('\n').ok_or("it does not end in a newline")?;
        let (body, signatures) = whole_lines.rsplit_once("\n\n").ok_or("it has no signature")?;
        if signatures.split('\n').count() > MAX_SIGNATURES {
            return Err("it has more than 100 signature lines");
        }
        let signatures: Option<_> = signatures.split('\n').map(SignatureLine::parse).collect();
        Ok(Self {
            text: &note[..=body.len()],
            signatures: signatures.ok_or("a signature line is not a dash, a name and base64")?,
        })
    }

    /// The lines of the text.
    pub(super) fn lines(&self) -> Vec<&'a str> {
        self.text.split_terminator('\n').collect()
    }
}

pub(super) struct SignatureLine<'a> {
    pub(super) key_name: &'a str,
    /// The key's four-byte id, and then the signature.
    pub(super) bytes: Vec<u8>,
}

impl<'a> SignatureLine<'a> {
    pub(super) fn parse(line: &'a str) -> Option<Self> {
        let (key_name, encoded) = line.strip_prefix("— ")?.split_once(' ')?;
        let bytes = BASE64.decode(encoded).ok()?;
        (bytes.len() > 4 && is_name(key_name)).then_some(Self { key_name, bytes })
    }
}

pub(super) fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.chars().any(|c| c.is_whitespace() || c.is_control() || c == '+')
}
