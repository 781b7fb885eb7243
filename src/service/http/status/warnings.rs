//! Which facts of a status need an operator. The thresholds are those of `deploy/alerts.yaml`.

use super::document::ServiceStatus;
use crate::log::Timestamp;

/// A daily backup, with two hours to finish in.
const OLD_BACKUP_HOURS: u64 = 26;
const CERTIFICATE_NOTICE_SECONDS: u32 = 14 * 86_400;

/// The warnings that follow from the members of `status`.
pub(super) fn warnings_of(status: &ServiceStatus, now: Timestamp) -> Vec<String> {
    let keyring = "the keyring on disk lacks a key in use; put the current one back before any restart";
    let warnings = [
        (!status.keyring_fits).then(|| keyring.to_owned()),
        paused_dealers(status),
        old_backup(status),
        expiring_certificate(status, now),
        full_disk(status),
    ];
    warnings.into_iter().flatten().collect()
}

/// A pause of all dealers is no warning, as it is the reason that the service cannot deal.
fn paused_dealers(status: &ServiceStatus) -> Option<String> {
    let has_any = status.pauses.iter().flatten().any(|pause| pause.client.is_some());
    has_any.then(|| "new shoes are paused for a dealer".into())
}

fn old_backup(status: &ServiceStatus) -> Option<String> {
    match &status.last_backup {
        None if status.database_read => {
            Some("no backup of this log is recorded; schedule `croupier backup FOLDER --keep N`".into())
        }
        Some(backup) if backup.age_seconds > OLD_BACKUP_HOURS * 3600 => {
            Some(format!("the last backup is over {OLD_BACKUP_HOURS} hours old"))
        }
        _ => None,
    }
}

fn expiring_certificate(status: &ServiceStatus, now: Timestamp) -> Option<String> {
    let expires_at = status.certificate_expires_at?;
    let state = if expires_at <= now { "has expired" } else { "has under two weeks left" };
    let is_due = expires_at < now.plus_seconds(CERTIFICATE_NOTICE_SECONDS);
    is_due.then(|| format!("the certificate {state}; renew it and send SIGHUP"))
}

fn full_disk(status: &ServiceStatus) -> Option<String> {
    let disk = status.disk?;
    (disk.free_bytes < disk.size_bytes / 10).then(|| "under a tenth of the database's disk is free".into())
}
