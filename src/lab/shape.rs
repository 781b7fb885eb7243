//! A pack as the statistics see it.

use std::collections::HashMap;
use std::f64::consts::LN_2;

use statrs::function::factorial::ln_factorial;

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
}

impl Shape {
    /// `cards` are at most `MAX_CARDS` labels.
    pub fn new(cards: impl IntoIterator<Item = String>, order_known: bool) -> Self {
        let mut shape = Self { labels: Vec::new(), copies: Vec::new(), cards: Vec::new(), order_known };
        let mut indices = HashMap::new();
        for card in cards {
            let index = *indices.entry(card).or_insert_with_key(|label| {
                shape.labels.push(label.clone());
                shape.copies.push(0);
                shape.labels.len() - 1
            });
            shape.copies[index] += 1;
            shape.cards.push(index as u16);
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

    pub fn has_repeats(&self) -> bool {
        self.labels.len() < self.size()
    }

    /// The base-2 logarithm of the number of orders that can be told apart.
    pub fn order_bits(&self) -> f64 {
        let within_labels: f64 = self.copies.iter().map(|&copies| ln_factorial(copies as u64)).sum();
        (ln_factorial(self.size() as u64) - within_labels) / LN_2
    }
}
