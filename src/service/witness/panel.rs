//! All of a policy's witnesses: asking them at the start, and then in rounds.
//!
//! A round offers one checkpoint to every witness, since a quorum must cosign the same one. Its result is stored as soon
//! as it has a quorum, and the next round begins a second after the last witness has answered or run out of time.

use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;

use super::access::Log;
use super::seat::{Objection, PACE, Seat};
use super::status::WitnessStatus;
use crate::log::Timestamp;
use crate::log::witness::{Policy, Witnessed};
use crate::outbound::witness::{UrlError, WitnessClient};
use crate::service::clock::Clock;
use crate::service::error::Error;
use crate::service::read::Lane;
use crate::service::records::{Durable, Head};

#[derive(Debug, thiserror::Error)]
pub(crate) enum PanelError {
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("the witnesses that have a URL make no quorum, so no checkpoint could be witnessed")]
    NoQuorum,
}

pub(crate) struct Panel {
    policy: Arc<Policy>,
    /// Locked by whichever is asking: the start, and then the rounds.
    seats: tokio::sync::Mutex<Vec<Seat>>,
    seen: Mutex<Seen>,
}

/// What the last round found.
#[derive(Default)]
struct Seen {
    stored: Option<Witnessed>,
    failing: usize,
    disagreeing: usize,
}

impl Panel {
    pub(crate) fn new(policy: Policy) -> Result<Self, PanelError> {
        if !policy.is_quorum(|witness| witness.url.is_some()) {
            return Err(PanelError::NoQuorum);
        }
        let seats: Vec<Seat> = WitnessClient::for_policy(&policy)?.into_iter().map(Seat::new).collect();
        Ok(Self { policy: Arc::new(policy), seats: seats.into(), seen: Mutex::default() })
    }

    pub(crate) fn status(&self, clock: &Clock) -> WitnessStatus {
        let seen = self.seen();
        let age_of = |time: Timestamp| u64::try_from(clock.now().0.saturating_sub(time.0) / 1000).unwrap_or(0);
        let stored = seen.stored.as_ref();
        WitnessStatus {
            age_seconds: stored.and_then(|stored| stored.time).map_or(clock.elapsed().as_secs(), age_of),
            size: stored.map(|stored| stored.checkpoint.size),
            failing: seen.failing,
            disagreeing: seen.disagreeing,
        }
    }

    /// The latest checkpoint that any replica has had cosigned by a quorum.
    pub(crate) async fn witnessed(&self, log: Log<'_>, lane: Lane) -> Result<Option<Witnessed>, Error> {
        let key = log.key.clone();
        let policy = self.policy.clone();
        log.lanes.read(lane, None, move |reader| reader.witnessed(&key, &policy)).await
    }

    /// Offers `head` to every witness, giving one that is down a few seconds to come up. Returns what any of them says
    /// against it.
    pub(crate) async fn ask_at_start(&self, log: Log<'_>, head: &Durable<Head>) -> Vec<Objection> {
        let mut seats = self.seats.lock().await;
        let objections = join_all(seats.iter_mut().map(|seat| seat.ask_at_start(log, head))).await;
        objections.into_iter().flatten().collect()
    }

    /// Keeps the log cosigned until it is dropped.
    pub(crate) async fn run(&self, log: Log<'_>) -> Infallible {
        let mut seats = self.seats.lock().await;
        loop {
            tokio::time::sleep(PACE).await;
            if let Err(error) = self.round(log, &mut seats).await {
                tracing::debug!(%error, "the witnesses were not asked, and will be again");
            }
        }
    }

    async fn round(&self, log: Log<'_>, seats: &mut [Seat]) -> Result<(), Error> {
        let stored = self.witnessed(log, Lane::Clients).await?;
        self.seen().stored.clone_from(&stored);
        let head = log.latest_head().await?;

        let mut note = head.signed_checkpoint().to_owned();
        let mut answers: FuturesUnordered<_> = seats.iter_mut().map(|seat| seat.cosignature(log, &head)).collect();
        while let Some(answer) = answers.next().await {
            let Some(cosignature) = answer else { continue };
            note = format!("{note}{}\n", cosignature.line);
            if let Ok(witnessed) = Witnessed::open(&note, log.key, &self.policy)
                && stored.as_ref().is_none_or(|stored| witnessed.improves_on(stored))
            {
                log.queue.keep_witnessed(witnessed);
            }
        }
        drop(answers);

        let mut seen = self.seen();
        seen.failing = seats.iter().filter(|seat| seat.failing.is_on()).count();
        seen.disagreeing = seats.iter().filter(|seat| seat.disagreeing.is_on()).count();
        Ok(())
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
