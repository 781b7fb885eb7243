//! C2SP `tlog-checkpoint`, signed as an Ed25519 `signed-note`.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};

use super::note::{SignedNote, is_name};
use crate::input::{pasted, quoted};
use crate::protocol::Hash;

const ED25519: u8 = 1;
/// How the name of a root's key starts. No new log may take such a name.
pub(crate) const ROOT_NAME_START: &str = "croupier-root/";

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
        Self::read(&SignedNote::parse(note).map_err(CheckpointError::Malformed)?)
    }

    fn read(note: &SignedNote<'_>) -> Result<Self, CheckpointError> {
        use CheckpointError::Malformed;
        let lines = note.lines();
        let (origin, size, root) = match lines[..] {
            [origin, size, root, ..] if !lines.contains(&"") => (origin, size, root),
            _ => return Err(Malformed("it needs an origin, a size and a root, with no empty line")),
        };
        let size = decimal(size).ok_or(Malformed("its size is not a plain decimal number"))?;
        let root = hash_from_base64(root).ok_or(Malformed("its root is not 32 bytes of base64"))?;
        Ok(Self { origin: origin.to_owned(), size, root })
    }
}

pub(super) fn hash_from_base64(text: &str) -> Option<Hash> {
    let bytes = BASE64.decode(text).ok()?;
    bytes.try_into().ok().map(Hash)
}

/// A number with no sign and no leading zero.
pub(super) fn decimal<T: FromStr + ToString>(text: &str) -> Option<T> {
    text.parse().ok().filter(|number: &T| number.to_string() == text)
}

/// A log's verifier key, written `name+id+key`. The name is the log's origin.
///
/// A root's key has the same form, and the verifiers take it wherever they take a log's.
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

    /// Whether this is a root's key, which signs endorsements of logs and no checkpoints.
    pub fn is_root(&self) -> bool {
        self.name.starts_with(ROOT_NAME_START)
    }

    /// Whether the two differ at most in their names, as a log's key and its restored successor's do.
    pub(crate) fn has_public_key_of(&self, other: &Self) -> bool {
        self.key == other.key
    }

    /// The checkpoint in `note`, if this key signed it. Other keys' signatures, such as a witness's, are ignored.
    pub fn open(&self, note: &str) -> Result<Checkpoint, CheckpointError> {
        let note = SignedNote::parse(note).map_err(CheckpointError::Malformed)?;
        let checkpoint = Checkpoint::read(&note)?;
        if checkpoint.origin != self.name {
            return Err(CheckpointError::OtherLog { origin: checkpoint.origin, key: self.name.clone() });
        }
        if self.has_signed(&note) { Ok(checkpoint) } else { Err(CheckpointError::Signature) }
    }

    /// Whether `note` has a signature under this key's name and id, and every such signature verifies.
    pub(super) fn has_signed(&self, note: &SignedNote<'_>) -> bool {
        let under_our_name = note.signatures.iter().filter(|line| line.key_name == self.name);
        let ours: Vec<_> = under_our_name.filter_map(|line| line.bytes.strip_prefix(&self.id)).collect();
        !ours.is_empty() && ours.iter().all(|signature| self.verifies(note.text, signature))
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
        self.sign_text(&format!("{}\n{size}\n{}\n", self.key.name, BASE64.encode(root.0)))
    }

    /// The signed note for `text`, which ends in a newline.
    pub(super) fn sign_text(&self, text: &str) -> String {
        let signature = [&self.key.id[..], &self.secret.sign(text.as_bytes()).to_bytes()].concat();
        format!("{text}\n— {} {}\n", self.key.name, BASE64.encode(signature))
    }
}
