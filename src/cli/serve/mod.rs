//! `croupier serve`.

mod listen;
mod process;
mod reload;
mod witnesses;

use std::process::ExitCode;

use anyhow::{Context, anyhow};

use self::listen::listen;
use self::process::Hangups;
use self::reload::Reloader;
use self::witnesses::Witnesses;
use super::roots::read_endorsements;
use super::serving_lock::ServingLock;
use super::settings::{Located, Serving, Settings};
use super::{init, logging};
use crate::entropy::Entropy;
use crate::protocol::Kernel;
use crate::service::clock::Clock;
use crate::service::dealer::{Dealer, Occasion, Setup};
use crate::service::http::{self, App, Clients, Listeners};
use crate::service::records::{Location, is_rehearsal};

/// Run the service
///
/// Flags override CROUPIER_* variables, which override the file. SIGHUP reads the tokens, the certificate and the
/// keyring again.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  croupier serve\n  croupier serve --config casino/croupier.toml --listen 0.0.0.0:8052"
)]
pub(super) struct Serve {
    /// If the --config file is missing, first write it and its tokens as `croupier init` does, unless --log-key is set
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
        let wrote_config = match &config {
            Some(config) if self.init && !self.located.names_a_log_key() => init::write_if_missing(config)?,
            _ => false,
        };
        let Settings { storage, serving, clients } = self.located.settings(self.serving)?;
        let _logging = logging::start(&serving)?;
        if wrote_config {
            tracing::info!("wrote a configuration, with dealer.token and auditor.token beside it");
        }
        let clients = Clients::new(&clients).map_err(|error| anyhow!(error))?;
        let certificate = listen::certificate(&serving)?;
        let witnesses = serving.witness_policy.as_deref().map(Witnesses::read).transpose()?;
        let mut limits = serving.limits();
        limits.connections = limits.connections.min(process::raise_file_limit());

        let runtime = tokio::runtime::Builder::new_multi_thread().thread_name("worker").enable_all().build()?;
        // Bound before the log is opened, so that a mistake here makes no files.
        let inside_runtime = runtime.enter();
        let listeners = listen(&serving, &clients, certificate.clone())?;
        let stop = process::stop_signal()?;
        let hangups = Hangups::new()?;
        drop(inside_runtime);

        let endorsements = storage.endorsements.as_deref().map(read_endorsements).transpose()?.unwrap_or_default();
        let location = Location { endorsements, ..storage.location_to_serve()? };
        let database = storage.database_name()?;
        let mut dealer = Dealer::start(&location, serving.queue(), Entropy::new()?, Clock::system())
            .with_context(|| format!("cannot serve {database}"))?;
        let is_real = !is_rehearsal(dealer.log_key().name());
        let _lock = if is_real { Some(ServingLock::for_serving(&location)?) } else { None };
        say_which_log(&dealer, &database);
        say_if_endorsed(&dealer);
        let policy_setting = witnesses.as_ref().map(Witnesses::as_setting);
        if let Some(Witnesses { panel, .. }) = witnesses {
            dealer.engage_witnesses(panel, &runtime).with_context(|| format!("cannot serve {database}"))?;
        }
        let app = App::new(dealer, clients, limits);

        let settings = storage.without_secrets()?.into_iter().chain(serving.given()).chain(policy_setting).collect();
        let setup = Setup { settings, pinned: serving.executable_sha256 };
        app.announce(Occasion::Start, setup.clone());
        let reloader = Reloader { app: app.clone(), config, certificate, setup };
        reloader.publish_expiry();
        runtime.spawn(reloader.follow(hangups));

        say_where(&app, &listeners)?;
        runtime.block_on(http::serve(&app, listeners, stop));
        drop(runtime);
        drop(app);
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }
}

fn say_which_log(dealer: &Dealer, database: &str) {
    let origin = dealer.log_key().name();
    if dealer.is_new_log() {
        tracing::warn!(
            origin,
            %database,
            "made a new log. If you expected an existing one, stop, and check the folder, the database's URL or the \
             Compose project's name. Setting log_key makes that a refusal"
        );
    } else if is_rehearsal(origin) {
        tracing::warn!(origin, %database, "this log is a rehearsal, and not for real play");
    } else {
        tracing::info!(origin, %database, "opened the log");
    }
}

fn say_if_endorsed(dealer: &Dealer) {
    let endorsements = dealer.endorsements();
    let key = dealer.log_key();
    if let Some(prefix) = endorsements.prefix_of(key) {
        tracing::info!(prefix, "a root has endorsed this log");
    } else if !endorsements.is_empty() && endorsements.notes_for(key).is_empty() && !is_rehearsal(key.name()) {
        tracing::warn!(
            "this log was restored from an endorsed one and is not endorsed itself, so apps that hold an earlier key \
             or the root refuse its new shoes; see `croupier keys endorse`"
        );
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
