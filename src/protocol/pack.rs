//! Decks, and the unshuffled pack made from them.

use std::sync::{Arc, LazyLock, OnceLock};

use serde::Serialize;
use serde::ser::{SerializeStruct, Serializer};
use serde_json::Value;

use super::hash::{Hash, TaggedHash};
use crate::english::counted;
use crate::input::ReadError;
use crate::input::member::{Members, any_text, list, whole, word};

/// The most cards a pack may hold.
pub const MAX_CARDS: usize = 1024;
const MAX_LABEL_BYTES: usize = 32;
const JOKERS: [&str; 2] = ["X1", "X2"];

/// The kinds of deck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Deck {
    // Stored records number these by position: add at the end only.
    /// 52 cards.
    Standard,
    /// 48 cards without tens, for Spanish 21.
    Spanish,
    /// 36 cards, six and up.
    Short,
    /// 32 cards, seven and up.
    Piquet,
    /// 24 cards, nine and up.
    Euchre,
    /// The caller's own labels.
    Custom,
}

impl Deck {
    /// Every kind of deck.
    pub const ALL: &[Self] = &[Self::Standard, Self::Spanish, Self::Short, Self::Piquet, Self::Euchre, Self::Custom];

    /// The deck's name in documents and requests.
    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Spanish => "spanish",
            Self::Short => "short",
            Self::Piquet => "piquet",
            Self::Euchre => "euchre",
            Self::Custom => "custom",
        }
    }

    fn ranks(self) -> &'static str {
        match self {
            Self::Standard => "A23456789TJQK",
            Self::Spanish => "A23456789JQK",
            Self::Short => "A6789TJQK",
            Self::Piquet => "A789TJQK",
            Self::Euchre => "A9TJQK",
            Self::Custom => "",
        }
    }
}

/// A pack as the log names it: without the labels of a custom deck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, serde::Deserialize)]
pub struct PackName {
    /// The kind of deck.
    pub deck: Deck,
    /// How many times over.
    pub decks: u16,
    /// Jokers in each deck.
    pub jokers: u8,
}

impl PackName {
    /// Whether a pack of this name can have `size` cards.
    pub fn fits(self, size: usize) -> bool {
        let decks = usize::from(self.decks);
        let jokers = usize::from(self.jokers);
        match self.deck {
            Deck::Custom => decks > 0 && size.is_multiple_of(decks) && size / decks >= jokers,
            named => size == (named.ranks().len() * 4 + jokers) * decks,
        }
    }

    pub(crate) fn describe(self, size: usize) -> String {
        let plural = if self.decks == 1 { "" } else { "s" };
        let each = if self.decks == 1 { "" } else { " each" };
        let jokers = match self.jokers {
            0 => String::new(),
            1 => format!(" with 1 joker{each}"),
            jokers => format!(" with {jokers} jokers{each}"),
        };
        format!("{} {} deck{plural}{jokers}, {size} cards", self.decks, self.deck.name())
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let members = Members::of(value)?;
        Ok(Self {
            deck: members.required("deck", word(Deck::ALL, Deck::name))?,
            decks: members.required("decks", whole(1..=MAX_CARDS as u16))?,
            jokers: members.required("jokers", whole(0..=2))?,
        })
    }
}

/// Why a pack cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PackError {
    /// More than two jokers.
    #[error("`jokers` must be 0, 1 or 2")]
    Jokers,
    /// Fewer than 2 or more than 1,024 cards.
    #[error("the pack would have {}; `decks` times the deck with its `jokers` must come to 2 to 1024", counted(*.0 as u64, "card"))]
    Size(usize),
    /// The label at this index is empty, too long or holds a control character.
    #[error(
        "`cards[{0}]` must be 1 to 32 bytes with no control character; use short ids, and keep longer names in the game"
    )]
    Label(usize),
    /// A named deck came with labels.
    #[error("`cards` goes only with the custom `deck`")]
    CardsInNamedDeck,
    /// A custom deck came without labels.
    #[error("`cards` must list the labels of a custom `deck`")]
    NoCards,
}

/// An unshuffled pack of 2 to 1,024 valid labels. Cloning it is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pack {
    name: PackName,
    labels: Labels,
    hash: Hash,
}

/// One deck with its jokers. Named decks are static so that workers do not contend for a reference count.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Labels {
    Named(&'static [String]),
    Custom(Arc<[String]>),
}

/// A named deck with both jokers, and the hashes of its packs by jokers and decks as they come to be needed.
struct NamedDeck {
    labels: Vec<String>,
    /// The smallest named deck has 24 cards, so no pack has more decks than this.
    hashes: [[OnceLock<Hash>; MAX_CARDS / 24 + 1]; 3],
}

static NAMED_DECKS: LazyLock<[NamedDeck; 5]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let suit = |suit| Deck::ALL[index].ranks().chars().map(move |rank| format!("{rank}{suit}"));
        let labels = "cdhs".chars().flat_map(suit).chain(JOKERS.map(String::from)).collect();
        NamedDeck { labels, hashes: [const { [const { OnceLock::new() }; _] }; _] }
    })
});

impl Pack {
    /// One 52-card deck.
    pub fn standard() -> Self {
        Self::named(PackName { deck: Deck::Standard, decks: 1, jokers: 0 })
    }

    /// The pack called `name`. `cards` are the labels of a custom deck, and `None` for any other.
    pub fn new(name: PackName, cards: Option<Vec<String>>) -> Result<Self, PackError> {
        let jokers = JOKERS.get(..name.jokers.into()).ok_or(PackError::Jokers)?;
        match (name.deck, &cards) {
            (Deck::Custom, None) => return Err(PackError::NoCards),
            (deck, Some(_)) if deck != Deck::Custom => return Err(PackError::CardsInNamedDeck),
            _ => {}
        }
        let deck_size = cards.as_ref().map_or(name.deck.ranks().len() * 4, Vec::len) + jokers.len();
        let size = deck_size.saturating_mul(name.decks.into());
        if !(2..=MAX_CARDS).contains(&size) {
            return Err(PackError::Size(size));
        }
        let Some(mut labels) = cards else { return Ok(Self::named(name)) };
        if let Some(index) = labels.iter().position(|label| !is_label(label)) {
            return Err(PackError::Label(index));
        }
        labels.extend(jokers.iter().copied().map(String::from));
        Ok(Self { name, hash: pack_hash(&labels, name.decks), labels: Labels::Custom(labels.into()) })
    }

    fn named(name: PackName) -> Self {
        let deck = &NAMED_DECKS[name.deck as usize];
        let jokers = usize::from(name.jokers);
        let labels = &deck.labels[..deck.labels.len() - JOKERS.len() + jokers];
        let hash = *deck.hashes[jokers][usize::from(name.decks)].get_or_init(|| pack_hash(labels, name.decks));
        Self { name, labels: Labels::Named(labels), hash }
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let cards = Members::of(value)?.optional("cards", Self::read_cards)?;
        let name = PackName::read(value)?;
        // Generated clients write an empty list for one that is absent.
        let cards = cards.filter(|cards| name.deck == Deck::Custom || !cards.is_empty());
        Self::new(name, cards).map_err(|error| ReadError::bad(format!("is not valid: {error}")))
    }

    pub(crate) fn read_cards(value: &Value) -> Result<Vec<String>, ReadError> {
        list(0..=MAX_CARDS, |label| any_text(label).map(String::from))(value)
    }

    /// The deck, decks and jokers.
    pub fn name(&self) -> PackName {
        self.name
    }

    /// The number of cards.
    pub fn size(&self) -> usize {
        self.deck_labels().len() * usize::from(self.name.decks)
    }

    /// The labels of one deck, jokers included. The pack is these, `decks` times over.
    pub fn deck_labels(&self) -> &[String] {
        match &self.labels {
            Labels::Named(labels) => labels,
            Labels::Custom(labels) => labels,
        }
    }

    /// The label at `index` of the unshuffled pack.
    pub fn label(&self, index: u16) -> Option<&str> {
        let labels = self.deck_labels();
        let index = usize::from(index);
        (index < self.size()).then(|| labels[index % labels.len()].as_str())
    }

    /// The label that takes the most bytes of JSON. With no control characters, only `"` and `\` are escaped.
    pub(super) fn longest_label(&self) -> &str {
        let escaped_length = |label: &&String| label.len() + label.matches(['"', '\\']).count();
        self.deck_labels().iter().max_by_key(escaped_length).map_or("", String::as_str)
    }

    /// The labels that a custom deck was given, without its jokers.
    pub fn custom_cards(&self) -> Option<&[String]> {
        let labels = self.deck_labels();
        (self.name.deck == Deck::Custom).then(|| &labels[..labels.len() - usize::from(self.name.jokers)])
    }

    /// The protocol's `pack_hash`.
    pub fn hash(&self) -> Hash {
        self.hash
    }
}

impl Serialize for Pack {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cards = self.custom_cards();
        let mut pack = serializer.serialize_struct("Pack", 3 + usize::from(cards.is_some()))?;
        pack.serialize_field("deck", &self.name.deck)?;
        pack.serialize_field("decks", &self.name.decks)?;
        pack.serialize_field("jokers", &self.name.jokers)?;
        if let Some(cards) = cards {
            pack.serialize_field("cards", cards)?;
        }
        pack.end()
    }
}

/// In words, such as "6 standard decks, 312 cards".
impl std::fmt::Display for Pack {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name.describe(self.size()))
    }
}

pub(super) fn is_label(label: &str) -> bool {
    (1..=MAX_LABEL_BYTES).contains(&label.len()) && !label.chars().any(char::is_control)
}

fn pack_hash(deck: &[String], decks: u16) -> Hash {
    (0..decks).flat_map(|_| deck).fold(TaggedHash::new("croupier/v1/pack"), TaggedHash::field).finish()
}
