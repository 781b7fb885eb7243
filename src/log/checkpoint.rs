//! C2SP `tlog-checkpoint`, signed as an Ed25519 `signed-note`.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};

use crate::input::{pasted, quoted};
use crate::protocol::Hash;

const ED25519: u8 = 1;
/// Room for the 16 signatures that a verifier must accept, even at post-quantum sizes.
const MAX_NOTE_BYTES: usize = 128 << 10;
/// Bounds the curve arithmetic that a hostile note can ask for.
const MAX_SIGNATURES: usize = 100;

/// Why a checkpoint or key was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The note is not a checkpoint.
    #[error("the checkpoint is malformed: {0}")]
    Malformed(&'static str),
    /// The note belongs to another log.
    #[error("the checkpoint is of the log {}, and the key is for {}", quoted(.origin), quoted(.key))]
    OtherLog {
        /// The checkpoint's origin.
        origin: String,
        /// The key's name.
        key: String,
    },
    /// No signature on the note verifies under the key.
    #[error("the checkpoint is not signed by this log key")]
    Signature,
    /// The text is not a verifier key.
    #[error("a log key is name+id+key as /log/key gives it, and here {0}")]
    Key(&'static str),
    /// The text cannot name a log.
    #[error("a log's origin must be 1 to 255 bytes with no space, control character or plus sign")]
    Origin,
}

/// The log's head: how many entries, and the root over them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// The log's name.
    pub origin: String,
    /// The number of entries.
    pub size: u64,
    /// The Merkle root.
    pub root: Hash,
}

impl Checkpoint {
    /// Reads a note's form and says nothing about who signed it; [`LogKey::open`] does both.
    pub fn parse_unverified(note: &str) -> Result<Self, CheckpointError> {
        Note::parse(note).map(|note| note.checkpoint)
    }
}

struct Note<'a> {
    signed_text: &'a str,
    checkpoint: Checkpoint,
    signatures: Vec<SignatureLine<'a>>,
}

impl<'a> Note<'a> {
    fn parse(note: &'a str) -> Result<Self, CheckpointError> {
        use CheckpointError::Malformed;
        if note.len() > MAX_NOTE_BYTES || note.bytes().any(|byte| byte < b' ' && byte != b'\n') {
            return Err(Malformed("it is too long or has a control character"));
        }
        let whole_lines = note.strip_suffix('\n').ok_or(Malformed("it does not end in a newline"))?;
        let (body, signatures) = whole_lines.rsplit_once("\n\n").ok_or(Malformed("it has no signature"))?;
        if signatures.split('\n').count() > MAX_SIGNATURES {
            return Err(Malformed("it has more than 100 signature lines"));
        }
        let lines: Vec<_> = body.split('\n').collect();
        let (origin, size, root) = match lines[..] {
            [origin, size, root, ..] if !lines.contains(&"") => (origin, size, root),
            _ => return Err(Malformed("it needs an origin, a size and a root, with no empty line")),
        };
        let size = decimal(size).ok_or(Malformed("its size is not a plain decimal number"))?;
        let root = hash_from_base64(root).ok_or(Malformed("its root is not 32 bytes of base64"))?;
        let signatures: Option<_> = signatures.split('\n').map(SignatureLine::parse).collect();
        Ok(Self {
            signed_text: &note[..=body.len()],
            checkpoint: Checkpoint { origin: origin.to_owned(), size, root },
            signatures: signatures.ok_or(Malformed("a signature line is not a dash, a name and base64"))?,
        })
    }
}

struct SignatureLine<'a> {
    key_name: &'a str,
    /// The key's four-byte id, and then the signature.
    bytes: Vec<u8>,
}

impl<'a> SignatureLine<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (key_name, encoded) = line.strip_prefix("— ")?.split_once(' ')?;
        let bytes = BASE64.decode(encoded).ok()?;
        (bytes.len() > 4 && is_name(key_name)).then_some(Self { key_name, bytes })
    }
}

fn hash_from_base64(text: &str) -> Option<Hash> {
    let bytes = BASE64.decode(text).ok()?;
    bytes.try_into().ok().map(Hash)
}

/// A number with no sign and no leading zero.
pub(super) fn decimal<T: FromStr + ToString>(text: &str) -> Option<T> {
    text.parse().ok().filter(|number: &T| number.to_string() == text)
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.chars().any(|c| c.is_whitespace() || c.is_control() || c == '+')
}

/// A log's verifier key, written `name+id+key`. The name is the log's origin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogKey {
    name: String,
    id: [u8; 4],
    key: VerifyingKey,
}

impl LogKey {
    fn new(name: &str, key: VerifyingKey) -> Self {
        let Hash([a, b, c, d, ..]) = Hash::of(&[name.as_bytes(), b"\n", &[ED25519], key.as_bytes()]);
        Self { name: name.to_owned(), id: [a, b, c, d], key }
    }

    /// The log's origin.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The checkpoint in `note`, if this key signed it. Other keys' signatures, such as a witness's, are ignored.
    pub fn open(&self, note: &str) -> Result<Checkpoint, CheckpointError> {
        let Note { signed_text, checkpoint, signatures } = Note::parse(note)?;
        if checkpoint.origin != self.name {
            return Err(CheckpointError::OtherLog { origin: checkpoint.origin, key: self.name.clone() });
        }
        let under_our_name = signatures.iter().filter(|line| line.key_name == self.name);
        let ours: Vec<_> = under_our_name.filter_map(|line| line.bytes.strip_prefix(&self.id)).collect();
        if ours.is_empty() || !ours.iter().all(|signature| self.verifies(signed_text, signature)) {
            return Err(CheckpointError::Signature);
        }
        Ok(checkpoint)
    }

    fn verifies(&self, text: &str, signature: &[u8]) -> bool {
        let Ok(signature) = Signature::from_slice(signature) else { return false };
        self.key.verify_strict(text.as_bytes(), &signature).is_ok()
    }
}

impl fmt::Display for LogKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = BASE64.encode([&[ED25519], &self.key.as_bytes()[..]].concat());
        write!(f, "{}+{}+{key}", self.name, const_hex::encode(self.id))
    }
}

impl FromStr for LogKey {
    type Err = CheckpointError;

    fn from_str(text: &str) -> Result<Self, CheckpointError> {
        use CheckpointError::Key;
        let parts: Vec<_> = pasted(text).splitn(3, '+').collect();
        let [name, id, key] = parts[..] else { return Err(Key("a part is missing")) };
        let key = ed25519_from_base64(key).ok_or(Key("the key is not an Ed25519 key in base64"))?;
        let key = Self::new(name, key);
        if !is_name(name) || !id.eq_ignore_ascii_case(&const_hex::encode(key.id)) {
            return Err(Key("the id does not match the name and key"));
        }
        Ok(key)
    }
}

fn ed25519_from_base64(text: &str) -> Option<VerifyingKey> {
    let bytes = BASE64.decode(text).ok()?;
    VerifyingKey::try_from(bytes.strip_prefix(&[ED25519])?).ok()
}

/// Signs one log's checkpoints. The secret is wiped on drop, and there is no `Debug` to print it.
#[derive(Clone)]
pub struct LogSigner {
    secret: SigningKey,
    key: LogKey,
}

impl LogSigner {
    /// The signer for the log `origin`, from an Ed25519 secret key.
    pub fn new(origin: &str, secret: &[u8; 32]) -> Result<Self, CheckpointError> {
        if !is_name(origin) || origin.len() > 255 {
            return Err(CheckpointError::Origin);
        }
        let secret = SigningKey::from_bytes(secret);
        Ok(Self { key: LogKey::new(origin, secret.verifying_key()), secret })
    }

    /// The key that verifies what this signs.
    pub fn key(&self) -> &LogKey {
        &self.key
    }

    /// The signed note for a tree of `size` entries with this `root`.
    pub fn sign(&self, size: u64, root: Hash) -> String {
        let text = format!("{}\n{size}\n{}\n", self.key.name, BASE64.encode(root.0));
        let signature = [&self.key.id[..], &self.secret.sign(text.as_bytes()).to_bytes()].concat();
        format!("{text}\n— {} {}\n", self.key.name, BASE64.encode(signature))
    }
}
