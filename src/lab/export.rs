//! Shuffles and generator bytes for other people's tools.

use std::io::Write;

use super::card::looks_like_formula;
use super::sampler::{SampleError, Sampler};
use crate::entropy::{Entropy, EntropyError};
use crate::protocol::Seed;

const SHUFFLES_PER_WRITE: u64 = 1024;
const BYTES_PER_WRITE: usize = 64 << 10;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ExportError {
    #[error(transparent)]
    Sample(#[from] SampleError),
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error("cannot write the export")]
    Write(#[from] std::io::Error),
}

/// How a shuffle is written on its line.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    Text,
    Csv,
    JsonLines,
}

impl Layout {
    pub(super) fn spell(self, label: &str) -> String {
        let quoted = |prefix| format!("\"{prefix}{}\"", label.replace('"', "\"\""));
        match self {
            Self::JsonLines => serde_json::Value::from(label).to_string(),
            Self::Csv if looks_like_formula(label) => quoted("'"),
            _ if label.contains(|it: char| it.is_whitespace() || ",;\"'“‘[]{".contains(it)) => quoted(""),
            _ => label.into(),
        }
    }
}

/// Writes `count` deals, one a line, telling `progress` of each batch.
pub(crate) fn shuffles(
    sampler: &Sampler,
    count: u64,
    layout: Layout,
    out: &mut impl Write,
    progress: impl Fn(u64),
) -> Result<(), ExportError> {
    let labels: Vec<_> = sampler.shape.labels.iter().map(|label| layout.spell(label)).collect();
    let (open, between, close) = match layout {
        Layout::Text => ("", " ", "\n"),
        Layout::Csv => ("", ",", "\n"),
        Layout::JsonLines => ("[", ",", "]\n"),
    };
    let mut text = String::new();
    for first in (0..count).step_by(SHUFFLES_PER_WRITE as usize) {
        let batch = SHUFFLES_PER_WRITE.min(count - first);
        text.clear();
        for cards in sampler.batch(first, batch)?.chunks(sampler.shape.dealt()) {
            for (position, &card) in cards.iter().enumerate() {
                text.extend([if position == 0 { open } else { between }, &labels[usize::from(card)]]);
            }
            text += close;
        }
        out.write_all(text.as_bytes())?;
        progress(batch);
    }
    Ok(out.flush()?)
}

/// Writes `count` bytes from the service's generator.
pub(crate) fn raw(mut count: u64, out: &mut impl Write) -> Result<(), ExportError> {
    let entropy = Entropy::new()?;
    let mut bytes = vec![0; BYTES_PER_WRITE];
    while count > 0 {
        bytes.truncate(count.min(BYTES_PER_WRITE as u64) as usize);
        fill_as_seeds(&entropy, &mut bytes)?;
        out.write_all(&bytes)?;
        count -= bytes.len() as u64;
    }
    Ok(out.flush()?)
}

/// Draws `bytes` a seed at a time, as the service does, so that the change of key between draws is tested too.
pub(super) fn fill_as_seeds(entropy: &Entropy, bytes: &mut [u8]) -> Result<(), EntropyError> {
    bytes.chunks_mut(Seed::PART_BYTES).try_for_each(|seed| entropy.fill(seed))
}
