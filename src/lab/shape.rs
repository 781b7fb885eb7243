//! A pack, and how much of each shuffle is known, as the statistics see them.

use std::collections::HashMap;
use std::f64::consts::LN_2;

use statrs::function::factorial::ln_factorial;

use super::card::Card;
use crate::english::counted;
use crate::protocol::Pack;

/// Which labels a pack holds, and how many of each. A shuffle is a list of indices into `labels`.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    /// The different labels, in order of first appearance.
    pub labels: Vec<String>,
    /// How many cards bear each label.
    pub copies: Vec<usize>,
    /// The whole pack.
    pub cards: Vec<u16>,
    /// Whether `cards` is known to be the order before the shuffle.
    pub order_known: bool,
    /// The sizes of the hands that make up a deal. Order means nothing within one, so a card in a known place is a hand
    /// of one.
    pub hands: Vec<usize>,
}

impl Shape {
    /// `cards` are at most `MAX_CARDS` labels.
    pub fn new(cards: impl IntoIterator<Item = String>, order_known: bool) -> Self {
        let mut shape =
            Self { labels: Vec::new(), copies: Vec::new(), cards: Vec::new(), order_known, hands: Vec::new() };
        let mut indices = HashMap::new();
        for card in cards {
            let index = *indices.entry(card).or_insert_with_key(|label| {
                shape.labels.push(label.clone());
                shape.copies.push(0);
                shape.labels.len() - 1
            });
            shape.copies[index] += 1;
            shape.cards.push(index as u16);
            shape.hands.push(1);
        }
        shape
    }

    /// `pack`, with each label as `spell` writes it.
    pub fn of(pack: &Pack, spell: fn(&str) -> String) -> Self {
        Self::new(pack.deck_labels().iter().cycle().take(pack.size()).map(|label| spell(label)), true)
    }

    pub fn size(&self) -> usize {
        self.cards.len()
    }

    /// The same pack, of which only the first `dealt` cards are known, in hands of these `sizes`. The last size repeats,
    /// and the last hand takes what is left.
    pub fn dealing(mut self, dealt: usize, sizes: &[usize]) -> Self {
        self.hands.clear();
        let mut left = dealt;
        while left > 0 {
            let size = sizes.get(self.hands.len()).or(sizes.last()).map_or(1, |&size| size.clamp(1, left));
            self.hands.push(size);
            left -= size;
        }
        self
    }

    /// How many cards a deal has.
    pub fn dealt(&self) -> usize {
        self.hands.iter().sum()
    }

    /// Whether each card of a deal has a known place.
    pub fn is_ordered(&self) -> bool {
        self.hands.iter().all(|&size| size == 1)
    }

    pub fn is_whole_order(&self) -> bool {
        self.hands.len() == self.size()
    }

    /// The sizes of the groups of cards that are held together: the hands, or the whole deal if it has none.
    pub fn holdings(&self) -> Vec<usize> {
        if self.is_ordered() { vec![self.dealt()] } else { self.hands.clone() }
    }

    /// Puts each hand of `deal` in the pack's order, so that nothing can depend on how it was written.
    pub fn sort_hands(&self, mut deal: &mut [u16]) {
        for &size in &self.hands {
            let (hand, rest) = deal.split_at_mut(size);
            hand.sort_unstable();
            deal = rest;
        }
    }

    /// Which cards a deal has.
    pub fn describe_cards(&self) -> String {
        match self.dealt() {
            dealt if dealt == self.size() => "the whole pack".into(),
            1 => "the first card".into(),
            dealt => format!("the first {}", counted(dealt as u64, "card")),
        }
    }

    /// What a deal is, unless it is the order of the whole pack.
    pub fn describe_deal(&self) -> Option<String> {
        if self.is_whole_order() {
            return None;
        }
        let cards = self.describe_cards();
        if self.dealt() == 1 {
            return Some(cards);
        }
        if self.is_ordered() {
            return Some(format!("{cards}, in the order dealt"));
        }
        let alike = |hands: &[usize]| format!("{} of {}", counted(hands.len() as u64, "hand"), hands[0]);
        let hands: Vec<_> = self.hands.chunk_by(usize::eq).map(alike).collect();
        Some(format!("{cards}, as {}; order within a hand is not tested", hands.join(" and ")))
    }

    pub fn has_playing_cards(&self) -> bool {
        2 * self.labels.iter().filter(|label| Card::named(label).is_some()).count() > self.labels.len()
    }

    pub fn has_repeats(&self) -> bool {
        self.labels.len() < self.size()
    }

    /// The base-2 logarithm of the number of orders that can be told apart.
    pub fn order_bits(&self) -> f64 {
        let within_labels: f64 = self.copies.iter().map(|&copies| ln_factorial(copies as u64)).sum();
        (ln_factorial(self.size() as u64) - within_labels) / LN_2
    }
}

/// `deal` cut into hands of these `sizes`.
pub(super) fn hands_of<'a>(mut deal: &'a [u16], sizes: &[usize]) -> impl Iterator<Item = &'a [u16]> {
    sizes.iter().map_while(move |&size| deal.split_off(..size))
}
