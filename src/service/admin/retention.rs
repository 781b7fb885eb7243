//! A folder that keeps a log's latest backups.
//!
//! A backup's name says which log it is of, where it comes in that log's series, and when it was taken:
//! `croupier-5e1f09c2-000012-20270104T031500Z.db`. The order comes from the number, so a wrong clock deletes nothing.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::backup::{BackedUp, snapshot};
use super::copy::Copied;
use super::error::AdminError;
use super::identify::{current_key, open_backup};
use super::inspect::{backup_extends, check_backup};
use crate::files::lock_folder;
use crate::log::{LogKey, Timestamp};
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{AuditEvent, Head, Location};
use crate::service::store::Purpose;

const TIME_FORMAT: &str = "%Y%m%dT%H%M%SZ";
const WHOLE_ENDING: &str = ".db";
const DAMAGED_ENDING: &str = ".damaged.db";

/// The backups of one log in one folder.
pub(crate) struct Series<'a> {
    location: &'a Location,
    folder: &'a Path,
    key: LogKey,
}

/// A backup that has joined its series.
pub(crate) struct Kept {
    pub(crate) file: PathBuf,
    pub(crate) copied: Copied,
    name: Name,
}

/// The older backups that call for something to be done.
pub(crate) struct Older {
    /// These are needless.
    pub(crate) superseded: Vec<PathBuf>,
    /// These may have entries that the newest lacks.
    pub(crate) diverged: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Name {
    number: u32,
    taken: jiff::Timestamp,
    is_damaged: bool,
}

impl<'a> Series<'a> {
    /// It refuses a log that has gone on in another database, and a keyring that is not the log's.
    pub(crate) fn of(location: &'a Location, folder: &'a Path) -> Result<Self, AdminError> {
        Ok(Self { location, folder, key: current_key(location)? })
    }

    pub(crate) fn last_taken(&self) -> Result<Option<Timestamp>, AdminError> {
        Ok(self.names()?.last().map(|name| Timestamp(name.taken.as_millisecond())))
    }

    /// Takes a backup and reads it back. One that could not be restored is not kept.
    pub(crate) fn add(&self) -> Result<Kept, AdminError> {
        let taken = jiff::Timestamp::now();
        let unwritable = |why| AdminError::BackupUnwritable { file: self.folder.into(), why };
        let (BackedUp { copied, unrestorable, .. }, finished) = snapshot(self.location, self.folder, unwritable)?;
        if let Some(why) = unrestorable {
            return Err(why);
        }

        let lock = lock_folder(self.folder).map_err(unwritable)?;
        let number = self.names()?.last().map_or(1, |last| last.number.saturating_add(1));
        let name = Name { number, taken, is_damaged: !copied.findings.damage.is_empty() };
        let file = self.path_of(name);
        finished.name(&file).map_err(unwritable)?;
        drop(lock);

        if let Err(error) = self.read_back(&file, name) {
            std::fs::remove_file(&file).map_err(unwritable)?;
            return Err(error);
        }
        Ok(Kept { file, copied, name })
    }

    fn read_back(&self, file: &Path, name: Name) -> Result<(), AdminError> {
        let findings = check_backup(file, &self.location.keyring)?;
        if findings.damage.is_empty() || name.is_damaged { Ok(()) } else { Err(AdminError::BadCopy) }
    }

    /// Tells the service of a backup, through the record of events.
    pub(crate) fn record(&self, kept: &Kept) -> Result<(), AdminError> {
        let keyring = Keyring::require(&self.location.keyring)?;
        let vault = Vault::new(&keyring);
        // With the service's own timeouts, so that dealing never waits long for this.
        let mut connection = self.location.store.connection(Purpose::Writer);
        let mut tx = connection.write()?;
        let head = Head::load(&mut tx, &vault, None)?;
        self.location.require_current(&mut tx, &head, &keyring)?;
        let checkpoint = &kept.copied.checkpoint;
        let event = AuditEvent::BackedUp { origin: checkpoint.origin.clone(), size: checkpoint.size };
        event.record(&mut tx, &vault, Timestamp::now())?;
        Ok(tx.commit()?)
    }

    /// Sorts the backups before `newest`, if `keep` are to be kept. A damaged one replaces only damaged ones. A file counts
    /// only if it opens as a backup of this log.
    pub(crate) fn sort_older(&self, newest: &Kept, keep: NonZeroUsize) -> Result<Older, AdminError> {
        let keyring = Keyring::require(&self.location.keyring)?;
        let is_of_this_log =
            |file: &PathBuf| open_backup(file, &keyring).is_ok_and(|older| older.origin == self.key.name());
        let mut names = self.names()?;
        names.retain(|name| name.number < newest.name.number && name.is_damaged == newest.name.is_damaged);
        let latest_first = names.into_iter().rev().map(|name| self.path_of(name)).filter(is_of_this_log);
        let (extended, diverged): (Vec<_>, Vec<_>) =
            latest_first.partition(|file| backup_extends(&newest.file, file, &keyring));
        Ok(Older { superseded: extended.into_iter().skip(keep.get() - 1).collect(), diverged })
    }

    /// Oldest first.
    fn names(&self) -> Result<Vec<Name>, AdminError> {
        let unreadable = |why| AdminError::BackupsUnlisted { folder: self.folder.into(), why };
        let mut names = Vec::new();
        for file in self.folder.read_dir().map_err(unreadable)? {
            let file = file.map_err(unreadable)?;
            let name = self.parse(&file.file_name().to_string_lossy());
            let is_spelt_as_ours = name.is_some_and(|name| self.path_of(name) == file.path());
            if is_spelt_as_ours && file.file_type().map_err(unreadable)?.is_file() {
                names.extend(name);
            }
        }
        names.sort();
        Ok(names)
    }

    fn parse(&self, file_name: &str) -> Option<Name> {
        let (number, rest) = file_name.strip_prefix(&self.prefix())?.split_once('-')?;
        let (time, _) = rest.split_once('.')?;
        let time = jiff::civil::DateTime::strptime(TIME_FORMAT, time).ok()?;
        let taken = jiff::tz::Offset::UTC.to_timestamp(time).ok()?;
        Some(Name { number: number.parse().ok()?, taken, is_damaged: rest.ends_with(DAMAGED_ENDING) })
    }

    fn path_of(&self, name: Name) -> PathBuf {
        let time = name.taken.strftime(TIME_FORMAT);
        let ending = if name.is_damaged { DAMAGED_ENDING } else { WHOLE_ENDING };
        self.folder.join(format!("{}{:06}-{time}{ending}", self.prefix(), name.number))
    }

    /// It has the key's id, which stands between the two plus signs of a log key.
    fn prefix(&self) -> String {
        format!("croupier-{}-", self.key.to_string().split('+').nth(1).unwrap_or_default())
    }
}
