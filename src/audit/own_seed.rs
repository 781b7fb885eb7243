//! Looking for the checker's own seed in a document, and telling a slip in typing it from its absence.

use unicode_normalization::UnicodeNormalization;

use super::{Failure, FailureKind as Kind};
use crate::input::{pasted, quoted};
use crate::protocol::{Hash, client_seed_hash};

/// What a document says of the shoe's client seeds.
#[derive(Clone, Copy)]
pub(super) enum Listed<'a> {
    Seeds(&'a [String]),
    Hashes(&'a [Hash]),
    /// Neither, although the shoe may have had seeds.
    Nothing,
}

/// What looking for the checker's seed came to, short of a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OwnSeed {
    NotGiven,
    AmongSeeds,
    AmongHashes,
    NothingToCompare,
}

/// Only the exact bytes match: a house free to respell a seed could try spellings until it liked the order.
pub(super) fn require_exactly(own: &str, listed: Listed<'_>) -> Result<OwnSeed, Failure> {
    match listed {
        Listed::Nothing => Ok(OwnSeed::NothingToCompare),
        Listed::Seeds(seeds) if seeds.iter().any(|seed| seed == own) => Ok(OwnSeed::AmongSeeds),
        Listed::Hashes(hashes) if is_hashed(own, hashes) => Ok(OwnSeed::AmongHashes),
        _ => Err(Kind::HeldClientSeed.because("your seed is not among this shoe's client seeds")),
    }
}

/// Looks for a seed that a person may have typed. A near miss fails too, but says what differs.
pub(super) fn find(own: Option<&str>, listed: Listed<'_>) -> Result<OwnSeed, Failure> {
    let Some(own) = own else { return Ok(OwnSeed::NotGiven) };
    require_exactly(own, listed).map_err(|absent| match nearest(own, listed) {
        Some(near) => near_miss(own, &near),
        None => absent,
    })
}

fn nearest(own: &str, listed: Listed<'_>) -> Option<String> {
    let trimmed = pasted(own);
    let normalised = composed(trimmed);
    match listed {
        Listed::Nothing => None,
        Listed::Seeds(seeds) => seeds.iter().find(|seed| composed(pasted(seed)) == normalised).cloned(),
        Listed::Hashes(hashes) => {
            let spellings = [trimmed.to_owned(), normalised, trimmed.nfd().collect()];
            spellings.into_iter().find(|spelling| is_hashed(spelling, hashes))
        }
    }
}

fn is_hashed(seed: &str, hashes: &[Hash]) -> bool {
    client_seed_hash(seed).is_ok_and(|hash| hashes.contains(&hash))
}

fn composed(seed: &str) -> String {
    seed.nfc().collect()
}

fn near_miss(own: &str, near: &str) -> Failure {
    const SPACE: &str = "a space or line break before or after it";
    const ACCENT: &str = "how a character is encoded, such as a combining accent for an accented letter";
    let difference = match (pasted(own) == pasted(near), composed(own) == composed(near)) {
        (true, _) => SPACE.to_owned(),
        (_, true) => ACCENT.to_owned(),
        _ => format!("{SPACE}, and in {ACCENT}"),
    };
    Kind::NearMiss.mix_up(format!(
        "the seed that you gave, {}, differs from the shoe's {} only in {difference}. That is usually a slip in typing \
         or copying, so give the seed exactly as it was sent",
        quoted(own),
        quoted(near),
    ))
}
