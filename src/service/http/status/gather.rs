//! Putting a status together. Most of it is in memory, so there is one even when the database does not answer.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::document::{CosignedCheckpoint, PauseInForce, RecordedBackup, ServiceStatus, Witnessing};
use super::warnings::warnings_of;
use crate::log::Timestamp;
use crate::service::error::Error;
use crate::service::http::app::App;
use crate::service::read::Overview;
use crate::service::records::{DAMAGE_MET, LastBackup, Pause};
use crate::service::witness::WitnessStatus;

const DATABASE_WAIT: Duration = Duration::from_secs(5);

pub(in crate::service::http) async fn gather(app: &App) -> ServiceStatus {
    let dealer = &app.dealer;
    let reading = dealer.overview(DATABASE_WAIT).await;
    let overview = reading.as_ref().ok();
    // Readiness is asked after the reading, which may itself find a rollback and halt the process.
    let why_not = why_not(app, overview);
    let now = dealer.now();
    let certificate_expiry = app.metrics.certificate_expiry.get();

    let mut status = ServiceStatus {
        ok: false,
        can_deal: why_not.is_none(),
        why_not,
        warnings: Vec::new(),
        version: env!("CARGO_PKG_VERSION").into(),
        log_key: dealer.log_key().to_string(),
        size: dealer.metrics().log_size.get() as u64,
        engine: dealer.engine_name().into(),
        database_read: overview.is_some(),
        pauses: overview.map(|overview| overview.pauses.iter().map(pause_in_force).collect()),
        open_shoes: overview.map(|overview| overview.open_shoes as u64),
        keyring_fits: dealer.metrics().keyring_unfit.get() == 0,
        last_backup: overview.and_then(|overview| overview.last_backup.as_ref()).map(|last| recorded_backup(last, now)),
        witnesses: dealer.witness_status().map(witnessing),
        certificate_expires_at: (certificate_expiry > 0).then(|| Timestamp(certificate_expiry.saturating_mul(1000))),
        disk: dealer.disk(),
    };

    let read_failure = reading.err().map(|error| error.to_string());
    if let Some(why) = read_failure.filter(|why| status.why_not.as_ref() != Some(why)) {
        status.warnings.push(format!("the database could not be read: {why}"));
    }
    status.warnings.extend(faults_of_process(app));
    status.warnings.extend(warnings_of(&status, now));
    status.ok = status.can_deal && status.warnings.is_empty();
    status
}

/// Unlike `/readyz`, which strangers can read, this gives the database's own words.
fn why_not(app: &App, overview: Option<&Overview>) -> Option<String> {
    if app.draining.load(Relaxed) {
        return Some("this process is stopping".into());
    }
    if let Err(error) = app.dealer.readiness() {
        return Some(error.to_string());
    }
    let pause_of_all = overview?.pauses.iter().find(|pause| pause.client.is_none())?;
    Some(Error::Paused(pause_of_all.reason.clone()).to_string())
}

/// The faults that stop no dealing and have no member of their own.
fn faults_of_process(app: &App) -> Vec<String> {
    let mut faults = Vec::new();
    if DAMAGE_MET.get() > 0 {
        faults.push("this process has met damaged data since it started; run `croupier check`".into());
    }
    if app.dealer.metrics().checkpoint_file_failed.get() == 1 {
        faults.push("the checkpoint file cannot be kept, so a restart would not notice a rollback".into());
    }
    if app.metrics.reload_failed.get() == 1 {
        faults.push("the last reload kept an old token, certificate or keyring; the log says why".into());
    }
    faults
}

fn pause_in_force(pause: &Pause) -> PauseInForce {
    PauseInForce { client: pause.client.clone(), reason: pause.reason.clone() }
}

fn recorded_backup(last: &LastBackup, now: Timestamp) -> RecordedBackup {
    // The machine that took the backup may have a clock that is ahead of ours.
    let age_millis = now.0.saturating_sub(last.time.0).max(0);
    RecordedBackup { time: last.time, age_seconds: age_millis as u64 / 1000, size: last.size }
}

fn witnessing(status: WitnessStatus) -> Witnessing {
    Witnessing {
        last_cosigned: status.size.map(|size| CosignedCheckpoint { age_seconds: status.age_seconds, size }),
        failing: status.failing as u64,
        disagreeing: status.disagreeing as u64,
    }
}
