//! The file that holds the log's signing key and the keys that seal seeds.

use std::fmt;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use serde_json::json;
use zeroize::Zeroizing;

use super::error::KeyError;
use super::id::{KeyId, Secret};
use crate::entropy::Entropy;
use crate::files::{folder_of, persist};
use crate::input::member::{Members, any_text, hex, list};
use crate::input::{self, ReadError, json};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// The keyring's contents. There is no `Debug` to print them.
pub(crate) struct Keyring {
    pub(super) log_secret: Secret,
    /// New seeds are sealed with the first. Never empty.
    pub(super) sealing_keys: Vec<Secret>,
    /// The origins this keyring has signed for, so that a lost database is not mistaken for a first start.
    pub(crate) logs: Vec<String>,
}

fn fresh_secret(entropy: &Entropy) -> Result<Secret, KeyError> {
    let mut secret = Secret::default();
    entropy.fill(&mut *secret)?;
    Ok(secret)
}

impl Keyring {
    /// Makes and saves a new keyring, never replacing one.
    pub(crate) fn create(path: &Path, entropy: &Entropy) -> Result<Self, KeyError> {
        let keyring =
            Self { log_secret: fresh_secret(entropy)?, sealing_keys: vec![fresh_secret(entropy)?], logs: vec![] };
        keyring.write(path, false).map(|()| keyring)
    }

    /// `None` if there is no such file.
    pub(crate) fn load(path: &Path) -> Result<Option<Self>, KeyError> {
        let unreadable = |why: &dyn fmt::Display| KeyError::Unreadable { path: path.into(), why: why.to_string() };
        let file = match std::fs::File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.map_err(|error| unreadable(&error))?,
        };
        #[cfg(unix)]
        if file.metadata().is_ok_and(|data| std::os::unix::fs::MetadataExt::mode(&data) & 0o077 != 0) {
            tracing::warn!(?path, "other users can read the keyring; it should have mode 0600");
        }
        let mut bytes = Zeroizing::new(Vec::new());
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(|error| unreadable(&error))?;
        Self::parse(&bytes).map(Some).map_err(|error| unreadable(&error))
    }

    /// The keyring of a log that exists.
    pub(crate) fn require(path: &Path) -> Result<Self, KeyError> {
        Self::load(path)?.ok_or_else(|| KeyError::Missing(path.into()))
    }

    fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        let value = json::parse(&input::decode(bytes)?)?;
        let members = Members::of(&value)?;
        members.version_one()?;
        let secret = |value: &_| hex(value).map(Secret::new);
        Ok(Self {
            log_secret: members.required("log_secret", secret)?,
            sealing_keys: members.required("sealing_keys", list(1..=1024, secret))?,
            logs: members.required("logs", list(0..=1024, |origin| any_text(origin).map(String::from)))?,
        })
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), KeyError> {
        self.write(path, true)
    }

    /// A crash at any point leaves the old file or the new one, whole. The temporary file is made with mode 0600.
    fn write(&self, path: &Path, replace: bool) -> Result<(), KeyError> {
        let hex = |secret: &Secret| const_hex::encode(&secret[..]);
        let sealing_keys: Vec<_> = self.sealing_keys.iter().map(hex).collect();
        let text =
            json!({"v": 1, "log_secret": hex(&self.log_secret), "sealing_keys": sealing_keys, "logs": self.logs});
        let write = || {
            let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let mut file = tempfile::NamedTempFile::new_in(folder_of(&path))?;
            writeln!(file, "{text:#}")?;
            #[cfg(unix)]
            if let Ok(old) = path.metadata() {
                // Root rotating a key must not lock the service's own user out.
                use std::os::unix::fs::MetadataExt;
                std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), None)?;
            }
            persist(file, &path, replace)
        };
        write().map_err(|error| KeyError::Unwritable { path: path.into(), why: error.to_string() })
    }

    /// The first is the one that new seeds are sealed with.
    pub(crate) fn key_ids(&self) -> Vec<KeyId> {
        self.sealing_keys.iter().map(KeyId::of).collect()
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
        let position = self.position(id)?;
        self.sealing_keys[..=position].rotate_right(1);
        Ok(())
    }

    /// Drops `id`, which must not be the key that seals.
    pub(crate) fn drop_key(&mut self, id: KeyId) -> Result<(), KeyError> {
        self.sealing_keys.remove(self.position(id)?);
        Ok(())
    }

    /// Where `id` comes in [`Self::key_ids`].
    pub(crate) fn position(&self, id: KeyId) -> Result<usize, KeyError> {
        self.key_ids().iter().position(|&key| key == id).ok_or(KeyError::Unknown(id))
    }

    /// Whether a restore has put another log in the place of `origin`.
    pub(crate) fn has_ended(&self, origin: &str) -> bool {
        self.logs.iter().rev().skip(1).any(|ended| ended == origin)
    }

    /// Notes that this keyring signs for `origin`, and so no longer for those before it.
    pub(crate) fn remember(&mut self, origin: &str, path: &Path) -> Result<(), KeyError> {
        if self.logs.iter().any(|known| known == origin) {
            return Ok(());
        }
        self.logs.push(origin.to_owned());
        self.save(path)
    }
}
