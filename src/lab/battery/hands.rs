//! The poker hand in the first five playing cards. Jokers and other labels are passed over.

use statrs::function::factorial::binomial;

use super::histogram;
use super::measure::Built;
use crate::lab::card::Card;
use crate::lab::shape::Shape;

/// Fewer cards that read as rank and suit are more likely a coincidence than a deck.
const MIN_PLAYING_CARDS: usize = 20;

/// From the best down, so that the rare hands are pooled with each other.
#[derive(Clone, Copy)]
enum Hand {
    FiveOfAKind,
    StraightFlush,
    FourOfAKind,
    FullHouse,
    Flush,
    Straight,
    ThreeOfAKind,
    TwoPair,
    Pair,
    HighCard,
}

const KINDS: usize = Hand::HighCard as usize + 1;

/// `ranks` are in rising order, with the ace as 0.
fn classify(ranks: [usize; 5], flush: bool) -> Hand {
    let equal_pairs: usize = (0..5).map(|at| ranks[..at].iter().filter(|&&rank| rank == ranks[at]).count()).sum();
    let straight = equal_pairs == 0 && (ranks[4] - ranks[0] == 4 || ranks == [0, 9, 10, 11, 12]);
    match equal_pairs {
        10 => Hand::FiveOfAKind,
        0 if straight && flush => Hand::StraightFlush,
        6 => Hand::FourOfAKind,
        4 => Hand::FullHouse,
        _ if flush => Hand::Flush,
        0 if straight => Hand::Straight,
        3 => Hand::ThreeOfAKind,
        2 => Hand::TwoPair,
        1 => Hand::Pair,
        _ => Hand::HighCard,
    }
}

/// How many five-card hands of each kind the pack holds.
pub(super) fn counts(shape: &Shape) -> [f64; KINDS] {
    let mut by_suit = [[0; 13]; 4];
    let mut any_suit = [0; 13];
    for (label, &copies) in shape.labels.iter().zip(&shape.copies) {
        if let Some(Card { rank, suit }) = Card::named(label) {
            by_suit[suit][rank] += copies as u64;
            any_suit[rank] += copies as u64;
        }
    }
    let next_in_order = |ranks: &[usize; 5]| {
        let at = ranks.iter().rposition(|&rank| rank < 12)?;
        Some(std::array::from_fn(|index| if index < at { ranks[index] } else { ranks[at] + 1 }))
    };
    let mut counts = [0.0; KINDS];
    for ranks in std::iter::successors(Some([0; 5]), next_in_order) {
        let ways = |held: &[u64; 13]| -> f64 {
            ranks.chunk_by(usize::eq).map(|same| binomial(held[same[0]], same.len() as u64)).product()
        };
        let flushes: f64 = by_suit.iter().map(ways).sum();
        counts[classify(ranks, true) as usize] += flushes;
        counts[classify(ranks, false) as usize] += ways(&any_suit) - flushes;
    }
    counts
}

/// The playing card that each label names, if the pack is made of them.
pub(super) fn playing_cards(shape: &Shape) -> Result<Vec<Option<Card>>, &'static str> {
    let cards: Vec<_> = shape.labels.iter().map(|label| Card::named(label)).collect();
    if cards.iter().flatten().count() < MIN_PLAYING_CARDS {
        return Err("the labels are not a deck of ranks and suits");
    }
    Ok(cards)
}

/// Takes one hand from each deal, from each seat in turn. The hands of one deal depend on each other, so counting them
/// all would not give the distribution of one.
pub(super) struct Seats {
    starts: Vec<usize>,
    size: usize,
    turn: usize,
}

impl Seats {
    /// Those of `hands` that have `size` cards, of which there is at least one.
    pub fn of_size(hands: &[usize], size: usize) -> Self {
        let starts = (0..hands.len()).filter(|&at| hands[at] == size).map(|at| hands[..at].iter().sum());
        Self { starts: starts.collect(), size, turn: 0 }
    }

    pub fn next<'a>(&mut self, deal: &'a [u16]) -> &'a [u16] {
        let start = self.starts[self.turn];
        self.turn = (self.turn + 1) % self.starts.len();
        &deal[start..][..self.size]
    }
}

pub(super) fn new(shape: &Shape) -> Built {
    let cards = playing_cards(shape)?;
    // Five cards cannot be picked out of a larger hand, whose order means nothing.
    let size = if shape.is_ordered() { shape.dealt().max(5) } else { 5 };
    if !shape.holdings().contains(&size) {
        return Err("the hands are not of five cards");
    }
    let mut seats = Seats::of_size(&shape.holdings(), size);
    let counts = counts(shape);
    let total: f64 = counts.iter().sum();
    histogram::new(counts.map(|count| count / total).into(), move |labels, _| {
        let mut dealt = seats.next(labels).iter().filter_map(|&label| cards[usize::from(label)]);
        let hand = [dealt.next()?, dealt.next()?, dealt.next()?, dealt.next()?, dealt.next()?];
        let mut ranks = hand.map(|card| card.rank);
        ranks.sort_unstable();
        Some(classify(ranks, hand.iter().all(|card| card.suit == hand[0].suit)) as usize)
    })
}
