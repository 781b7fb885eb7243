//! The protocol's checks on each kind of document, in the order their failures are reported.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::{Failure, FailureKind as Kind};
use crate::input::quoted;
use crate::log::{Checkpoint, CheckpointError, Entry, Event, LogKey, Terms};
use crate::protocol::{CardProof, Committed, Hash, PackName, Receipt, Reveal, client_seed_hash, merkle};
use crate::shoe::Shoe;

/// Recomputes both commitments and the cards.
pub(super) fn reveal(reveal: &Reveal) -> Result<(), Failure> {
    let shoe = Committed::new(&reveal.id, &reveal.pack, &reveal.seed).map_err(|e| Kind::SeedCommitment.because(e))?;
    let (ours, theirs) = (shoe.seed_commitment(), reveal.seed_commitment);
    Kind::SeedCommitment
        .unless(ours == theirs, || format!("`seed_commitment` is {theirs}, but `id`, `pack` and `seed` give {ours}"))?;
    let Some(dealt) = &reveal.dealt else { return Ok(()) };

    let shoe = shoe.shuffle(&dealt.client_seeds).map_err(|error| Kind::Commitment.because(error))?;
    let (ours, theirs) = (shoe.card_tree().commitment(), dealt.commitment);
    Kind::Commitment
        .unless(ours == theirs, || format!("`commitment` is {theirs}, but `seed` and `client_seeds` give {ours}"))?;
    for (position, (ours, theirs)) in shoe.cards().zip(&dealt.cards).enumerate() {
        Kind::Cards.unless(ours == theirs, || {
            format!("`cards[{position}]` is {}, but the seeds give {}", quoted(theirs), quoted(ours))
        })?;
    }
    let (ours, theirs) = (reveal.pack.size(), dealt.cards.len());
    Kind::Cards.unless(ours == theirs, || format!("`cards` lists {theirs} cards, but the pack has {ours}"))
}

pub(super) fn card_proof(proof: &CardProof) -> Result<(), Failure> {
    Kind::CardPath.unless(!proof.cards.is_empty(), || "the proof shows no card")?;
    proof.cards.iter().try_for_each(|card| {
        Kind::CardPath.unless(proof.commitment_from(card) == Ok(Some(proof.commitment)), || {
            format!("{} at position {} does not lead to the `commitment`", quoted(&card.card), card.position)
        })
    })
}

/// What a receipt's entries add up to.
pub(super) struct History {
    pub(super) checkpoint: Checkpoint,
    pub(super) terms: Terms,
    pub(super) commitment: Option<Hash>,
    pub(super) shoe: Shoe,
    pub(super) entries: Vec<Entry>,
}

impl History {
    pub(super) fn was_restored(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.event, Event::Expired { restored: true, .. }))
    }
}

/// Checks the signature if there is a `key`, then each entry's path, then the history.
pub(super) fn receipt(receipt: &Receipt, key: Option<&LogKey>) -> Result<History, Failure> {
    let note = &receipt.checkpoint;
    let checkpoint = key.map_or_else(|| Checkpoint::parse_unverified(note), |key| key.open(note));
    let checkpoint = checkpoint.map_err(|error| match error {
        CheckpointError::Malformed(_) => Kind::Checkpoint.because(error),
        _ => Kind::Signature.because(error),
    })?;
    let mut entries = Vec::new();
    for (number, proven) in receipt.entries.iter().enumerate() {
        let root = merkle::climb(merkle::leaf(proven.entry.as_bytes()), proven.index, checkpoint.size, &proven.path);
        Kind::Inclusion.unless(root == Some(checkpoint.root), || {
            format!("`entries[{number}]` is not entry {} of the log under this checkpoint", proven.index)
        })?;
        entries
            .push(Entry::parse(&proven.entry).map_err(|e| Kind::Entry.because(format!("`entries[{number}]`: {e}")))?);
    }
    Kind::History
        .unless(receipt.entries.is_sorted_by(|a, b| a.index < b.index), || "`entries` are not in log order")?;
    replay(&receipt.id, checkpoint, entries)
}

fn replay(id: &str, checkpoint: Checkpoint, entries: Vec<Entry>) -> Result<History, Failure> {
    let (mut shoe, mut terms, mut commitment) = (None::<Shoe>, None, None);
    let mut references = HashSet::new();
    for (number, entry) in entries.iter().enumerate() {
        let wrong = |why: &dyn std::fmt::Display| Kind::History.because(format!("`entries[{number}]`: {why}"));
        if entry.id != id {
            return Err(wrong(&"it belongs to another shoe"));
        }
        shoe = Some(shoe.map_or_else(|| Shoe::begin(entry), |shoe| shoe.after(entry)).map_err(|error| wrong(&error))?);
        match &entry.event {
            Event::Committed(first) => (terms, commitment) = (Some(Terms::clone(first)), first.commitment),
            Event::Shuffled { commitment: fixed } => commitment = Some(*fixed),
            Event::Drawn(draw) if draw.reference.as_ref().is_some_and(|name| !references.insert(name)) => {
                return Err(wrong(&"its `reference` already names another draw"));
            }
            _ => {}
        }
    }
    let (shoe, terms) = shoe.zip(terms).ok_or_else(|| Kind::History.because("the receipt has no entries"))?;
    Ok(History { checkpoint, terms, commitment, shoe, entries })
}

/// Checks that a reveal is of the shoe that `history` logged, and that the shoe has ended.
pub(super) fn agreement(reveal: &Reveal, id: &str, history: &History) -> Result<(), Failure> {
    Kind::ReceiptMismatch
        .unless(!history.shoe.state().is_live(), || "the receipt does not end in `closed` or `expired`")?;
    let promise = Promise { commitment: history.commitment, ..Promise::of(&history.terms) };
    let differs = if id == reveal.id { promise.broken_by(&Promise::shown_by(reveal)) } else { Some("id") };
    differs.map_or(Ok(()), |member| {
        Err(Kind::ReceiptMismatch.because(format!("the reveal and its receipt disagree on `{member}`")))
    })
}

/// What the log has said of a shoe that its reveal must bear out.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Promise {
    pack: PackName,
    size: u16,
    seed_commitment: Hash,
    pub(super) commitment: Option<Hash>,
    /// A digest of the client seeds' hashes, if those were fixed. An order fixed at once has the empty list.
    client_seeds: Option<Hash>,
}

impl Promise {
    pub(super) fn of(terms: &Terms) -> Self {
        let fixed = terms.commitment.is_some() || !terms.client_seed_hashes.is_empty();
        let client_seeds = fixed.then(|| digest(terms.client_seed_hashes.iter().copied()));
        let &Terms { pack, size, seed_commitment, commitment, .. } = terms;
        Self { pack, size, seed_commitment, commitment, client_seeds }
    }

    /// The same facts as a reveal has them, once it has passed its own checks.
    pub(super) fn shown_by(reveal: &Reveal) -> Self {
        let dealt = reveal.dealt.as_ref();
        Self {
            pack: reveal.pack.name(),
            size: reveal.pack.size() as u16,
            seed_commitment: reveal.seed_commitment,
            commitment: dealt.map(|dealt| dealt.commitment),
            client_seeds: dealt.map(|dealt| digest(dealt.client_seeds.iter().flat_map(|seed| client_seed_hash(seed)))),
        }
    }

    /// The first member on which `shown` differs.
    pub(super) fn broken_by(&self, shown: &Self) -> Option<&'static str> {
        let agreed = [
            ("pack", self.pack == shown.pack),
            ("size", self.size == shown.size),
            ("seed_commitment", self.seed_commitment == shown.seed_commitment),
            ("commitment", self.commitment == shown.commitment),
            (
                "client_seeds",
                self.client_seeds.zip(shown.client_seeds).is_none_or(|(promised, shown)| promised == shown),
            ),
        ];
        agreed.into_iter().find(|&(_, same)| !same).map(|(member, _)| member)
    }
}

fn digest(hashes: impl Iterator<Item = Hash>) -> Hash {
    hashes.fold(Hash([0; 32]), merkle::node)
}
