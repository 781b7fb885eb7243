//! The options that several lab commands share.

use anyhow::{anyhow, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

use crate::lab::MAX_SHUFFLES;
use crate::lab::algorithm::Algorithm;
use crate::lab::deals::pack_list;
use crate::lab::sampler::Dealing;
use crate::protocol::{Deck, MAX_CARDS, Pack, PackError, PackName, Protocol};

#[derive(clap::Args)]
#[group(id = "pack")]
#[command(next_help_heading = "Pack")]
pub(super) struct PackOptions {
    /// A named deck, in the protocol's order: Ac 2c … Kc Ad … Ks
    #[arg(long, value_parser = named_deck(), conflicts_with = "cards")]
    deck: Option<Deck>,
    /// Your own deck: its labels in unshuffled order, split by spaces or commas, or one name a line
    #[arg(long, value_name = "LABELS", visible_alias = "unshuffled", allow_hyphen_values = true)]
    cards: Option<String>,
    /// How many times over
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_CARDS as i64))]
    decks: Option<u16>,
    /// Jokers in each deck, labelled X1 and X2
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=2))]
    jokers: Option<u8>,
}

impl PackOptions {
    /// The pack, if any of its options was given.
    pub fn given(&self) -> anyhow::Result<Option<Pack>> {
        if let Self { deck: None, cards: None, decks: None, jokers: None } = self {
            return Ok(None);
        }
        let cards = self.cards.as_deref().map(|text| labels("--cards", text)).transpose()?;
        let default_deck = if cards.is_some() { Deck::Custom } else { Deck::Standard };
        let name = PackName {
            deck: self.deck.unwrap_or(default_deck),
            decks: self.decks.unwrap_or(1),
            jokers: self.jokers.unwrap_or(0),
        };
        pack(name, cards, "--cards").map(Some)
    }

    pub fn or_standard(&self) -> anyhow::Result<Pack> {
        Ok(self.given()?.unwrap_or_else(Pack::standard))
    }
}

/// The pack called `name`. `cards` are the labels of a custom deck, which came from `source`.
pub(super) fn pack(name: PackName, cards: Option<Vec<String>>, source: &str) -> anyhow::Result<Pack> {
    match Pack::new(name, cards) {
        Err(PackError::Size(size)) => bail!("a pack has 2 to 1,024 cards, and this one would have {size}"),
        Err(PackError::Label(at)) => bail!("label {} of {source} must be 1 to 32 bytes of printable text", at + 1),
        pack => Ok(pack?),
    }
}

/// The labels in an option's value.
pub(super) fn labels(option: &str, text: &str) -> anyhow::Result<Vec<String>> {
    pack_list::labels(text).map_err(|fault| anyhow!("{option} {fault}"))
}

pub(super) fn named_decks() -> impl Iterator<Item = Deck> {
    Deck::ALL.iter().copied().filter(|&deck| deck != Deck::Custom)
}

fn named_deck() -> impl TypedValueParser<Value = Deck> {
    let find = |name: String| named_decks().find(|deck| deck.name() == name).ok_or("no such deck");
    PossibleValuesParser::new(named_decks().map(Deck::name)).try_map(find)
}

impl clap::ValueEnum for Algorithm {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let kind = if Self::controls().contains(self) { "Broken" } else { "Uniform" };
        Some(PossibleValue::new(self.name()).help(format!("{kind}. {}", self.description())))
    }
}

/// Where shuffles come from.
#[derive(clap::Args)]
#[group(id = "source")]
pub(super) struct SourceOptions {
    /// Derive every seed from this text, so that the run repeats [default: fresh seeds, as the service draws them]
    #[arg(long, value_name = "TEXT")]
    pub seed: Option<String>,
    /// Use a shuffle from the catalogue in place of the service's
    #[arg(long, value_name = "NAME")]
    pub algorithm: Option<Algorithm>,
}

/// What is dealt from each shuffle.
#[derive(clap::Args)]
#[group(id = "dealing")]
#[command(next_help_heading = "Deal")]
pub(super) struct DealingOptions {
    /// The service's protocol. Under 2, one player's seed shuffles the house's stack again [default: 1]
    #[arg(long, value_name = "N", value_parser = protocol(), conflicts_with = "algorithm")]
    protocol: Option<Protocol>,
    /// Deal only the first N cards of each shuffle
    #[arg(long, value_name = "N", value_parser = card_count())]
    partial: Option<usize>,
    #[command(flatten)]
    hands: HandOptions,
}

impl DealingOptions {
    pub fn are_given(&self) -> bool {
        self.protocol.is_some() || self.partial.is_some() || !self.hands.hand_size.is_empty()
    }

    pub fn of<'a>(&'a self, pack: &'a Pack) -> anyhow::Result<Dealing<'a>> {
        let cards = self.partial.unwrap_or(pack.size());
        ensure!(cards <= pack.size(), "--partial is {cards}, and the pack has {} cards", pack.size());
        Ok(Dealing { pack, protocol: self.protocol.unwrap_or_default(), cards, hand_sizes: &self.hands.hand_size })
    }
}

#[derive(clap::Args)]
#[group(id = "hands")]
pub(super) struct HandOptions {
    /// Each N cards are a hand, whose order means nothing. For hands of several sizes, list them: 2,3,1
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = card_count())]
    pub hand_size: Vec<usize>,
}

fn protocol() -> impl TypedValueParser<Value = Protocol> {
    PossibleValuesParser::new(["1", "2"]).map(|number| if number == "1" { Protocol::V1 } else { Protocol::V2 })
}

fn card_count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_CARDS as u64)
}

/// A count of shuffles, which may be written 1,000,000 or 1_000_000.
pub(super) fn shuffle_count(text: &str) -> Result<u64, &'static str> {
    match text.replace([',', '_'], "").parse() {
        Ok(count @ 1..=MAX_SHUFFLES) => Ok(count),
        _ => Err("give a whole number, 1 to 1,000,000,000"),
    }
}
