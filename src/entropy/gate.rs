//! The one way to every thread's generator.

use std::cell::RefCell;
use std::sync::OnceLock;
use std::time::Instant;

use super::error::EntropyError;
use super::generator::{Generator, Source};
use super::self_test;
use crate::protocol::Seed;

thread_local! {
    static GENERATOR: RefCell<Option<Generator>> = const { RefCell::new(None) };
}

/// The gate to every thread's generator. One failure on any thread closes it until the process restarts, because a
/// source that has once repeated itself has not earned back trust by then looking random.
pub(crate) struct Entropy {
    source: Source,
    failure: OnceLock<EntropyError>,
}

impl Entropy {
    /// Runs the self-tests and tries the source.
    pub(crate) fn new() -> Result<Self, EntropyError> {
        self_test::run()?;
        let entropy = Self { source: operating_system, failure: OnceLock::new() };
        entropy.fill(&mut [0; 32])?;
        Ok(entropy)
    }

    #[cfg(all(test, feature = "cli"))]
    pub(crate) fn from_source(source: Source) -> Self {
        Self { source, failure: OnceLock::new() }
    }

    /// A fresh seed for a shoe of `cards` cards.
    pub(crate) fn seed(&self, cards: usize) -> Result<Seed, EntropyError> {
        self.with_generator(|generator| generator.seed(cards, Instant::now()))
    }

    /// Generator output for ids, nonces and keys.
    pub(crate) fn fill(&self, bytes: &mut [u8]) -> Result<(), EntropyError> {
        self.with_generator(|generator| generator.fill(bytes, Instant::now()))
    }

    /// Repeats the known-answer tests. A failure closes the gate, as any other does.
    #[cfg(feature = "cli")]
    pub(crate) fn self_test(&self) -> Result<(), EntropyError> {
        self_test::run().map_err(|error| self.close(error))?;
        self.health()
    }

    /// The failure that closed the gate, if one has.
    pub(crate) fn health(&self) -> Result<(), EntropyError> {
        match self.failure.get() {
            Some(failure) => Err(failure.clone()),
            None => Ok(()),
        }
    }

    /// Lends this thread's generator to `draw`, after making it if this is the thread's first request.
    fn with_generator<T>(
        &self,
        draw: impl FnOnce(&mut Generator) -> Result<T, EntropyError>,
    ) -> Result<T, EntropyError> {
        self.health()?;
        let drawn = GENERATOR.with_borrow_mut(|slot| {
            let generator = match slot {
                Some(generator) => generator,
                None => slot.insert(Generator::new(self.source, Instant::now())?),
            };
            draw(generator)
        });
        drawn.map_err(|error| self.close(error))
    }

    /// Closes the gate for good, and gives the first failure that closed it.
    fn close(&self, error: EntropyError) -> EntropyError {
        self.failure.get_or_init(|| error).clone()
    }
}

fn operating_system(bytes: &mut [u8]) -> Result<(), String> {
    getrandom::fill(bytes).map_err(|error| error.to_string())
}
