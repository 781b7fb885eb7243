//! What a running process does besides dealing: expiring shoes, checking itself, taking new keys, and recording events.

use std::convert::Infallible;

use super::handle::Dealer;
use super::self_check::Setup;
use crate::service::error::{Error, Halt};
use crate::service::keys::Keyring;
use crate::service::records::{AuditEvent, Occasion, Opened, SelfCheck};
use crate::service::store::Purpose;

impl Dealer {
    pub(crate) fn record_failed_reload(&self) {
        self.record(AuditEvent::ReloadFailed);
    }

    /// Does whatever falls due, once a second, until it is dropped.
    pub(crate) async fn run_upkeep(&self) -> Infallible {
        let Some(tick) = self.context.clock.tick() else { return std::future::pending().await };
        loop {
            tokio::time::sleep(tick).await;
            if let Err(error) = self.sweep().await {
                tracing::debug!(%error, "the expiry sweep stopped early and will run again");
            }
        }
    }

    /// Does whatever has fallen due.
    pub(crate) async fn sweep(&self) -> Result<(), Error> {
        if self.self_checker.is_due() {
            self.self_check(Occasion::Daily).await?;
        }
        self.queue.sweep().await
    }

    pub(crate) async fn self_check(&self, occasion: Occasion) -> Result<SelfCheck, Error> {
        let turn = self.self_check_turn.clone().try_acquire_owned().map_err(|_| Error::Overloaded)?;
        let checker = self.self_checker.clone();
        let queue = self.queue.clone();
        let time = self.now();
        // The task also records the event, because it goes on even if the caller stops waiting.
        let task = tokio::task::spawn_blocking(move || {
            let check = checker.run(occasion);
            queue.record(time, AuditEvent::SelfCheck(check.clone()));
            drop(turn);
            check
        });
        task.await.map_err(|_| Error::TimedOut)
    }

    /// Checks this process under `setup`, which it has just started with or reloaded, and records that. It blocks.
    pub(crate) fn announce(&self, occasion: Occasion, mut setup: Setup) {
        let keys: Vec<_> = self.context.vault().key_ids().map(|key| key.to_string()).collect();
        setup.settings.insert("sealing_keys".into(), keys.join(" "));
        let settings = setup.settings.clone();
        self.self_checker.set_up(setup);
        let check = self.self_checker.run(occasion);
        if occasion == Occasion::Start {
            let SelfCheck { executable_sha256, settings_sha256, .. } = check;
            self.record(AuditEvent::Started { version: env!("CARGO_PKG_VERSION"), executable_sha256, settings_sha256 });
        }
        self.record(AuditEvent::SettingsChanged { settings });
        self.record(AuditEvent::SelfCheck(check));
    }

    pub(crate) fn has_failed_self_check(&self) -> bool {
        self.self_checker.health().is_err()
    }

    /// Takes the keyring's file as it is now, if a start would. It blocks.
    pub(crate) fn reload_keyring(&self) -> Result<(), Error> {
        let on_file = Keyring::require(&self.location.keyring)?;
        // Keys that have not changed need no database, so that tokens can be reloaded during an outage.
        if on_file.key_ids().into_iter().eq(self.context.vault().key_ids()) {
            return Ok(());
        }
        self.guard.require_not_halted()?;
        let mut connection = self.location.store.connection(Purpose::Writer);
        let Opened { vault, head, .. } = self.location.open(&mut connection, &self.context.entropy, self.now())?;
        if head.key() != self.log_key() {
            return Err(Halt::NotOurs.into());
        }
        self.context.replace_vault(vault);
        Ok(())
    }

    pub(crate) fn record(&self, event: AuditEvent) {
        self.queue.record(self.now(), event);
    }
}
