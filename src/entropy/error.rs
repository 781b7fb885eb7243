//! Why no more seeds will be drawn.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum EntropyError {
    #[error("the operating system's random source failed: {0}")]
    Source(String),
    #[error("the operating system's random source is stuck: it repeated itself")]
    Stuck,
    #[error("the known-answer self-test of {0} failed")]
    SelfTest(&'static str),
}
