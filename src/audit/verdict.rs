//! One document's verdict: what it proves and what it does not, claiming no more than the protocol's table.

use serde::Serialize;

use super::check::{self, History};
use super::{Failure, FailureKind as Kind};
use crate::input::quoted;
use crate::log::{Entry, Event, LogKey};
use crate::protocol::{CardProof, Deck, Document, Hash, Receipt, Reveal};

/// What the checker knew before being shown the document. With neither, a document can only agree with itself.
#[derive(Clone, Debug, Default)]
pub struct Held {
    /// The commitment held before play. For a reveal or receipt it may be the seed commitment.
    pub commitment: Option<Hash>,
    /// The log's verifier key.
    pub log_key: Option<LogKey>,
}

/// Something outside a document that it was matched against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Anchor {
    /// The held commitment to the order.
    Commitment,
    /// The held commitment to the seed alone, which is weaker.
    SeedCommitment,
    /// The log's key.
    LogKey,
}

/// A card that a card proof shows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ShownCard {
    /// Its place in the shoe.
    pub position: u16,
    /// Its label.
    pub card: String,
}

/// The outcome for a document that passed every check. Its sentences are safe to print; its other text is the document's.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// `reveal`, `card_proof` or `receipt`.
    #[serde(rename = "type")]
    pub document: &'static str,
    /// The shoe.
    pub id: String,
    /// The pack in words.
    pub pack: String,
    /// What the document was matched against. Empty means that it has only been shown to agree with itself.
    pub anchors: Vec<Anchor>,
    /// The client seeds, for a player to recognise.
    pub client_seeds: Vec<String>,
    /// The cards of a card proof.
    pub cards: Vec<ShownCard>,
    /// A receipt's entries in words.
    pub history: Vec<String>,
    /// What has been shown.
    pub proved: Vec<String>,
    /// What has not.
    pub not_proved: Vec<String>,
}

/// Checks a document offline against what was `held`.
///
/// ```
/// use croupier::audit::{Held, verify};
/// use croupier::protocol::Document;
///
/// fn check(file: &[u8], commitment: &str) -> Result<Vec<String>, Box<dyn std::error::Error>> {
///     let held = Held { commitment: Some(commitment.parse()?), log_key: None };
///     Ok(verify(&Document::parse(file)?, &held)?.proved)
/// }
/// assert!(check(b"{}", &"00".repeat(32)).is_err());
/// ```
pub fn verify(document: &Document, held: &Held) -> Result<Verdict, Failure> {
    let mut verdict = match document {
        Document::Reveal(reveal) => of_reveal(reveal, held),
        Document::CardProof(proof) => of_card_proof(proof, held),
        Document::Receipt(receipt) => of_receipt(receipt, held),
    }?;
    let untied = match verdict.anchors[..] {
        [] => Some("the file agrees with itself, and anyone can write such a file"),
        [Anchor::LogKey] => Some("that takes the commitment you held before play"),
        _ => None,
    };
    verdict.not_proved.splice(..0, untied.map(|why| format!("that this is the shoe you played: {why}")));
    Ok(verdict)
}

fn of_reveal(reveal: &Reveal, held: &Held) -> Result<Verdict, Failure> {
    check::reveal(reveal)?;
    let anchor = anchor(held, reveal.dealt.as_ref().map(|dealt| dealt.commitment), Some(reveal.seed_commitment))?;
    // Passing without it would let a forger drop the receipt and still get exit 0.
    Kind::NoReceipt.unless(
        reveal.receipt.is_some() || held.log_key.is_none(),
        || "a log key was given, but this reveal has no `receipt` to check with it",
    )?;
    let history = reveal.receipt.as_ref().map(|receipt| {
        let history = check::receipt(receipt, held.log_key.as_ref())?;
        check::agreement(reveal, &receipt.id, &history).map(|()| history)
    });
    let history = history.transpose()?;

    let mut verdict = Verdict::new("reveal", &reveal.id, reveal.pack.to_string(), anchor);
    match &reveal.dealt {
        Some(dealt) => {
            verdict.proves("the cards are the whole pack, in the order its seeds give");
            verdict.client_seeds.clone_from(&dealt.client_seeds);
            let hashes_signed = history.as_ref().is_some_and(|history| !history.terms.client_seed_hashes.is_empty());
            verdict.weigh_client_seeds(anchor, held.log_key.is_some(), hashes_signed && held.log_key.is_some());
        }
        None if history.as_ref().is_some_and(History::was_restored) => {
            verdict
                .leaves("that the shoe was never dealt: it was unshuffled in a backup, and may have been played since");
        }
        None if held.log_key.is_some() => verdict.proves("the shoe ended before it was shuffled: it was never dealt"),
        None => {
            verdict.leaves("that the shoe was never dealt, as the file says: anyone with the seed can drop the cards")
        }
    }
    if reveal.pack.name().deck == Deck::Custom {
        verdict.leaves("that this custom pack was the right one for the game: read its `cards`");
    }
    if let Some(history) = history {
        verdict.add_history(&history, held);
    }
    Ok(verdict)
}

fn of_card_proof(proof: &CardProof, held: &Held) -> Result<Verdict, Failure> {
    check::card_proof(proof)?;
    Kind::HeldCommitment.unless(
        held.commitment != Some(proof.seed_commitment),
        || "you gave the seed commitment, under which anyone can forge a card proof; it needs the `commitment`",
    )?;
    let anchor = anchor(held, Some(proof.commitment), None)?;
    Kind::NoReceipt.unless(
        anchor.is_some() || held.log_key.is_none(),
        || "a card proof has no receipt for a log key to check; it needs the commitment held before play",
    )?;
    let mut verdict = Verdict::new("card_proof", &proof.id, format!("{} cards, not shown", proof.size), anchor);
    verdict.client_seeds.clone_from(&proof.client_seeds);
    verdict.cards = proof.cards.iter().map(|c| ShownCard { position: c.position, card: c.card.clone() }).collect();
    verdict.proves("each card shown stood at its position when the commitment was made");
    verdict.leaves("that the pack was complete, the shuffle fair, or your seed used: only the reveal shows that");
    if held.log_key.is_some() {
        verdict.leaves("anything about the log: a card proof has no receipt, so the log key was not used");
    }
    Ok(verdict)
}

fn of_receipt(receipt: &Receipt, held: &Held) -> Result<Verdict, Failure> {
    let history = check::receipt(receipt, held.log_key.as_ref())?;
    // Unsigned entries can quote any commitment, so a match anchors nothing without the key.
    let anchor =
        anchor(held, history.commitment, Some(history.terms.seed_commitment))?.filter(|_| held.log_key.is_some());
    let pack = history.terms.pack.describe(history.terms.size.into());
    let mut verdict = Verdict::new("receipt", &receipt.id, pack, anchor);
    verdict.leaves("anything about the cards: that takes a reveal or a card proof");
    verdict.add_history(&history, held);
    Ok(verdict)
}

fn anchor(held: &Held, commitment: Option<Hash>, seed_commitment: Option<Hash>) -> Result<Option<Anchor>, Failure> {
    match held.commitment {
        None => Ok(None),
        same if same == commitment => Ok(Some(Anchor::Commitment)),
        same if same == seed_commitment => Ok(Some(Anchor::SeedCommitment)),
        Some(other) => {
            Err(Kind::HeldCommitment.because(format!("you held {other}, which is not this shoe's commitment")))
        }
    }
}

impl Verdict {
    fn new(document: &'static str, id: &str, pack: String, anchor: Option<Anchor>) -> Self {
        let mut verdict =
            Self { document, id: id.to_owned(), pack, anchors: Vec::from_iter(anchor), ..Self::default() };
        match anchor {
            Some(Anchor::Commitment) => verdict.proves("this is the shoe whose commitment you held"),
            Some(_) => verdict.proves("this is the shoe whose seed commitment you held"),
            None => {}
        }
        verdict
    }

    fn proves(&mut self, claim: impl Into<String>) {
        self.proved.push(claim.into());
    }

    fn leaves(&mut self, claim: &str) {
        self.not_proved.push(claim.into());
    }

    fn weigh_client_seeds(&mut self, anchor: Option<Anchor>, signed: bool, hashes_signed: bool) {
        if anchor == Some(Anchor::SeedCommitment) && !signed {
            self.leaves(
                "that these client seeds were the ones used: anyone who knows the seed can write this file with others, \
                 so look for yours in the list",
            );
        }
        let seeds = self.client_seeds.len();
        if anchor.is_some() && (seeds == 1 || (seeds > 1 && hashes_signed)) {
            self.proves(
                "the house could not choose the order, provided that a client seed listed is yours, was fresh and \
                 unpredictable, and was disclosed only after you held the seed commitment",
            );
            self.leaves(
                "that the house did not abandon other rounds after seeing their order, or that no insider looked",
            );
            return;
        }
        if seeds > 1 && !hashes_signed {
            self.leaves(
                "that the client seeds were fixed beforehand: whoever adds, drops or reorders them last can steer",
            );
        }
        self.leaves("that the house did not try many seeds, or open many shoes and pick one");
    }

    fn add_history(&mut self, history: &History, held: &Held) {
        self.history = history.entries.iter().map(describe).collect();
        if held.log_key.is_none() {
            return self.leaves("that the operator signed this history: that takes the log key");
        }
        self.anchors.push(Anchor::LogKey);
        let log = quoted(&history.checkpoint.origin);
        self.proves(format!("the log {log} signed this history, with no entry missing before the last"));
        self.leaves("that no later entry exists, that the times are true, or that everyone was shown the same log");
    }
}

fn describe(entry: &Entry) -> String {
    let named = |label, text: &Option<String>| {
        text.as_ref().map(|text| format!("{label} {}", quoted(text))).unwrap_or_default()
    };
    let what = match &entry.event {
        Event::Committed(terms) => {
            format!("committed by {}{}", quoted(&terms.client), named(", reference", &terms.reference))
        }
        Event::Shuffled { .. } => "shuffled".to_owned(),
        Event::Drawn(draw) => {
            let verb = if draw.burn { "burnt" } else { "drew" };
            let (to, reference) = (named(" to", &draw.to), named(", reference", &draw.reference));
            format!("{verb} {} from position {}{to}{reference}", draw.count, draw.position)
        }
        Event::Expired { dealt, restored: true } => format!("ended by a restore from backup, with {dealt} dealt"),
        Event::Expired { dealt, .. } | Event::Closed { dealt } => format!("{} with {dealt} dealt", entry.event.name()),
    };
    format!("{} {what}", entry.time)
}
