//! Telling the operator of damage that the service has worked around, which no caller need notice.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use prometheus_client::metrics::counter::Counter;

/// Damage stays until it is mended, and is met again and again.
const LOG_EVERY: Duration = Duration::from_secs(60);

/// How often this process has met damage.
pub(crate) static DAMAGE_MET: LazyLock<Counter> = LazyLock::new(Counter::default);

pub(crate) fn notice_damage(what: impl std::fmt::Display) {
    static LOGGED_AT: Mutex<Option<Instant>> = Mutex::new(None);
    DAMAGE_MET.inc();
    let mut logged_at = LOGGED_AT.lock().unwrap_or_else(PoisonError::into_inner);
    if logged_at.is_none_or(|time| time.elapsed() >= LOG_EVERY) {
        *logged_at = Some(Instant::now());
        tracing::error!(%what, "the database is damaged; run `croupier check`");
    }
}
