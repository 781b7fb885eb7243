//! `croupier health`.

use std::process::ExitCode;
use std::time::Duration;

use super::outcome::{print, verdict};
use crate::input::quoted;

/// Ask a running service whether it is ready, for images that have no curl
///
/// Exits 0 if it is and 1 if it is not. It sends no secret and checks no certificate.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  croupier health https://127.0.0.1:8052")]
pub(super) struct Health {
    /// The service
    #[arg(env = "CROUPIER_HEALTH_URL", default_value = "http://127.0.0.1:8052")]
    url: String,
}

impl Health {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        // The certificate is for the service's public name, not for the loopback address that a health check uses.
        let tls = ureq::tls::TlsConfig::builder().disable_verification(true).build();
        let config =
            ureq::Agent::config_builder().tls_config(tls).proxy(None).max_redirects(0).http_status_as_error(false);
        let agent = config.timeout_global(Some(Duration::from_secs(3))).build().new_agent();
        let answer = agent.get(format!("{}/readyz", self.url.trim_end_matches('/'))).call();
        let ready = answer.as_ref().is_ok_and(|answer| answer.status() == 200);
        let said = answer.and_then(|mut answer| answer.body_mut().with_config().limit(4096).read_to_string());
        print(match said {
            _ if ready => "ready".to_owned(),
            Ok(body) => format!("not ready: {}", quoted(body.trim())),
            Err(error) => format!("not ready: {error}"),
        })?;
        Ok(verdict(ready))
    }
}
