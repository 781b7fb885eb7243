//! SIGHUP: reading the tokens, the certificate and the keyring again.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};

use super::process::Hangups;
use crate::cli::settings::read_clients;
use crate::service::dealer::{Occasion, Setup};
use crate::service::http::tls::Certificate;
use crate::service::http::{App, Clients};

pub(super) struct Reloader {
    pub(super) app: Arc<App>,
    pub(super) config: Option<PathBuf>,
    pub(super) certificate: Option<Arc<Certificate>>,
    /// The settings from the start, none of which a reload changes.
    pub(super) setup: Setup,
}

impl Reloader {
    /// One reload at a time, for as long as the runtime lasts.
    pub(super) async fn follow(self, mut hangups: Hangups) {
        let shared = Arc::new(self);
        loop {
            hangups.next().await;
            let reloader = shared.clone();
            if let Err(error) = tokio::task::spawn_blocking(move || reloader.reload()).await {
                tracing::error!(%error, "reload failed");
            }
        }
    }

    /// Each file stands alone, so that a bad certificate cannot keep a revoked token alive. It blocks.
    fn reload(&self) {
        let outcomes = [
            self.reload_clients().context("the old tokens are kept"),
            self.reload_certificate().context("the old certificate is kept"),
            self.app.dealer.reload_keyring().context("the old keyring is kept"),
        ];
        let errors: Vec<_> = outcomes.into_iter().filter_map(Result::err).map(|error| format!("{error:#}")).collect();
        self.app.reload_failed(!errors.is_empty());
        // Also after an error, as the other files may have changed something.
        self.app.announce(Occasion::Reload, self.setup.clone());
        if errors.is_empty() {
            tracing::info!("reloaded");
        } else {
            tracing::error!(error = errors.join("; "), "reload failed");
        }
    }

    fn reload_clients(&self) -> anyhow::Result<()> {
        let Some(config) = &self.config else { return Ok(()) };
        let clients = Clients::new(&read_clients(config)?).map_err(|error| anyhow!(error))?;
        // An emptied file must not open the service to everyone who can reach it.
        ensure!(
            clients.is_open() == self.app.is_open(),
            "{} changes between no tokens and some, which needs a restart",
            config.display()
        );
        self.app.replace_clients(clients);
        Ok(())
    }

    fn reload_certificate(&self) -> anyhow::Result<()> {
        self.certificate.as_deref().map_or(Ok(()), Certificate::reload)?;
        self.publish_expiry();
        Ok(())
    }

    pub(super) fn publish_expiry(&self) {
        self.app.certificate_expires_at(self.certificate.as_deref().and_then(Certificate::expires_at).unwrap_or(0));
    }
}
