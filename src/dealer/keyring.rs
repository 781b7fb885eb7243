//! The file that holds the log's signing key and the keys that seal seeds.

use std::fmt;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;
use zeroize::Zeroizing;

use super::Error;
use crate::entropy::Entropy;
use crate::files::{folder_of, persist};
use crate::input::member::{Members, any_text, hex, list};
use crate::input::{self, ReadError, json};
use crate::protocol::Hash;

const MAX_FILE_BYTES: u64 = 1 << 20;

pub(super) type Secret = Zeroizing<[u8; 32]>;

/// Names a sealing key without giving it away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct KeyId(u32);

impl KeyId {
    pub(super) fn of(key: &Secret) -> Self {
        let Hash([a, b, c, d, ..]) = Hash::of(&[b"croupier/keyring/id", &key[..]]);
        Self(u32::from_be_bytes([a, b, c, d]))
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

impl std::str::FromStr for KeyId {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        hex(&text.into()).map(|bytes| Self(u32::from_be_bytes(bytes)))
    }
}

/// The keyring's contents. There is no `Debug` to print them.
pub(crate) struct Keyring {
    pub(super) log_secret: Secret,
    /// New seeds are sealed with the first. Never empty.
    pub(super) sealing_keys: Vec<Secret>,
    /// The origins this keyring has signed for, so that a lost database is not mistaken for a first start.
    pub(super) logs: Vec<String>,
}

pub(super) fn fresh_secret(entropy: &Entropy) -> Result<Secret, Error> {
    let mut secret = Secret::default();
    entropy.fill(&mut *secret)?;
    Ok(secret)
}

impl Keyring {
    /// Makes and saves a new keyring, never replacing one.
    pub(super) fn create(path: &Path, entropy: &Entropy) -> Result<Self, Error> {
        let keyring =
            Self { log_secret: fresh_secret(entropy)?, sealing_keys: vec![fresh_secret(entropy)?], logs: vec![] };
        keyring.write(path, false).map(|()| keyring)
    }

    /// `None` if there is no such file.
    pub(super) fn load(path: &Path) -> Result<Option<Self>, Error> {
        let unreadable =
            |why: &dyn fmt::Display| Error::Halted(format!("cannot read the keyring {}: {why}", path.display()));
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
    pub(crate) fn require(path: &Path) -> Result<Self, Error> {
        Self::load(path)?.ok_or_else(|| {
            let path = path.display();
            Error::Halted(format!(
                "the keyring {path} is missing; put this log's keyring there, or name it with --keyring"
            ))
        })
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

    pub(super) fn save(&self, path: &Path) -> Result<(), Error> {
        self.write(path, true)
    }

    /// A crash at any point leaves the old file or the new one, whole. The temporary file is made with mode 0600.
    fn write(&self, path: &Path, replace: bool) -> Result<(), Error> {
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
        write().map_err(|error| Error::Halted(format!("cannot write the keyring {}: {error}", path.display())))
    }

    /// The first is the one that new seeds are sealed with.
    pub(crate) fn key_ids(&self) -> Vec<KeyId> {
        self.sealing_keys.iter().map(KeyId::of).collect()
    }

    /// Notes that this keyring signs for `origin`, and so no longer for those before it.
    pub(super) fn remember(&mut self, origin: &str, path: &Path) -> Result<(), Error> {
        if self.logs.iter().any(|known| known == origin) {
            return Ok(());
        }
        self.logs.push(origin.to_owned());
        self.save(path)
    }
}
