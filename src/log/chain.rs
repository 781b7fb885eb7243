//! Following endorsements from the key that a verifier holds to the key of the log that signed.

use serde::{Serialize, Serializer};

use super::checkpoint::LogKey;
use super::endorsement::{Endorsement, EndorsementError};
use crate::protocol::MAX_ENDORSEMENTS;

/// A log's key, and how it was reached from the key that is held.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Chain {
    /// The key that must have signed the log's checkpoints. JSON gives its name.
    #[serde(serialize_with = "name_of")]
    pub log: LogKey,
    /// The name of the root that endorsed the log, if a root is held.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub root: Option<String>,
    /// What the root lets the log's references start with. It is empty if any will do.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub prefix: String,
    /// Whether the chain passes a restore from backup, which frees the references that were used after the backup.
    pub through_restore: bool,
}

impl Chain {
    /// The chain of a verifier that holds the log's own key.
    pub fn direct(log: LogKey) -> Self {
        Self { log, root: None, prefix: String::new(), through_restore: false }
    }

    /// Follows `notes` from the `held` key to the log named `origin`. They are not read if that key is the log's own.
    /// It costs one signature for each note.
    pub fn follow(held: &LogKey, notes: &[impl AsRef<str>], origin: &str) -> Result<Self, EndorsementError> {
        let mut chain = Self::direct(held.clone());
        if held.name() == origin {
            return Ok(chain);
        }
        let notes = open_list(notes)?;
        for note in notes.iter().skip_while(|note| note.signer() != held) {
            if *note.signer() != chain.log {
                break;
            }
            chain.pass(note);
            if chain.log.name() == origin {
                return Ok(chain);
            }
        }
        Err(EndorsementError::NoChain { key: held.name().to_owned(), origin: origin.to_owned() })
    }

    fn pass(&mut self, note: &Endorsement) {
        self.log = note.log().clone();
        match note.prefix() {
            Some(prefix) => {
                self.root = Some(note.signer().name().to_owned());
                self.prefix = prefix.to_owned();
            }
            None => self.through_restore = true,
        }
    }

    /// Whether any note was needed.
    pub fn is_endorsed(&self) -> bool {
        self.root.is_some() || self.through_restore
    }

    /// Whether the chain vouches for a shoe with this reference.
    pub fn covers(&self, reference: Option<&str>) -> bool {
        is_within(&self.prefix, reference)
    }
}

/// Only the empty prefix has room for a shoe without a reference.
pub(crate) fn is_within(prefix: &str, reference: Option<&str>) -> bool {
    reference.unwrap_or_default().starts_with(prefix)
}

fn open_list(notes: &[impl AsRef<str>]) -> Result<Vec<Endorsement>, EndorsementError> {
    if notes.len() > MAX_ENDORSEMENTS {
        return Err(EndorsementError::Malformed("the list has more than 16 notes"));
    }
    let notes: Vec<_> = notes.iter().map(|note| Endorsement::open(note.as_ref())).collect::<Result<_, _>>()?;
    if !notes.iter().skip(1).all(Endorsement::is_of_restore) {
        return Err(EndorsementError::Malformed("only the first in the list may be a root's"));
    }
    Ok(notes)
}

fn name_of<S: Serializer>(key: &LogKey, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(key.name())
}
