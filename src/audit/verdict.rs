//! One document's verdict: what it proves and what it does not, in words.

use serde::Serialize;

use super::check::History;
use super::held::Anchor;
use super::own_seed::OwnSeed;
use super::timeline::{Moment, Outcome, ShownCard};
use crate::input::quoted;
use crate::log::{Draw, Entry, Event, Timestamp};
use crate::protocol::Protocol;
use crate::protocol::v2::PlayerKey;

/// A logged draw, with its cards if a reveal gave them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ShownDraw {
    /// When, by the service's clock.
    pub time: Timestamp,
    /// Which positions, and to whom.
    #[serde(flatten)]
    pub draw: Draw,
    /// The player's key, if the draw was encrypted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encrypt_to: Option<PlayerKey>,
    /// The labels at those positions. A receipt alone has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cards: Vec<String>,
}

/// The outcome for a document that passed. Its sentences are safe to print; its other text is the document's.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// `reveal`, `card_proof`, `receipt` or `hand`.
    #[serde(rename = "type")]
    pub document: &'static str,
    /// The shoe.
    pub id: String,
    /// The protocol that it was dealt under.
    pub protocol: Protocol,
    /// The pack in words.
    pub pack: String,
    /// What the document was matched against. Empty means that it has only been shown to agree with itself.
    pub anchors: Vec<Anchor>,
    /// The name of the log that signed, if a key was held to check that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log: Option<String>,
    /// Whether that log was reached from the held key through a restore from backup.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub through_restore: Option<bool>,
    /// Whether the house could not choose the order, on the condition that `proved` states for the player's seed.
    pub order_not_chosen: bool,
    /// The client seeds, for a player to recognise.
    pub client_seeds: Vec<String>,
    /// The cards of a card proof or a hand record.
    pub cards: Vec<ShownCard>,
    /// A receipt's entries in words.
    pub history: Vec<String>,
    /// A receipt's draws.
    pub draws: Vec<ShownDraw>,
    /// How a hand record's hand stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
    /// A hand record's lines and entries, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Moment>,
    /// What has been shown.
    pub proved: Vec<String>,
    /// What has not.
    pub not_proved: Vec<String>,
}

impl Verdict {
    pub(super) fn new(
        document: &'static str,
        id: &str,
        protocol: Protocol,
        pack: String,
        anchors: Vec<Anchor>,
        own_seed: OwnSeed,
    ) -> Self {
        let mut verdict = Self { document, id: id.to_owned(), protocol, pack, anchors, ..Self::default() };
        if verdict.anchors.contains(&Anchor::Commitment) {
            verdict.proves("this is the shoe whose commitment you held");
        }
        if verdict.anchors.contains(&Anchor::SeedCommitment) {
            verdict.proves("this is the shoe whose seed commitment you held");
        }
        match own_seed {
            OwnSeed::NotGiven => {}
            OwnSeed::AmongSeeds => verdict.proves("your seed is among the client seeds in this file"),
            OwnSeed::AmongHashes => verdict.proves("your seed's hash is among those in this file"),
            OwnSeed::NothingToCompare => {
                verdict.leaves_unproved("that your seed was used: this file lists no seed or hash")
            }
        }
        verdict
    }

    pub(super) fn proves(&mut self, claim: impl Into<String>) {
        self.proved.push(claim.into());
    }

    pub(super) fn leaves_unproved(&mut self, claim: &str) {
        self.not_proved.push(claim.into());
    }

    /// `cards` is the whole order if it is known, and otherwise empty.
    pub(super) fn add_history(&mut self, history: &History, cards: &[String]) {
        self.history = history.entries.iter().map(describe).collect();
        self.draws = history.entries.iter().filter_map(|entry| ShownDraw::of(entry, cards)).collect();
        let Some(signer) = &history.signer else {
            return self.leaves_unproved("that the operator signed this history: that takes the log key");
        };
        self.anchors.push(Anchor::LogKey);
        self.log = Some(signer.log.name().to_owned());
        self.through_restore = Some(signer.through_restore);
        let log = quoted(signer.log.name());
        self.proves(format!("the log {log} signed this history, with no entry missing before the last"));
        self.leaves_unproved(
            "that no later entry exists, that the times are true, or that everyone was shown the same log",
        );
        if let Some(root) = &signer.root {
            let prefix = Some(signer.prefix.as_str()).filter(|prefix| !prefix.is_empty());
            let scope = named(" for references that start with", prefix);
            self.proves(format!("the root {} endorsed that log{scope}", quoted(root)));
        }
        if signer.through_restore {
            self.leaves_unproved(
                "that this reference names no other shoe: the log was reached through a restore from backup, which \
                 frees the references used after the backup",
            );
        }
    }
}

impl ShownDraw {
    fn of(entry: &Entry, order: &[String]) -> Option<Self> {
        let draw = entry.event.draw()?;
        let cards = draw.positions().filter_map(|position| order.get(usize::from(position))).cloned().collect();
        Some(Self { time: entry.time, draw: draw.clone(), encrypt_to: entry.event.encrypt_to(), cards })
    }
}

fn named(label: &str, text: Option<&str>) -> String {
    text.map(|text| format!("{label} {}", quoted(text))).unwrap_or_default()
}

fn describe(entry: &Entry) -> String {
    let what = match &entry.event {
        Event::Committed(terms) | Event::CommittedV2(terms) => {
            format!("committed by {}{}", quoted(&terms.client), named(", reference", terms.reference.as_deref()))
        }
        Event::Shuffled { .. } => "shuffled".to_owned(),
        Event::Drawn(draw) => describe_draw(draw),
        Event::DrawnEncrypted { draw, encrypt_to } => format!("{}, encrypted to {encrypt_to}", describe_draw(draw)),
        Event::Shown { positions } => format!("showed the encrypted cards at positions {positions:?}"),
        Event::Expired { dealt, restored: true } => format!("ended by a restore from backup, with {dealt} dealt"),
        Event::Expired { dealt, .. } | Event::Closed { dealt } => format!("{} with {dealt} dealt", entry.event.name()),
    };
    format!("{} {what}", entry.time)
}

fn describe_draw(draw: &Draw) -> String {
    let verb = if draw.burn { "burnt" } else { "drew" };
    let to = named(" to", draw.to.as_deref());
    let reference = named(", reference", draw.reference.as_deref());
    format!("{verb} {} from position {}{to}{reference}", draw.count, draw.position)
}
