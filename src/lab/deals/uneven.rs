//! Deals that differ in length, as rounds of baccarat and games of bingo do.
//!
//! Whether a later card is dealt at all depends on the earlier ones, so later cards are biased however fair the shuffle.
//! Leaving out the short deals would bias the rest. That leaves the first cards, as many as the shortest deal has.

use super::error::{Place, Problem};
use super::sorted;
use crate::lab::shape::Shape;

/// Deals are read ahead to find the shortest, up to these bounds. They take about 60 MB.
const MAX_DEALS_HELD: usize = 500_000;
const MAX_CARDS_HELD: usize = 16_000_000;
/// This many of the longer deals are looked at, to see whether they are sorted.
const SAMPLE: usize = 512;

/// The deals that have been read ahead.
#[derive(Default)]
pub(super) struct ReadAhead {
    pub deals: Vec<Vec<u16>>,
    cards: usize,
    /// The first of the shortest deals, and its length.
    shortest: Option<(Place, usize)>,
}

impl ReadAhead {
    pub fn is_full(&self) -> bool {
        self.deals.len() >= MAX_DEALS_HELD || self.cards >= MAX_CARDS_HELD
    }

    pub fn push(&mut self, place: Place, deal: Vec<u16>) {
        if self.shortest.is_none_or(|(_, length)| deal.len() < length) {
            self.shortest = Some((place, deal.len()));
        }
        self.cards += deal.len();
        self.deals.push(deal);
    }

    /// `shape` cut down to the whole hands that every deal has, and in words what that leaves out.
    pub fn common_part(&self, shape: &Shape, hand_sizes: &[usize]) -> Result<Option<(Shape, String)>, Problem> {
        let Some((place, shortest)) = self.shortest else { return Ok(None) };
        let longest = self.deals.iter().map(Vec::len).max().unwrap_or(shortest);
        let mut dealt = 0;
        for hand in shape.clone().dealing(longest, hand_sizes).hands {
            if dealt + hand > shortest {
                break;
            }
            dealt += hand;
        }
        if dealt == 0 || self.cuts_sorted_hands(shape, dealt) {
            return Err(Problem::UnevenHands);
        }
        let shape = shape.clone().dealing(dealt, hand_sizes);
        let left_out = format!(
            "all but {} of each deal, since later cards depend on earlier ones; {place} is the shortest",
            shape.describe_cards()
        );
        Ok(Some((shape, left_out)))
    }

    /// Whether the first card that is left out stands in order with those that are kept.
    fn cuts_sorted_hands(&self, shape: &Shape, dealt: usize) -> bool {
        let around_cut = self.deals.iter().filter_map(|deal| deal.get(dealt - 1..=dealt));
        sorted::are_in_order(shape, &around_cut.take(SAMPLE).collect::<Vec<_>>())
    }
}
