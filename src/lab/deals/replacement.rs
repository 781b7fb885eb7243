//! Dice that were passed off as a pack of several decks.
//!
//! A pack of two of each face can deal any throw of two dice, but it deals doubles too seldom. So fair dice would fail.

use crate::lab::shape::Shape;

/// Counts how often two labels of one deal are alike.
pub(super) struct Doubles {
    dealt: usize,
    /// The chance that two labels are alike, if they are drawn with replacement and if they are dealt from the pack.
    chance_for_dice: f64,
    chance_for_pack: f64,
    pairs: u64,
    alike: u64,
}

impl Doubles {
    /// `None` unless the deals could be throws of dice. Playing cards that come with replacement are a real fault.
    pub fn for_shape(shape: &Shape) -> Option<Self> {
        let copies = shape.copies[0];
        let deals_any_throw = shape.copies.iter().all(|&others| others == copies) && copies >= shape.dealt();
        (deals_any_throw && shape.dealt() > 1 && !shape.has_playing_cards()).then(|| Self {
            dealt: shape.dealt(),
            chance_for_dice: 1.0 / shape.labels.len() as f64,
            chance_for_pack: (copies - 1) as f64 / (shape.size() - 1) as f64,
            pairs: 0,
            alike: 0,
        })
    }

    /// `batch` is deals end to end.
    pub fn observe(&mut self, batch: &[u16]) {
        let pairs_among = |labels: usize| (labels * (labels - 1) / 2) as u64;
        for deal in batch.chunks(self.dealt) {
            let mut deal = deal.to_vec();
            deal.sort_unstable();
            self.pairs += pairs_among(deal.len());
            self.alike += deal.chunk_by(u16::eq).map(|alike| pairs_among(alike.len())).sum::<u64>();
        }
    }

    /// Whether doubles came as often as with dice, and clearly more often than from the pack.
    pub fn look_like_dice(&self) -> bool {
        let pairs = self.pairs as f64;
        let deviation = (pairs * self.chance_for_dice * (1.0 - self.chance_for_dice)).sqrt();
        let deviations_above = |chance: f64| (self.alike as f64 - pairs * chance) / deviation;
        deviations_above(self.chance_for_dice).abs() < 4.0 && deviations_above(self.chance_for_pack) > 2.0
    }
}
