//! The service's own log, on standard error.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::settings::{LogFormat, LogLevel, Serving};

pub(super) fn start(serving: &Serving) {
    let level = match serving.log_level.unwrap_or(LogLevel::Info) {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    // Ours alone: a dependency's debug output could quote a request or a row.
    let registry = tracing_subscriber::registry().with(Targets::new().with_target("croupier", level));
    // A log that cannot be written, as on a full disk, must not take a worker down with it.
    let lines =
        tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false).log_internal_errors(false);
    match serving.log_format.unwrap_or(LogFormat::Text) {
        LogFormat::Text => registry.with(lines).init(),
        LogFormat::Json => registry.with(lines.json().flatten_event(true)).init(),
    }
}
