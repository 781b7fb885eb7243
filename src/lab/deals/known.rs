//! The labels of the pack that the user has named, which settle where a label starts and ends.

use std::collections::HashMap;

use super::fields::is_padding;
use crate::lab::card::{Card, canonical};
use crate::protocol::Pack;

/// No label is longer than this, even with the apostrophe of a spreadsheet before it.
const MAX_LABEL_BYTES: usize = 64;

/// It is empty if the pack is to be learnt from the file.
#[derive(Clone, Default)]
pub(super) struct KnownLabels {
    /// How many cards bear each label, by its canonical spelling.
    copies: HashMap<String, usize>,
    /// Whether some label holds a space or punctuation, and so could be taken for several.
    any_looks_like_several: bool,
}

impl KnownLabels {
    pub fn of(pack: Option<&Pack>) -> Self {
        let mut known = Self::default();
        let Some(pack) = pack else { return known };
        for label in pack.deck_labels() {
            *known.copies.entry(canonical(label)).or_default() += usize::from(pack.name().decks);
            known.any_looks_like_several |= !label.chars().all(char::is_alphanumeric);
        }
        known
    }

    pub fn contains(&self, text: &str) -> bool {
        text.len() <= MAX_LABEL_BYTES && self.copies.contains_key(&canonical(text))
    }

    /// Whether `text` must not be split, because it is one label such as "Green Field".
    pub fn is_one_label(&self, text: &str) -> bool {
        self.any_looks_like_several && self.contains(text.trim_matches(is_padding))
    }

    /// Whether `text` is in the pack or, if no pack was named, is a number or a playing card.
    pub fn could_be_card(&self, text: &str) -> bool {
        if self.copies.is_empty() {
            return text.parse::<u32>().is_ok() || Card::named(text).is_some();
        }
        self.contains(text)
    }

    /// Whether no label is among `labels` more often than the pack has it. Any other text may come once.
    pub fn could_deal(&self, labels: &[String]) -> bool {
        let mut seen = HashMap::new();
        for label in labels {
            *seen.entry(canonical(label)).or_insert(0) += 1;
        }
        seen.iter().all(|(label, times)| times <= self.copies.get(label).unwrap_or(&1))
    }
}
