//! `croupier serve`.

mod listen;
mod process;
mod reload;

use std::process::ExitCode;

use anyhow::anyhow;

use self::listen::listen;
use self::process::Hangups;
use self::reload::Reloader;
use super::settings::{Located, Serving, Settings};
use super::{init, logging};
use crate::entropy::Entropy;
use crate::protocol::Kernel;
use crate::service::clock::Clock;
use crate::service::dealer::{Dealer, Occasion, Setup};
use crate::service::http::{self, App, Clients, Listeners};

/// Run the service
///
/// Flags override CROUPIER_* variables, which override the file. SIGHUP reads the tokens, the certificate and the
/// keyring again.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  croupier serve\n  croupier serve --config casino/croupier.toml --listen 0.0.0.0:8052"
)]
pub(super) struct Serve {
    /// If the --config file is missing, first write it and its tokens as `croupier init` does
    #[arg(long, requires = "config")]
    init: bool,
    #[command(flatten)]
    located: Located,
    #[command(flatten)]
    serving: Serving,
}

impl Serve {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let config = self.located.config.clone();
        let initialised = config.as_deref().filter(|_| self.init).map(init::write_if_missing).transpose()?;
        let Settings { storage, serving, clients } = self.located.settings(self.serving)?;
        logging::start(&serving);
        if initialised == Some(true) {
            tracing::info!("wrote a configuration, with dealer.token and auditor.token beside it");
        }
        let clients = Clients::new(&clients).map_err(|error| anyhow!(error))?;
        let certificate = listen::certificate(&serving)?;
        let mut limits = serving.limits();
        limits.connections = limits.connections.min(process::harden());

        let runtime = tokio::runtime::Builder::new_multi_thread().thread_name("worker").enable_all().build()?;
        // Bound before the log is opened, so that a mistake here makes no files.
        let (listeners, stop, hangups) = {
            let _inside = runtime.enter();
            (listen(&serving, &clients, certificate.clone())?, process::stop_signal()?, Hangups::new()?)
        };
        let dealer = Dealer::start(&storage.new_location()?, serving.queue(), Entropy::new()?, Clock::system())?;
        let app = App::new(dealer, clients, limits);

        let settings = storage.without_secrets()?.into_iter().chain(serving.given()).collect();
        let setup = Setup { settings, pinned: serving.executable_sha256 };
        app.announce(Occasion::Start, setup.clone());
        let reloader = Reloader { app: app.clone(), config, certificate, setup };
        reloader.publish_expiry();
        runtime.spawn(reloader.follow(hangups));

        say_where(&app, &listeners)?;
        runtime.block_on(http::serve(&app, listeners, stop));
        drop((runtime, app));
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }
}

fn say_where(app: &App, listeners: &Listeners) -> std::io::Result<()> {
    let scheme = if listeners.tls.is_some() { "https" } else { "http" };
    let url = format!("{scheme}://{}", listeners.service.local_addr()?);
    tracing::info!(%url, log_key = %app.dealer.log_key(), kernel = Kernel::chosen().name(), "listening");
    if app.is_open() {
        tracing::warn!("no tokens are configured, so anyone on this machine may deal; do not put a proxy in front");
    }
    if let Some(metrics) = &listeners.metrics {
        tracing::info!(address = %metrics.local_addr()?, "serving metrics");
    }
    Ok(())
}
