//! The protocol's checks on each kind of document, in the order their failures are reported.

use std::collections::HashSet;
use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::{Failure, FailureKind as Kind};
use crate::english::counted;
use crate::input::member::MAX_EXACT_INTEGER;
use crate::input::{ReadErrorKind, quoted};
use crate::log::{Chain, Checkpoint, EndorsementError, Entry, Event, LogKey, Terms};
use crate::protocol::v2::{self, ProofError};
use crate::protocol::{
    CardProof, Committed, Dealt, Hash, PackName, Protocol, Receipt, Reveal, client_seed_hash, merkle,
};
use crate::shoe::{Secrecy, Shoe, Violation};

/// Recomputes both commitments and the cards, under the reveal's protocol.
pub(super) fn reveal(reveal: &Reveal) -> Result<(), Failure> {
    let Reveal { id, pack, seed, dealt, .. } = reveal;
    match reveal.protocol() {
        Protocol::V1 => {
            let shoe = Committed::new(id, pack, seed).map_err(|error| Kind::SeedCommitment.because(error))?;
            same_seed_commitment(reveal, shoe.seed_commitment(), "`id`, `pack` and `seed`")?;
            let Some(dealt) = dealt else { return Ok(()) };
            let shoe = shoe.shuffle(&dealt.client_seeds).map_err(|error| Kind::Commitment.because(error))?;
            same_order(dealt, shoe.card_tree().commitment(), shoe.cards())
        }
        Protocol::V2 => {
            let stack = v2::Stack::new(id, pack, seed, reveal.client_seed_hashes());
            let stack = stack.map_err(|error| Kind::SeedCommitment.because(error))?;
            same_seed_commitment(reveal, stack.seed_commitment(), "`id`, `pack`, `seed` and `client_seed_hashes`")?;
            let Some(dealt) = dealt else { return Ok(()) };
            let shoe = stack.shuffle(&dealt.client_seeds).map_err(|error| Kind::ClientSeeds.because(error))?;
            same_order(dealt, shoe.commitment(), shoe.cards())
        }
    }
}

fn same_seed_commitment(reveal: &Reveal, computed: Hash, inputs: &str) -> Result<(), Failure> {
    let stated = reveal.seed_commitment;
    if stated != computed {
        return Err(
            Kind::SeedCommitment.because(format!("`seed_commitment` is {stated}, but {inputs} give {computed}"))
        );
    }
    Ok(())
}

/// Compares what a reveal says was `dealt` with the `commitment` and `cards` that its seeds give.
fn same_order<'a>(
    dealt: &Dealt,
    commitment: Hash,
    cards: impl ExactSizeIterator<Item = &'a str>,
) -> Result<(), Failure> {
    if dealt.commitment != commitment {
        let problem = format!("`commitment` is {}, but `seed` and `client_seeds` give {commitment}", dealt.commitment);
        return Err(Kind::Commitment.because(problem));
    }
    let size = cards.len();
    for (position, (computed, stated)) in cards.zip(&dealt.cards).enumerate() {
        if stated != computed {
            let problem = format!("`cards[{position}]` is {}, but the seeds give {}", quoted(stated), quoted(computed));
            return Err(Kind::Cards.because(problem));
        }
    }
    if dealt.cards.len() != size {
        let listed = counted(dealt.cards.len() as u64, "card");
        return Err(Kind::Cards.because(format!("`cards` lists {listed}, but the pack has {size}")));
    }
    Ok(())
}

pub(super) fn card_proof_v2(proof: &v2::CardProof) -> Result<(), Failure> {
    proof.check().map_err(|error| match error {
        ProofError::Inputs(_) | ProofError::Commitment { .. } => Kind::Commitment.because(error),
        ProofError::Label { .. } => Kind::Cards.because(error),
        ProofError::NoCards | ProofError::Path { .. } => Kind::CardPath.because(error),
    })
}

pub(super) fn card_proof(proof: &CardProof) -> Result<(), Failure> {
    if proof.cards.is_empty() {
        return Err(Kind::CardPath.because("the proof shows no card"));
    }
    for card in &proof.cards {
        if proof.commitment_from(card) != Ok(Some(proof.commitment)) {
            let problem =
                format!("{} at position {} does not lead to the `commitment`", quoted(&card.card), card.position);
            return Err(Kind::CardPath.because(problem));
        }
    }
    Ok(())
}

/// What a receipt's entries add up to.
pub(super) struct History {
    /// The log that signed, if a key was held.
    pub(super) signer: Option<Chain>,
    pub(super) terms: Terms,
    pub(super) commitment: Option<Hash>,
    pub(super) shoe: Shoe,
    pub(super) secrecy: Secrecy,
    pub(super) entries: Vec<Entry>,
    /// For each entry, its `play`.
    plays: Vec<Option<Hash>>,
}

impl History {
    pub(super) fn entries_with_play(&self) -> impl Iterator<Item = (&Entry, Option<Hash>)> {
        self.entries.iter().zip(self.plays.iter().copied())
    }

    /// The `play` of the close, if that is what ended the shoe. An ended shoe with none is void.
    pub(super) fn final_play(&self) -> Option<Hash> {
        let (_, play) = self.entries_with_play().find(|(entry, _)| entry.event.ends_the_shoe())?;
        play
    }

    pub(super) fn was_restored(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.event, Event::Expired { restored: true, .. }))
    }
}

/// Checks all that [`signed_history`] does, and then the prefix that a root endorsed.
pub(super) fn receipt(receipt: &Receipt, key: Option<&LogKey>) -> Result<History, Failure> {
    let history = signed_history(receipt, key)?;
    if let Some(signer) = &history.signer {
        require_covered(signer, history.terms.reference.as_deref())?;
    }
    Ok(history)
}

/// Checks the signature if there is a `key`, then each entry's path, then the history.
pub(super) fn signed_history(receipt: &Receipt, key: Option<&LogKey>) -> Result<History, Failure> {
    let checkpoint = checkpoint(&receipt.checkpoint)?;
    let signer = key.map(|key| signer(receipt, &checkpoint.origin, key)).transpose()?;
    let mut entries = Vec::new();
    let mut plays = Vec::new();
    for (number, proven) in receipt.entries.iter().enumerate() {
        let leaf = merkle::leaf(proven.entry.as_bytes());
        if merkle::climb(leaf, proven.index, checkpoint.size, &proven.path) != Some(checkpoint.root) {
            let problem = format!("`entries[{number}]` is not entry {} of the log under this checkpoint", proven.index);
            return Err(Kind::Inclusion.because(problem));
        }
        let (entry, play) = Entry::parse_with_play(&proven.entry).map_err(|error| {
            let kind = if error.kind() == ReadErrorKind::Unsupported { Kind::Unsupported } else { Kind::Entry };
            kind.because(format!("`entries[{number}]`: {error}"))
        })?;
        entries.push(entry);
        plays.push(play);
    }
    if !receipt.entries.is_sorted_by(|a, b| a.index < b.index) {
        return Err(Kind::History.because("`entries` are not in log order"));
    }
    replay(&receipt.id, signer, entries, plays)
}

fn checkpoint(note: &str) -> Result<Checkpoint, Failure> {
    let checkpoint = Checkpoint::parse_unverified(note).map_err(|error| Kind::Checkpoint.because(error))?;
    if checkpoint.size > MAX_EXACT_INTEGER {
        return Err(Kind::Checkpoint.because("the checkpoint's size is 2^53 or more"));
    }
    Ok(checkpoint)
}

/// The log named `origin`, if the `held` key leads to it and it has signed the receipt's checkpoint.
fn signer(receipt: &Receipt, origin: &str, held: &LogKey) -> Result<Chain, Failure> {
    let is_own_key = held.name() == origin;
    let notes =
        if is_own_key { Vec::new() } else { receipt.endorsements().map_err(|error| Kind::Signature.mix_up(error))? };
    let chain = Chain::follow(held, &notes, origin).map_err(|error| match error {
        EndorsementError::NoChain { .. } if !held.is_root() => Kind::Signature.mix_up(format!(
            "the checkpoint is of the log {}, and the key is for {}. A restore from backup gives a log a new name and \
             key: if this shoe is older than one, check it with the key that /log/retired lists under the \
             checkpoint's name",
            quoted(origin),
            quoted(held.name())
        )),
        _ => Kind::Signature.mix_up(error),
    })?;
    chain.log.open(&receipt.checkpoint).map_err(|error| Kind::Signature.because(error))?;
    Ok(chain)
}

/// Refuses a shoe that the root does not vouch for.
pub(super) fn require_covered(signer: &Chain, reference: Option<&str>) -> Result<(), Failure> {
    if signer.covers(reference) {
        return Ok(());
    }
    Err(Kind::WrongLog.mix_up(format!(
        "the root endorsed the log {} only for references that start with {}, and this shoe has {}. This accuses \
         nobody: a shoe from before the endorsement needs the log's own key",
        quoted(signer.log.name()),
        quoted(&signer.prefix),
        reference.map_or("none".to_owned(), quoted)
    )))
}

/// Runs the entries of the shoe `id` through the rules that the dealer itself follows.
fn replay(id: &str, signer: Option<Chain>, entries: Vec<Entry>, plays: Vec<Option<Hash>>) -> Result<History, Failure> {
    let first = entries.first().ok_or_else(|| Kind::History.because("the receipt has no entries"))?;
    let wrong = |number: usize, why: &dyn Display| Kind::History.because(format!("`entries[{number}]`: {why}"));
    if let Some(number) = entries.iter().position(|entry| entry.id != id) {
        return Err(wrong(number, &"it belongs to another shoe"));
    }
    let terms = first.event.terms().ok_or_else(|| wrong(0, &Violation::NotCommitted))?.clone();
    let mut shoe = Shoe::begin(first).map_err(|error| wrong(0, &error))?;
    let mut secrecy = Secrecy::begin(first);
    let mut commitment = terms.commitment;
    let mut references = HashSet::new();
    for (number, entry) in entries.iter().enumerate().skip(1) {
        shoe = secrecy.advance(shoe, entry).map_err(|error| wrong(number, &error))?;
        if let Event::Shuffled { commitment: fixed } = entry.event {
            commitment = Some(fixed);
        }
        let reference = entry.event.draw().and_then(|draw| draw.reference.as_ref());
        if reference.is_some_and(|name| !references.insert(name)) {
            return Err(wrong(number, &"its `reference` already names another draw"));
        }
    }
    Ok(History { signer, terms, commitment, shoe, secrecy, entries, plays })
}

/// Checks that a reveal is of the shoe that `history` logged, and that the shoe has ended.
pub(super) fn agreement(reveal: &Reveal, id: &str, history: &History) -> Result<(), Failure> {
    if history.shoe.state().is_live() {
        return Err(Kind::ReceiptMismatch.because("the receipt does not end in `closed` or `expired`"));
    }
    let mut promise = Promise::of(&history.terms).under(history.secrecy.protocol());
    promise.commitment = history.commitment;
    let differs = if id == reveal.id { promise.broken_by(&Promise::shown_by(reveal)) } else { Some("id") };
    match differs {
        Some(member) => {
            Err(Kind::ReceiptMismatch.because(format!("the reveal and its receipt disagree on `{member}`")))
        }
        None => Ok(()),
    }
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
    /// Absent from the audit states of releases that knew only protocol 1.
    #[serde(default)]
    protocol: Protocol,
}

impl Promise {
    /// The promise of a protocol 1 shoe on these terms.
    pub(super) fn of(terms: &Terms) -> Self {
        let fixed = terms.commitment.is_some() || !terms.client_seed_hashes.is_empty();
        let client_seeds = fixed.then(|| digest(terms.client_seed_hashes.iter().copied()));
        let &Terms { pack, size, seed_commitment, commitment, .. } = terms;
        Self { pack, size, seed_commitment, commitment, client_seeds, protocol: Protocol::V1 }
    }

    pub(super) fn under(self, protocol: Protocol) -> Self {
        Self { protocol, ..self }
    }

    /// The same facts as a reveal has them, once it has passed its own checks.
    pub(super) fn shown_by(reveal: &Reveal) -> Self {
        let dealt = reveal.dealt.as_ref();
        let client_seeds = match reveal.protocol() {
            Protocol::V1 => {
                dealt.map(|dealt| digest(dealt.client_seeds.iter().flat_map(|seed| client_seed_hash(seed))))
            }
            Protocol::V2 => Some(digest(reveal.client_seed_hashes().iter().copied())),
        };
        Self {
            pack: reveal.pack.name(),
            size: reveal.pack.size() as u16,
            seed_commitment: reveal.seed_commitment,
            commitment: dealt.map(|dealt| dealt.commitment),
            client_seeds,
            protocol: reveal.protocol(),
        }
    }

    /// The first member on which `shown` differs.
    pub(super) fn broken_by(&self, shown: &Self) -> Option<&'static str> {
        let agreed = [
            ("protocol", self.protocol == shown.protocol),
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
