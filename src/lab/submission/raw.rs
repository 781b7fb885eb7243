//! Output before scaling, in files long enough for a suite such as Dieharder.

use super::error::SubmissionError;
use super::folder::Folder;
use super::trace::Trace;
use super::{Progress, Request};
use crate::entropy::Entropy;
use crate::lab::export;
use crate::protocol::Protocol;

const BYTES_PER_BATCH: u64 = 1 << 20;

/// The generator's output, as seeds are cut from it.
pub(super) fn write_generator_bytes(
    folder: &mut Folder,
    entropy: &Entropy,
    length: u64,
    progress: Progress,
) -> Result<(), SubmissionError> {
    write(folder, "raw/generator.bin", length, progress, |wanted| {
        let mut bytes = vec![0; wanted as usize];
        export::fill_as_seeds(entropy, &mut bytes)?;
        Ok(bytes)
    })
}

/// The words that the house's shuffle takes from its streams, in one shoe of the first game after another.
pub(super) fn write_words(
    folder: &mut Folder,
    entropy: &Entropy,
    request: &Request,
    protocol: Protocol,
    progress: Progress,
) -> Result<(), SubmissionError> {
    let pack = &request.games[0].pack;
    let bytes_per_shoe = (size_of::<u32>() * (pack.size() - 1)) as u64;
    let name = format!("raw/words-protocol-{}.bin", protocol.number());
    write(folder, &name, request.raw_bytes, progress, |wanted| {
        let traces = Trace::batch(entropy, pack, protocol, wanted.div_ceil(bytes_per_shoe))?;
        Ok(traces.into_iter().flat_map(|trace| trace.house.words).collect())
    })
}

/// Fills the file `name` from `make`, which gives at least as many bytes as it is asked for.
fn write(
    folder: &mut Folder,
    name: &str,
    length: u64,
    progress: Progress,
    make: impl Fn(u64) -> Result<Vec<u8>, SubmissionError>,
) -> Result<(), SubmissionError> {
    let mut file = folder.create(name)?;
    let mut written = 0;
    while written < length {
        progress(name, written, length);
        let missing = length - written;
        let bytes = make(missing.min(BYTES_PER_BATCH))?;
        // Only the end of the file cuts a shoe's words short.
        let kept = missing.min(bytes.len() as u64);
        file.append(&bytes[..kept as usize])?;
        written += kept;
    }
    folder.close(file).map(drop)
}
