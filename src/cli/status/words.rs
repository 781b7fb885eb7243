//! A status as a person reads it: the verdict, what needs attention, and then one fact to a line.

use super::terminal::inert;
use crate::cli::check::entries;
use crate::english::{counted, grouped};
use crate::input::quoted;
use crate::service::http::ServiceStatus;

const UNKNOWN: &str = "unknown, as the database could not be read";

pub(super) fn in_words(status: &ServiceStatus) -> String {
    let mut lines = vec![headline(status)];
    lines.extend(status.warnings.iter().map(|warning| format!("  - {}", inert(warning))));
    let mut fact = |name: &str, value: &str| lines.push(format!("{:<13}{}", format!("{name}:"), inert(value)));

    fact("Version", &status.version);
    fact("Log key", &status.log_key);
    fact("Size", &entries(status.size));
    fact("Engine", &status.engine);
    for pause in pauses(status) {
        fact("Paused", &pause);
    }
    fact("Open shoes", &status.open_shoes.map_or(UNKNOWN.into(), grouped));
    fact("Keyring", if status.keyring_fits { "fits" } else { "lacks a key in use" });
    fact("Last backup", &last_backup(status));
    fact("Cosigned", &last_cosigned(status));
    fact("Certificate", &certificate(status));
    fact("Disk", &disk(status));
    lines.join("\n")
}

fn headline(status: &ServiceStatus) -> String {
    if !status.can_deal {
        return format!("CANNOT DEAL: {}", inert(status.why_not.as_deref().unwrap_or("no reason was given")));
    }
    if !status.database_read {
        return "WARNING: it may be unable to deal".into();
    }
    if status.ok { "OK: it can deal".into() } else { "WARNING: it can deal, but needs attention".into() }
}

fn pauses(status: &ServiceStatus) -> Vec<String> {
    let Some(pauses) = &status.pauses else { return vec![UNKNOWN.into()] };
    if pauses.is_empty() {
        return vec!["no".into()];
    }
    let mut lines = Vec::new();
    for pause in pauses {
        let who = pause.client.as_deref().map_or("all dealers".into(), |name| format!("dealer {}", quoted(name)));
        lines.push(format!("for {who}: {}", quoted(&pause.reason)));
    }
    lines
}

fn last_backup(status: &ServiceStatus) -> String {
    match &status.last_backup {
        Some(backup) => format!("{} ago, of {}", span(backup.age_seconds), entries(backup.size)),
        None if status.database_read => "none recorded".into(),
        None => UNKNOWN.into(),
    }
}

fn last_cosigned(status: &ServiceStatus) -> String {
    let Some(witnesses) = &status.witnesses else { return "no, as no witness is asked".into() };
    match &witnesses.last_cosigned {
        Some(checkpoint) => format!("{} ago, at {}", span(checkpoint.age_seconds), entries(checkpoint.size)),
        None => "not yet".into(),
    }
}

fn certificate(status: &ServiceStatus) -> String {
    match status.certificate_expires_at {
        Some(time) => format!("valid until {time}"),
        None => "none, as this process does not serve TLS itself".into(),
    }
}

fn disk(status: &ServiceStatus) -> String {
    let mebibytes = |bytes: u64| grouped(bytes >> 20);
    match status.disk {
        Some(disk) => format!("{} MiB free of {}", mebibytes(disk.free_bytes), mebibytes(disk.size_bytes)),
        None => "unknown, as the service cannot see the database's disk".into(),
    }
}

/// A length of time, rounded down to the largest unit of which it has at least two.
fn span(seconds: u64) -> String {
    let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
    let (length, name) = units.into_iter().find(|(length, _)| seconds >= 2 * length).unwrap_or((1, "second"));
    counted(seconds / length, name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_in_the_largest_unit_of_which_it_has_two() {
        let spans = [1, 119, 120, 27 * 3600, 2 * 86_400].map(span);
        assert_eq!(spans, ["1 second", "119 seconds", "2 minutes", "27 hours", "2 days"]);
    }
}
