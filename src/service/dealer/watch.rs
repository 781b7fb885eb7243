//! The thread that looks after the files outside the database: the checkpoint file and the keyring.
//!
//! It is a thread of its own so that a slow disk under those files never holds up dealing.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::log::LogKey;
use crate::service::context::Context;
use crate::service::error::{Error, Halt};
use crate::service::keys::{Keyring, Vault};
use crate::service::records::{AuditEvent, Location, RollbackGuard};
use crate::service::threads::Threads;
use crate::service::write::Queue;

const SAVE_EVERY: Duration = Duration::from_millis(200);
const READ_KEYRING_EVERY: Duration = Duration::from_secs(1);
/// A keyring must be found unfit this often in a row. It may be missing for a moment while someone replaces it, and it
/// shows a key's retirement up to a second before the sequencer does.
const UNFIT_READINGS: u32 = 3;

/// The thread runs until this is dropped.
pub(super) struct Watching {
    _stop: mpsc::Sender<()>,
}

pub(super) struct Watcher {
    pub(super) context: Arc<Context>,
    pub(super) location: Location,
    pub(super) log_key: LogKey,
    pub(super) guard: Arc<RollbackGuard>,
    pub(super) queue: Queue,
}

impl Watcher {
    pub(super) fn start(self, threads: &mut Threads) -> Result<Watching, Halt> {
        warn_if_others_can_read(&self.location.keyring);
        // Before the first request, so that the operator is told at the start if the file cannot be kept.
        self.save_checkpoint();
        let (stop, stopped) = mpsc::channel();
        threads.spawn("watcher", move || self.run(&stopped))?;
        Ok(Watching { _stop: stop })
    }

    fn run(self, stopped: &mpsc::Receiver<()>) {
        let mut keyring_read_at = Instant::now();
        let mut unfit_readings = 0;
        while stopped.recv_timeout(SAVE_EVERY) == Err(RecvTimeoutError::Timeout) {
            self.save_checkpoint();
            if keyring_read_at.elapsed() < READ_KEYRING_EVERY {
                continue;
            }
            keyring_read_at = Instant::now();
            match self.check_keyring() {
                Ok(()) => {
                    if unfit_readings >= UNFIT_READINGS {
                        self.report_keyring_fit();
                    }
                    unfit_readings = 0;
                }
                Err(error) => {
                    unfit_readings += 1;
                    if unfit_readings == UNFIT_READINGS {
                        self.report_keyring_unfit(&error);
                    }
                }
            }
        }
    }

    /// Logs changes only, as a fault would otherwise write several lines a second.
    fn save_checkpoint(&self) {
        let saved = self.guard.update_file();
        let had_failed = self.queue.metrics().checkpoint_file_failed.set(saved.is_err().into()) == 1;
        match saved {
            Ok(()) if had_failed => tracing::info!("the checkpoint file is being kept again"),
            Err(error) if !had_failed => tracing::warn!(
                %error,
                path = ?self.location.checkpoint_file().path(),
                "the checkpoint file cannot be kept, so a start cannot tell that the database has gone back; set \
                 checkpoint_file to a writable place apart from the database"
            ),
            _ => {}
        }
    }

    /// Fails if the keyring on disk could not open this log. If it says that a restore has ended the log, that halts
    /// the process: the restored copy will reveal the shoes that are still in play here.
    fn check_keyring(&self) -> Result<(), Error> {
        let keyring = Keyring::require(&self.location.keyring)?;
        let vault = Vault::new(&keyring);
        let origin = self.log_key.name();
        if !vault.signer(origin).is_ok_and(|signer| *signer.key() == self.log_key) {
            return Err(Halt::NotOurs.into());
        }
        if keyring.has_ended(origin) {
            self.guard.halt(Halt::EndedByRestore(origin.into()));
        }
        Ok(keyring.require_in_use(&self.guard.keys_in_use())?)
    }

    fn report_keyring_unfit(&self, error: &Error) {
        tracing::error!(
            %error,
            "the keyring on disk lacks a key in use, so the next start will fail; mend \
             that, and keep this process running until then"
        );
        self.queue.metrics().keyring_unfit.set(1);
        self.queue.record(self.context.clock.now(), AuditEvent::KeyringUnfit { reason: error.to_string() });
    }

    fn report_keyring_fit(&self) {
        tracing::info!("the keyring on disk has every key in use again");
        self.queue.metrics().keyring_unfit.set(0);
        self.queue.record(self.context.clock.now(), AuditEvent::KeyringFit);
    }
}

fn warn_if_others_can_read(keyring: &std::path::Path) {
    #[cfg(unix)]
    if keyring.metadata().is_ok_and(|data| std::os::unix::fs::MetadataExt::mode(&data) & 0o077 != 0) {
        tracing::warn!(path = ?keyring, "other users can read the keyring; it should have mode 0600");
    }
}
