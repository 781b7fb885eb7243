//! Writing the entries of shoes whose time has run out. Every replica sweeps; the second to reach a shoe writes nothing.

use std::time::Duration;

use futures_util::future::join_all;
use uuid::Uuid;

use super::handle::Dealer;
use crate::error::Error;
use crate::read::Lane;
use crate::write::Command;

const SWEEP_EVERY: Duration = Duration::from_secs(1);
/// A quarter of the default queue, so that a wave of expiries leaves room for dealing.
const PAGE: usize = 256;

impl Dealer {
    /// Sweeps and probes the store until dropped.
    pub(crate) async fn keep_house(&self) -> std::convert::Infallible {
        loop {
            tokio::time::sleep(SWEEP_EVERY).await;
            self.queue.probe();
            if let Err(error) = self.sweep().await {
                tracing::debug!(%error, "the expiry sweep stopped early and will run again");
            }
        }
    }

    pub(crate) async fn sweep(&self) -> Result<(), Error> {
        let page = PAGE.min(self.queue.capacity().div_ceil(4)) as u64;
        let mut after = None;
        loop {
            let due = self.read(Lane::Owners, move |reader| Ok(reader.tx.expiring(reader.now, after, page)?)).await?;
            let Some(&(last, _)) = due.last() else { return Ok(()) };
            after = Some(last);
            let expire = |&(_, id)| self.queue.submit(Command::Expire { id: Uuid::from_bytes(id), restored: false });
            for outcome in join_all(due.iter().map(expire)).await {
                match outcome {
                    // One bad row must not keep the shoes behind it from expiring.
                    Err(error @ (Error::Tampered(_) | Error::NoSuchShoe)) => {
                        tracing::error!(%error, "a shoe cannot be expired")
                    }
                    outcome => drop(outcome?),
                }
            }
        }
    }
}
