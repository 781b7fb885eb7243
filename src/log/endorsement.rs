//! The two signed notes by which one key vouches for a log's: a root's endorsement, and an ended log's note of its
//! successor.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};

use super::checkpoint::{Checkpoint, LogKey, LogSigner, ROOT_NAME_START, decimal, hash_from_base64};
use super::note::SignedNote;
use crate::input::member::MAX_EXACT_INTEGER;
use crate::input::quoted;

const BY_ROOT: &str = "croupier/endorsement/v1";
const RESTORED: &str = "croupier/restored/v1";

/// As long as a reference may be.
const MAX_PREFIX_BYTES: usize = 128;

/// Why an endorsement, or a chain of them, was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EndorsementError {
    /// The text is not a note of either kind.
    #[error("an endorsement is malformed: {0}")]
    Malformed(&'static str),
    /// The key on a note's second line has not signed it.
    #[error("an endorsement is not signed by {}, which its second line names", quoted(.0))]
    Signature(String),
    /// A key that is not a root has endorsed a log.
    #[error("only a root can endorse a log, and the name {} does not start with {ROOT_NAME_START}", quoted(.0))]
    NotARoot(String),
    /// The notes are sound, and do not lead from the key to the log.
    #[error("no endorsement leads from the key of {} to the log {}", quoted(.key), quoted(.origin))]
    NoChain {
        /// The name of the key that is held.
        key: String,
        /// The log's name.
        origin: String,
    },
}

/// A well-formed note that the key on its second line has signed. That says nothing until a [`Chain`](super::Chain)
/// ties it to a key that is held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endorsement {
    note: String,
    signer: LogKey,
    log: LogKey,
    /// A root's note has one, and a restore's has none.
    prefix: Option<String>,
}

impl Endorsement {
    /// Reads a note of either kind and checks its signature.
    pub fn open(note: &str) -> Result<Self, EndorsementError> {
        use EndorsementError::Malformed;
        let signed = SignedNote::parse(note).map_err(Malformed)?;
        let [kind, signer, log, last_line] = signed.lines()[..] else {
            return Err(Malformed("it must have four lines before its signatures"));
        };
        let signer = exact_key(signer).ok_or(Malformed("its second line is not a verifier key"))?;
        let log = exact_key(log).ok_or(Malformed("its third line is not a verifier key"))?;
        let prefix = match kind {
            BY_ROOT if !signer.is_root() => return Err(EndorsementError::NotARoot(signer.name().to_owned())),
            BY_ROOT => Some(read_prefix(last_line)?),
            RESTORED => {
                require_restore(&signer, &log, last_line)?;
                None
            }
            _ => return Err(Malformed("its first line is neither kind of endorsement")),
        };
        if !signer.has_signed(&signed) {
            return Err(EndorsementError::Signature(signer.name().to_owned()));
        }
        Ok(Self { note: note.to_owned(), signer, log, prefix })
    }

    /// The `root`'s word that `log` deals the shoes whose references start with `prefix`.
    pub fn by_root(root: &LogSigner, log: &LogKey, prefix: &str) -> Result<Self, EndorsementError> {
        let prefix = serde_json::Value::from(prefix);
        Self::open(&root.sign_text(&format!("{BY_ROOT}\n{}\n{log}\nprefix {prefix}\n", root.key())))
    }

    /// The `ended` log's word that `successor` goes on from its checkpoint `last`.
    pub fn of_restore(ended: &LogSigner, successor: &LogKey, last: &Checkpoint) -> Result<Self, EndorsementError> {
        let root_hash = BASE64.encode(last.root.0);
        Self::open(&ended.sign_text(&format!("{RESTORED}\n{}\n{successor}\n{} {root_hash}\n", ended.key(), last.size)))
    }

    /// The note, signatures included.
    pub fn note(&self) -> &str {
        &self.note
    }

    /// The root, or the log that ended.
    pub fn signer(&self) -> &LogKey {
        &self.signer
    }

    /// The log that it vouches for.
    pub fn log(&self) -> &LogKey {
        &self.log
    }

    /// The prefix in a root's note, which may be empty. A restore's note has none.
    pub fn prefix(&self) -> Option<&str> {
        self.prefix.as_deref()
    }

    /// Whether it is an ended log's note of its successor.
    pub fn is_of_restore(&self) -> bool {
        self.prefix.is_none()
    }
}

/// A key in its one printed form, so that verifiers which compare lines agree with those which compare keys.
fn exact_key(line: &str) -> Option<LogKey> {
    line.parse().ok().filter(|key: &LogKey| key.to_string() == line)
}

fn read_prefix(line: &str) -> Result<String, EndorsementError> {
    let json = line.strip_prefix("prefix ").filter(|json| json.starts_with('"') && json.ends_with('"'));
    match json.and_then(|json| serde_json::from_str::<String>(json).ok()) {
        Some(prefix) if prefix.len() <= MAX_PREFIX_BYTES => Ok(prefix),
        Some(_) => Err(EndorsementError::Malformed("its prefix has more than 128 bytes")),
        None => Err(EndorsementError::Malformed("its fourth line is not `prefix` and a JSON string")),
    }
}

/// A restore keeps the public key, which is why a log's key cannot vouch for a stranger.
fn require_restore(ended: &LogKey, successor: &LogKey, last_line: &str) -> Result<(), EndorsementError> {
    if !ended.has_public_key_of(successor) || ended.name() == successor.name() {
        return Err(EndorsementError::Malformed("a restored log must have the same public key and another name"));
    }
    let (size, root_hash) = last_line.split_once(' ').unwrap_or_default();
    let is_size = decimal::<u64>(size).is_some_and(|size| size <= MAX_EXACT_INTEGER);
    if !is_size || hash_from_base64(root_hash).is_none() {
        return Err(EndorsementError::Malformed("its fourth line is not a size and a root hash"));
    }
    Ok(())
}
