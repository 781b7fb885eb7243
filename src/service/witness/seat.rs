//! One witness of the panel: what is made of its answers, at the start and afterwards.

use std::time::{Duration, Instant};

use super::access::Log;
use super::alarm::Alarm;
use super::link::Link;
use super::trouble::Trouble;
use crate::log::witness::Cosignature;
use crate::outbound::witness::{DEADLINE, WitnessClient};
use crate::service::records::{AuditEvent, Durable, Head};

/// The least time between two offers to one witness.
pub(super) const PACE: Duration = Duration::from_secs(1);

/// A witness's word that it has cosigned entries which the checkpoint that it was offered lacks.
pub(crate) struct Objection {
    pub(crate) witness: String,
    /// How many entries it has cosigned.
    pub(crate) size: u64,
    /// The checkpoint has as many, and they differ.
    pub(crate) is_fork: bool,
}

pub(super) struct Seat {
    link: Link,
    pub(super) failing: Alarm,
    /// Only a cosignature ends this, so a witness cannot end it by going down.
    pub(super) disagreeing: Alarm,
}

impl Seat {
    pub(super) fn new(client: WitnessClient) -> Self {
        Self { link: Link::new(client), failing: Alarm::default(), disagreeing: Alarm::default() }
    }

    /// Offers `head` until the witness says what it has seen, or its time is up. This records no event, as the batch
    /// that wrote one could also sign an expiry.
    pub(super) async fn ask_at_start(&mut self, log: Log<'_>, head: &Durable<Head>) -> Option<Objection> {
        let deadline = Instant::now() + DEADLINE;
        let witness = self.link.name().to_owned();
        loop {
            match self.link.ask(log, head, deadline).await.err()? {
                Trouble::Ahead(size) => return Some(Objection { witness, size, is_fork: false }),
                Trouble::Forked(size) => return Some(Objection { witness, size, is_fork: true }),
                trouble if matches!(trouble, Trouble::NotEnrolled) || Instant::now() + PACE >= deadline => {
                    let reason = trouble.to_string();
                    tracing::warn!(witness, reason, "starting without a witness's word that the log has not gone back");
                    return None;
                }
                _ => tokio::time::sleep(PACE).await,
            }
        }
    }

    /// The witness's cosignature of `head`, which it is asked for only if there is no recent one.
    pub(super) async fn cosignature(&mut self, log: Log<'_>, head: &Durable<Head>) -> Option<Cosignature> {
        if let Some(fresh) = self.link.fresh_cosignature(head, log.clock.elapsed()) {
            return Some(fresh.clone());
        }
        let trouble = match self.link.ask(log, head, Instant::now() + DEADLINE).await {
            Ok(cosignature) => {
                self.clear_alarms();
                return Some(cosignature);
            }
            Err(trouble) => trouble,
        };
        match trouble {
            // The database's own faults have their own alarms.
            Trouble::Ours(error) => tracing::debug!(%error, "a witness was not asked, and will be again"),
            // Another replica has already shown it a later checkpoint.
            Trouble::Ahead(size) if log.latest_head().await.ok()?.size() >= size => {}
            trouble => self.raise_alarm(log, &trouble),
        }
        None
    }

    fn raise_alarm(&mut self, log: Log<'_>, trouble: &Trouble) {
        let witness = self.link.name().to_owned();
        let reason = trouble.to_string();
        if matches!(trouble, Trouble::Ahead(_) | Trouble::Forked(_)) {
            self.failing.clear();
            if self.disagreeing.raise(log.clock.elapsed()) {
                tracing::error!(witness, reason, "a witness disagrees with this log, so the next start will refuse");
                log.queue.record(log.clock.now(), AuditEvent::WitnessDisagreed { witness, reason });
            }
        } else if self.failing.raise(log.clock.elapsed()) {
            tracing::warn!(witness, reason, "a witness is not cosigning");
            log.queue.record(log.clock.now(), AuditEvent::WitnessFailed { witness, reason });
        }
    }

    fn clear_alarms(&mut self) {
        let was_failing = self.failing.clear();
        let was_disagreeing = self.disagreeing.clear();
        if was_failing || was_disagreeing {
            tracing::info!(witness = self.link.name(), "a witness is cosigning again");
        }
    }
}
