//! The file that holds the log's signing key and the keys that seal seeds.

use std::fmt;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use serde_json::json;
use zeroize::Zeroizing;

use super::error::KeyError;
use super::id::{KeyId, Secret};
use crate::entropy::Entropy;
use crate::files::{folder_of, lock_folder, persist};
use crate::input::member::{Members, any_text, hex, list};
use crate::input::{self, ReadError, json};

const MAX_FILE_BYTES: u64 = 1 << 20;
/// The most items in each of its lists.
const MAX_LISTED: usize = 1024;

/// The keyring's contents. There is no `Debug` to print them.
pub(crate) struct Keyring {
    pub(super) log_secret: Secret,
    /// New seeds are sealed with the first. Never empty.
    pub(super) sealing_keys: Vec<Secret>,
    /// Keys that only older backups need. The service never uses them.
    pub(super) retired_keys: Vec<Secret>,
    /// The origins that this keyring has signed for, so that a lost database is not mistaken for a first start. A restore
    /// has ended all but the last.
    logs: Vec<String>,
}

/// When a copy of a keyring came to be in its place.
pub(crate) enum Installed {
    Now,
    /// The keyring there has all of its keys and logs, and perhaps later ones.
    Already,
}

fn fresh_secret(entropy: &Entropy) -> Result<Secret, KeyError> {
    let mut secret = Secret::default();
    entropy.fill(&mut *secret)?;
    Ok(secret)
}

/// Reading and writing the file.
impl Keyring {
    /// Makes and saves a new keyring, never replacing one.
    pub(crate) fn create(path: &Path, entropy: &Entropy) -> Result<Self, KeyError> {
        let keyring = Self {
            log_secret: fresh_secret(entropy)?,
            sealing_keys: vec![fresh_secret(entropy)?],
            retired_keys: Vec::new(),
            logs: Vec::new(),
        };
        keyring.write(path, false).map_err(|error| unwritable(path, &error))?;
        Ok(keyring)
    }

    /// `None` if there is no such file.
    pub(crate) fn load(path: &Path) -> Result<Option<Self>, KeyError> {
        match std::fs::File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(KeyError::Denied(path.into())),
            Err(error) => Err(unreadable(path, &error)),
            Ok(file) => Self::read_from(file, path).map(Some),
        }
    }

    /// An error names the source as `path`.
    pub(crate) fn read_from(source: impl Read, path: &Path) -> Result<Self, KeyError> {
        let mut bytes = Zeroizing::new(Vec::new());
        source.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
        if bytes.is_empty() {
            return Err(unreadable(path, &"it is empty"));
        }
        Self::parse(&bytes).map_err(|error| unreadable(path, &error))
    }

    /// Saves a copy at `path`, never changing a file that is there.
    pub(crate) fn install(&self, path: &Path) -> Result<Installed, KeyError> {
        let Some(present) = Self::load(path)? else {
            self.write(path, false).map_err(|error| unwritable(path, &error))?;
            return Ok(Installed::Now);
        };
        if present.log_secret != self.log_secret {
            return Err(KeyError::AnotherIsThere(path.into()));
        }
        let held: Vec<_> = present.sealing_keys.iter().chain(&present.retired_keys).collect();
        let has_every_key = self.sealing_keys.iter().chain(&self.retired_keys).all(|key| held.contains(&key));
        let has_every_log = present.logs.starts_with(&self.logs);
        if has_every_key && has_every_log { Ok(Installed::Already) } else { Err(KeyError::CopiesDiffer(path.into())) }
    }

    /// The keyring of a log that exists.
    pub(crate) fn require(path: &Path) -> Result<Self, KeyError> {
        Self::load(path)?.ok_or_else(|| KeyError::Missing(path.into()))
    }

    /// Reads, changes and saves the keyring under a lock, so that two edits at once cannot lose a key.
    pub(crate) fn edit<T>(path: &Path, change: impl FnOnce(&mut Self) -> Result<T, KeyError>) -> Result<T, KeyError> {
        // Through any link, so that saving replaces the file and not the link.
        let file = path.canonicalize().map_err(|_| KeyError::Missing(path.into()))?;
        let _lock = lock_folder(folder_of(&file)).map_err(|error| unwritable(path, &error))?;
        let mut keyring = Self::require(path)?;
        let outcome = change(&mut keyring)?;
        if keyring.sealing_keys.len().max(keyring.retired_keys.len()).max(keyring.logs.len()) > MAX_LISTED {
            return Err(KeyError::Full);
        }
        keyring.write(&file, true).map_err(|error| unwritable(path, &error))?;
        Ok(outcome)
    }

    fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        let value = json::parse(&input::decode(bytes)?)?;
        let members = Members::of(&value)?;
        members.version_one()?;
        let secret = |value: &_| hex(value).map(Secret::new);
        Ok(Self {
            log_secret: members.required("log_secret", secret)?,
            sealing_keys: members.required("sealing_keys", list(1..=MAX_LISTED, secret))?,
            retired_keys: members.optional("retired_keys", list(0..=MAX_LISTED, secret))?.unwrap_or_default(),
            logs: members.required("logs", list(0..=MAX_LISTED, |origin| any_text(origin).map(String::from)))?,
        })
    }

    pub(crate) fn write_to(&self, target: &mut impl Write) -> std::io::Result<()> {
        let hex = |secret: &Secret| const_hex::encode(&secret[..]);
        let sealing_keys: Vec<_> = self.sealing_keys.iter().map(hex).collect();
        let mut text =
            json!({"v": 1, "log_secret": hex(&self.log_secret), "sealing_keys": sealing_keys, "logs": self.logs});
        if !self.retired_keys.is_empty() {
            text["retired_keys"] = self.retired_keys.iter().map(hex).collect();
        }
        writeln!(target, "{text:#}")
    }

    /// A crash at any point leaves the old file or the new one, whole. The temporary file is made with mode 0600.
    fn write(&self, path: &Path, replace: bool) -> std::io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(folder_of(path))?;
        self.write_to(&mut file)?;
        #[cfg(unix)]
        if let Ok(old) = path.metadata() {
            // Root rotating a key must not lock the service's own user out.
            use std::os::unix::fs::MetadataExt;
            std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), None)?;
        }
        persist(file, path, replace)
    }
}

fn unreadable(path: &Path, why: &dyn fmt::Display) -> KeyError {
    KeyError::Unreadable { path: path.into(), why: why.to_string() }
}

fn unwritable(path: &Path, error: &std::io::Error) -> KeyError {
    KeyError::Unwritable { path: path.into(), why: error.to_string() }
}

/// The keys that seal seeds.
impl Keyring {
    /// The keys that the service uses. The first is the one that new seeds are sealed with.
    pub(crate) fn key_ids(&self) -> Vec<KeyId> {
        self.sealing_keys.iter().map(KeyId::of).collect()
    }

    pub(crate) fn retired_key_ids(&self) -> Vec<KeyId> {
        self.retired_keys.iter().map(KeyId::of).collect()
    }

    /// Fails unless the service could use every one of `keys`.
    pub(crate) fn require_in_use(&self, keys: &[KeyId]) -> Result<(), KeyError> {
        let usable = self.key_ids();
        match keys.iter().find(|key| !usable.contains(key)) {
            Some(&key) if self.retired_key_ids().contains(&key) => Err(KeyError::StillNeeded(key)),
            Some(&key) => Err(KeyError::Lacks(key)),
            None => Ok(()),
        }
    }

    /// Adds a key that opens seeds but does not yet seal them.
    pub(crate) fn add_key(&mut self, entropy: &Entropy) -> Result<KeyId, KeyError> {
        let key = fresh_secret(entropy)?;
        let id = KeyId::of(&key);
        self.sealing_keys.push(key);
        Ok(id)
    }

    /// Makes `id` the key that seals new seeds.
    pub(crate) fn use_key(&mut self, id: KeyId) -> Result<(), KeyError> {
        if self.retired_key_ids().contains(&id) {
            return Err(KeyError::NeverSealsAgain(id));
        }
        let position = self.key_ids().iter().position(|&key| key == id).ok_or(KeyError::Unknown(id))?;
        self.sealing_keys[..=position].rotate_right(1);
        Ok(())
    }

    /// Takes `id` out of the service's use, and keeps it for older backups. The key that seals is never moved.
    pub(crate) fn set_aside(&mut self, id: KeyId) {
        let Some(position) = self.key_ids().iter().position(|&key| key == id) else { return };
        let is_sealing = position == 0;
        if !is_sealing {
            self.retired_keys.push(self.sealing_keys.remove(position));
        }
    }

    /// Forgets a retired key for ever.
    pub(crate) fn destroy(&mut self, id: KeyId) {
        self.retired_keys.retain(|key| KeyId::of(key) != id);
    }
}

/// The logs that it signs for.
impl Keyring {
    /// The origin that it signs for now. `None` before its first start.
    pub(crate) fn current_log(&self) -> Option<&str> {
        self.logs.last().map(String::as_str)
    }

    pub(crate) fn logs(&self) -> &[String] {
        &self.logs
    }

    pub(crate) fn knows_log(&self, origin: &str) -> bool {
        self.logs.iter().any(|known| known == origin)
    }

    /// Whether a restore has put another log in the place of `origin`.
    pub(crate) fn has_ended(&self, origin: &str) -> bool {
        self.knows_log(origin) && self.current_log() != Some(origin)
    }

    /// Notes the keyring's first log. It never ends one.
    pub(crate) fn adopt_first_log(&mut self, origin: &str) {
        if self.logs.is_empty() {
            self.logs.push(origin.to_owned());
        }
    }

    /// Notes that `successor` was restored from a backup of `restored_from`, which ends every other log.
    pub(crate) fn record_restore(&mut self, restored_from: &str, successor: &str) {
        if !self.knows_log(restored_from) {
            self.logs.push(restored_from.to_owned());
        }
        self.logs.push(successor.to_owned());
    }
}
