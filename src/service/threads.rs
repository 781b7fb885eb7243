//! The service's own threads, and waiting for what they answer.

use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::oneshot;

use crate::service::error::{Error, Halt};

/// How long a request waits for the sequencer or a reader. Longer than any one wait on the store.
const ANSWER_WAIT: Duration = Duration::from_secs(15);

/// Waits for the threads when dropped, so that the last batch is answered and the database closed.
#[derive(Default)]
pub(crate) struct Threads(Vec<JoinHandle<()>>);

impl Threads {
    pub(crate) fn spawn(&mut self, name: &'static str, work: impl FnOnce() + Send + 'static) -> Result<(), Halt> {
        let thread = std::thread::Builder::new().name(name.into()).spawn(work);
        self.0.push(thread.map_err(|error| Halt::NoThread { name, why: error.to_string() })?);
        Ok(())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        for thread in self.0.drain(..) {
            // A thread that panicked has already said why.
            let _ = thread.join();
        }
    }
}

pub(crate) async fn wait<T>(answer: oneshot::Receiver<Result<T, Error>>) -> Result<T, Error> {
    match tokio::time::timeout(ANSWER_WAIT, answer).await {
        Ok(Ok(outcome)) => outcome,
        _ => Err(Error::TimedOut),
    }
}
