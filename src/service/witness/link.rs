//! Asking one witness to cosign one checkpoint.

use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::access::Log;
use super::trouble::Trouble;
use crate::log::witness::{AddCheckpoint, Cosignature, WitnessAnswer};
use crate::outbound::witness::WitnessClient;
use crate::service::error::{Error, Halt};
use crate::service::read::{Lane, Lanes};
use crate::service::records::{Durable, Head};

/// A witness that another replica has just moved on names its new size, and is asked again from there.
const MAX_REQUESTS: usize = 3;
/// A cosignature of a log that has not grown is renewed at this age.
const RENEW_AFTER: Duration = Duration::from_secs(60);

/// What this process knows of one witness.
pub(super) struct Link {
    client: WitnessClient,
    /// The size that it last cosigned or named.
    its_size: u64,
    latest: Option<Latest>,
}

struct Latest {
    size: u64,
    cosignature: Cosignature,
    /// The elapsed time at which it was asked for.
    asked_at: Duration,
}

impl Link {
    pub(super) fn new(client: WitnessClient) -> Self {
        Self { client, its_size: 0, latest: None }
    }

    pub(super) fn name(&self) -> &str {
        &self.client.witness.name
    }

    /// Its cosignature of `head`, unless it is time to ask for one.
    pub(super) fn fresh_cosignature(&self, head: &Head, now: Duration) -> Option<&Cosignature> {
        let latest = self.latest.as_ref()?;
        (latest.size == head.size() && now < latest.asked_at + RENEW_AFTER).then_some(&latest.cosignature)
    }

    /// Asks for a cosignature of `head`, and keeps it.
    pub(super) async fn ask(
        &mut self,
        log: Log<'_>,
        head: &Durable<Head>,
        deadline: Instant,
    ) -> Result<Cosignature, Trouble> {
        let size = head.size();
        let asked_at = log.clock.elapsed();
        for _ in 0..MAX_REQUESTS {
            // No proof leads from a larger tree. An old size of 0 has the witness name its size again.
            let old_size = if self.its_size <= size { self.its_size } else { 0 };
            let request = request_from(old_size, head, log.lanes).await?;
            match self.send(request, deadline).await? {
                WitnessAnswer::Cosigned(cosignature) => {
                    self.its_size = size;
                    self.latest = Some(Latest { size, cosignature: cosignature.clone(), asked_at });
                    return Ok(cosignature);
                }
                WitnessAnswer::OtherSize(its_size) => self.its_size = its_size,
                WitnessAnswer::Forked => return Err(Trouble::Forked(old_size)),
                WitnessAnswer::NotEnrolled => return Err(Trouble::NotEnrolled),
                WitnessAnswer::Nonsense(status) => return Err(Trouble::Nonsense(status)),
            }
            if self.its_size > size {
                return Err(Trouble::Ahead(self.its_size));
            }
        }
        Err(Trouble::Unsettled)
    }

    /// The call blocks, so it has a thread of its own. That is not one of the runtime's, for which a stopping process
    /// would wait.
    async fn send(&self, request: AddCheckpoint, deadline: Instant) -> Result<WitnessAnswer, Trouble> {
        const NAME: &str = "witness";
        let client = self.client.clone();
        let (reply, answer) = oneshot::channel();
        let call = move || drop(reply.send(client.add_checkpoint(&request, deadline)));
        let spawned = std::thread::Builder::new().name(NAME.into()).spawn(call);
        spawned.map_err(|error| Error::from(Halt::NoThread { name: NAME, why: error.to_string() }))?;
        Ok(answer.await.map_err(|_| Error::TimedOut)??)
    }
}

async fn request_from(old_size: u64, head: &Durable<Head>, lanes: &Lanes) -> Result<AddCheckpoint, Error> {
    let mut proof = Vec::new();
    if old_size > 0 && old_size < head.size() {
        let head = head.clone();
        proof = lanes.read(Lane::Clients, None, move |reader| reader.consistency_proof(old_size, &head)).await?;
    }
    Ok(AddCheckpoint { old_size, proof, size: head.size(), note: head.signed_checkpoint().to_owned() })
}
