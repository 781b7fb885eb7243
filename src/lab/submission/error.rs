//! Why a submission could not be written.

use std::io;
use std::path::{Path, PathBuf};

use crate::entropy::EntropyError;
use crate::input::quoted;
use crate::lab::sampler::SampleError;
use crate::protocol::DealError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SubmissionError {
    #[error("{} is not empty, and a submission never replaces a file; name a new folder", shown(.0))]
    NotEmpty(PathBuf),
    #[error("{} holds a submission that is running or was interrupted; name a new folder", shown(.0))]
    Unfinished(PathBuf),
    #[error("cannot write {}", shown(.path))]
    Write { path: PathBuf, source: io::Error },
    #[error("cannot compare two instances of the service")]
    Instances(#[from] InstanceError),
    #[error("protocol 2 gave two different orders for one seed")]
    OrdersDiffer,
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error(transparent)]
    Deal(#[from] DealError),
    #[error(transparent)]
    Sample(#[from] SampleError),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

/// Why two instances of the service could not be compared.
#[derive(Debug, thiserror::Error)]
pub(crate) enum InstanceError {
    #[error("an instance could not be started")]
    Start(#[from] io::Error),
    #[error("an instance stopped before it listened; the last that it said was {}", quoted(.0))]
    Stopped(String),
    #[error("an instance did not listen within two minutes")]
    TooSlow,
    #[error("a request to an instance failed")]
    Request(#[from] ureq::Error),
    #[error("an instance's answer could not be read")]
    Answer(#[from] serde_json::Error),
    #[error("an instance revealed a seed that is not hex")]
    Seed(#[from] const_hex::FromHexError),
}

fn shown(path: &Path) -> String {
    quoted(&path.to_string_lossy())
}
