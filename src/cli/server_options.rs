//! How `audit`, `hand` and `status` reach a service.

use std::path::PathBuf;

use anyhow::Context;

use super::settings::read_small;
use crate::audit::whole_log::Server;

#[derive(clap::Args)]
pub(super) struct ServerOptions {
    /// An auditor's token, to see what is not public
    #[arg(long, env = "CROUPIER_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Times to repeat a failed request, waiting 0.25 s and then twice as long each time
    #[arg(long, value_name = "N", default_value_t = 5)]
    retries: u32,
    /// PEM certificates to trust in place of the public roots or SSL_CERT_FILE
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
}

impl ServerOptions {
    pub(super) fn server(&self, url: &str) -> anyhow::Result<Server> {
        let mut server = Server::new(url);
        server.token.clone_from(&self.token);
        server.retries = self.retries;
        if let Some(ca) = &self.ca {
            server.ca = Some(read_small(ca).with_context(|| format!("cannot read {}", ca.display()))?.into_bytes());
        }
        Ok(server)
    }
}

pub(super) fn is_url(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}
