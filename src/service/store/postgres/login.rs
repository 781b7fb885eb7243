//! The options that hold for every host of a URL: who logs in, and how the connection is made and kept.

use std::time::Duration;

use tokio_postgres::config::{ChannelBinding, Config, LoadBalanceHosts, SslNegotiation};

use super::url::{Options, UrlError, refuse};

/// How long the server's machine may leave a packet unacknowledged. A slow query is not silence.
const SILENCE: Duration = Duration::from_secs(3);
const PROBE_EVERY: Duration = Duration::from_secs(1);

/// A configuration that lacks only its host and its TLS.
pub(super) fn config(options: &mut Options) -> Result<Config, UrlError> {
    let mut config = Config::new();
    set_identity(&mut config, options)?;
    set_timeouts(&mut config, options)?;
    set_negotiation(&mut config, options)?;
    Ok(config)
}

fn set_identity(config: &mut Config, options: &mut Options) -> Result<(), UrlError> {
    if let Some(user) = options.take("user")? {
        config.user(user);
    }
    let from_environment = || std::env::var_os("PGPASSWORD").map(|password| password.into_encoded_bytes());
    if let Some(password) = options.take_bytes("password").or_else(from_environment) {
        config.password(password);
    }
    if let Some(database) = options.take("dbname")? {
        config.dbname(database);
    }
    if let Some(settings) = options.take("options")? {
        config.options(settings);
    }
    let name = options.take("application_name")?.or(options.take("fallback_application_name")?);
    config.application_name(name.as_deref().unwrap_or("croupier"));
    Ok(())
}

/// By default a replica that is cut off learns it soon, so that it fails `/readyz` and the balancer routes around it.
fn set_timeouts(config: &mut Config, options: &mut Options) -> Result<(), UrlError> {
    let seconds = |number: u32| Duration::from_secs(number.into());
    let milliseconds = |number: u32| Duration::from_millis(number.into());
    config.connect_timeout(options.take_number("connect_timeout")?.map_or(SILENCE, seconds));
    config.tcp_user_timeout(options.take_number("tcp_user_timeout")?.map_or(SILENCE, milliseconds));
    config.keepalives(options.take("keepalives")?.as_deref() != Some("0"));
    config.keepalives_idle(options.take_number("keepalives_idle")?.map_or(PROBE_EVERY, seconds));
    config.keepalives_interval(options.take_number("keepalives_interval")?.map_or(PROBE_EVERY, seconds));
    // The second is not libpq's name, but released configurations may have it.
    if let Some(count) = options.take_number("keepalives_count")?.or(options.take_number("keepalives_retries")?) {
        config.keepalives_retries(count);
    }
    Ok(())
}

fn set_negotiation(config: &mut Config, options: &mut Options) -> Result<(), UrlError> {
    config.channel_binding(match options.take("channel_binding")?.as_deref() {
        Some("disable") => ChannelBinding::Disable,
        None | Some("prefer") => ChannelBinding::Prefer,
        Some("require") => ChannelBinding::Require,
        Some(_) => return refuse("channel_binding", "disable, prefer or require"),
    });
    config.ssl_negotiation(match options.take("sslnegotiation")?.as_deref() {
        None | Some("postgres") => SslNegotiation::Postgres,
        Some("direct") => SslNegotiation::Direct,
        Some(_) => return refuse("sslnegotiation", "postgres or direct"),
    });
    config.load_balance_hosts(match options.take("load_balance_hosts")?.as_deref() {
        None | Some("disable") => LoadBalanceHosts::Disable,
        Some("random") => LoadBalanceHosts::Random,
        Some(_) => return refuse("load_balance_hosts", "disable or random"),
    });
    match options.take("gssencmode")?.as_deref() {
        None | Some("disable" | "prefer") => Ok(()),
        Some(_) => refuse("gssencmode", "disable or prefer, as GSSAPI is not supported"),
    }
}
