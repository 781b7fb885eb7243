//! `croupier backup --keep`: backups that happen without a person.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;

use super::check::{entries, warn_of};
use super::outcome::{print, say};
use super::settings::Located;
use super::storage::private_folder;
use crate::log::Timestamp;
use crate::service::admin::Series;

/// The wait after a failure starts short, as the service may only be starting, and doubles up to the longest.
const FIRST_RETRY: Duration = Duration::from_secs(2);
const LONGEST_RETRY: Duration = Duration::from_secs(3600);

pub(super) struct Routine {
    pub(super) located: Located,
    pub(super) folder: PathBuf,
    pub(super) keep: NonZeroUsize,
}

impl Routine {
    pub(super) fn run_once(&self) -> anyhow::Result<()> {
        let location = self.located.storage()?.existing_log()?.location;
        let series = Series::of(&location, &self.folder).context("no backup was taken")?;
        private_folder(&self.folder)?;
        let kept = series.add().context("no backup was kept")?;
        let checkpoint = &kept.copied.checkpoint;
        print(format_args!(
            "Wrote {} of {} to {}, without the keyring, and read it back.",
            entries(checkpoint.size),
            checkpoint.origin,
            kept.file.display()
        ))?;
        warn_of(&kept.copied.findings.damage);
        if let Err(error) = series.record(&kept) {
            say(format_args!("warning: the backup is kept, but the service will not know of it: {error}"));
        }

        let older = series.sort_older(&kept, self.keep)?;
        for file in older.diverged {
            say(format_args!(
                "warning: {} is kept, as the new backup is not shown to have all of its entries. The database may have \
                 gone back; see docs/operate/backup.md",
                file.display()
            ));
        }
        for file in older.superseded {
            match std::fs::remove_file(&file) {
                Ok(()) => print(format_args!("Deleted {}.", file.display()))?,
                // Another backup is running, and came to it first.
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
                Err(error) => return Err(error).with_context(|| format!("cannot delete {}", file.display())),
            }
        }
        Ok(())
    }

    /// It goes by the folder, so that a restart neither skips a backup nor pushes a good one out with an extra one.
    pub(super) fn repeat(&self, seconds: u32) -> ! {
        let longest_retry = LONGEST_RETRY.min(Duration::from_secs(seconds.into()));
        let mut retry = FIRST_RETRY;
        loop {
            match self.wait_or_run(seconds) {
                Ok(()) => retry = FIRST_RETRY,
                Err(error) => {
                    say(format_args!("error: {error:#}; trying again in {} s", retry.as_secs()));
                    std::thread::sleep(retry);
                    retry = longest_retry.min(retry * 2);
                }
            }
        }
    }

    fn wait_or_run(&self, seconds: u32) -> anyhow::Result<()> {
        let Some(last) = self.last_taken()? else { return self.run_once() };
        let due = last.plus_seconds(seconds);
        let now = Timestamp::now();
        // A backup from the future was named by a wrong clock, and says nothing of when the next is due.
        if !(last..due).contains(&now) {
            return self.run_once();
        }
        print(format_args!("The next backup is due at {due}."))?;
        std::thread::sleep(Duration::from_millis(due.0.abs_diff(now.0)));
        Ok(())
    }

    fn last_taken(&self) -> anyhow::Result<Option<Timestamp>> {
        if !self.folder.exists() {
            return Ok(None);
        }
        let storage = self.located.storage()?;
        storage.require_database()?;
        Ok(Series::of(&storage.location()?, &self.folder)?.last_taken()?)
    }
}
