//! Which facts of a status need an operator. The thresholds are those of `deploy/alerts.yaml`.

use super::document::{ServiceStatus, Witnessing};
use crate::log::Timestamp;

/// A daily backup, with two hours to finish in.
const OLD_BACKUP_HOURS: u64 = 26;
const OLD_COSIGNATURE_MINUTES: u64 = 5;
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
    let of_witnesses = status.witnesses.iter().flat_map(witness_troubles);
    warnings.into_iter().flatten().chain(of_witnesses).collect()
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

fn witness_troubles(witnesses: &Witnessing) -> Vec<String> {
    let mut troubles = Vec::new();
    if witnesses.disagreeing > 0 {
        troubles.push("a witness claims entries that the database lacks; /events says which".into());
    }
    if witnesses.failing > 0 {
        troubles.push("a witness gives no usable answer; /events says which".into());
    }
    match &witnesses.last_cosigned {
        None => troubles.push("no quorum of witnesses has cosigned yet".into()),
        Some(checkpoint) if checkpoint.age_seconds > OLD_COSIGNATURE_MINUTES * 60 => {
            troubles.push(format!("no quorum of witnesses has cosigned for over {OLD_COSIGNATURE_MINUTES} minutes"));
        }
        Some(_) => {}
    }
    troubles
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::http::status::document::CosignedCheckpoint;

    fn troubles(age_seconds: u64, disagreeing: u64) -> Vec<String> {
        let last_cosigned = Some(CosignedCheckpoint { age_seconds, size: 1 });
        witness_troubles(&Witnessing { last_cosigned, failing: 0, disagreeing })
    }

    #[test]
    fn witnesses_are_warned_of_once_they_disagree_or_have_not_cosigned_for_five_minutes() {
        assert!(troubles(300, 0).is_empty());
        assert_eq!(troubles(301, 0), ["no quorum of witnesses has cosigned for over 5 minutes"]);
        assert_eq!(troubles(0, 1), ["a witness claims entries that the database lacks; /events says which"]);
    }
}
