//! The service's check of itself: its known-answer tests, its executable and its settings.

use std::io::Read;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::protocol::Hash;
use crate::service::context::Context;
use crate::service::error::Halt;
use crate::service::records::{Occasion, SelfCheck, Settings};

const DAY: Duration = Duration::from_secs(86_400);

/// What a process is running with.
#[derive(Clone, Default)]
pub(crate) struct Setup {
    pub(crate) settings: Settings,
    /// The SHA-256 that the executable must have.
    pub(crate) pinned: Option<Hash>,
}

pub(super) struct SelfChecker {
    context: Arc<Context>,
    setup: Mutex<Setup>,
    /// The elapsed time at which the last check began.
    last_run: Mutex<Duration>,
    /// A process that has once failed has not earned back trust by passing later.
    failure: OnceLock<String>,
}

impl SelfChecker {
    pub(super) fn new(context: Arc<Context>) -> Self {
        let last_run = Mutex::new(context.clock.elapsed());
        Self { context, setup: Mutex::default(), last_run, failure: OnceLock::new() }
    }

    pub(super) fn set_up(&self, setup: Setup) {
        *self.setup.lock().unwrap_or_else(PoisonError::into_inner) = setup;
    }

    pub(super) fn is_due(&self) -> bool {
        self.context.clock.elapsed() >= *self.last_run.lock().unwrap_or_else(PoisonError::into_inner) + DAY
    }

    pub(super) fn health(&self) -> Result<(), Halt> {
        self.failure.get().map_or(Ok(()), |why| Err(Halt::SelfCheck(why.clone())))
    }

    /// It blocks while it reads the executable.
    pub(super) fn run(&self, occasion: Occasion) -> SelfCheck {
        let setup = self.setup.lock().unwrap_or_else(PoisonError::into_inner);
        *self.last_run.lock().unwrap_or_else(PoisonError::into_inner) = self.context.clock.elapsed();
        let executable = executable_sha256();
        let failure = match (self.context.entropy.self_test(), &executable, setup.pinned) {
            (Err(error), ..) => Some(error.to_string()),
            (_, Ok(actual), Some(pinned)) if *actual != pinned => {
                Some(format!("the executable's SHA-256 is {actual}, and executable_sha256 pins {pinned}"))
            }
            (_, Err(error), Some(_)) => {
                Some(format!("the executable cannot be read to compare it with its pin: {error}"))
            }
            _ => None,
        };
        if let Some(why) = failure {
            tracing::error!(error = %Halt::SelfCheck(why.clone()), "dealing has stopped");
            self.failure.get_or_init(|| why);
        }
        let settings_sha256 = Hash::of(&[serde_json::json!(setup.settings).to_string().as_bytes()]);
        let failure = self.failure.get().cloned();
        SelfCheck { ok: failure.is_none(), occasion, executable_sha256: executable.ok(), settings_sha256, failure }
    }
}

/// On Linux this reads the file that is running, even after an upgrade has put another at its path.
fn executable_sha256() -> std::io::Result<Hash> {
    let path = if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? };
    let mut file = std::fs::File::open(path)?;
    let mut hasher = Sha256::new();
    let mut block = vec![0; 1 << 16];
    loop {
        match file.read(&mut block)? {
            0 => return Ok(Hash(hasher.finalize().into())),
            count => hasher.update(&block[..count]),
        }
    }
}
