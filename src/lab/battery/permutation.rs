//! Tests of one number that a permutation has.

use super::batch::first_numbers;
use super::measure::Built;
use super::{histogram, null};
use crate::lab::shape::Shape;
use crate::protocol::MAX_CARDS;

const REPEATS: &str = "labels repeat";

pub(super) fn fixed_points(shape: &Shape) -> Built {
    let mut next = first_numbers(shape);
    let number = |&label: &u16| {
        next[usize::from(label)] += 1;
        next[usize::from(label)] as u16 - 1
    };
    let unshuffled: Vec<u16> = shape.cards.iter().map(number).collect();
    histogram::new(null::fixed_points(shape.size()), move |_, cards| {
        Some(cards.iter().zip(&unshuffled).filter(|(card, home)| card == home).count())
    })
}

pub(super) fn runs(shape: &Shape) -> Built {
    histogram::new(null::runs(shape.size()), |_, cards| Some(count_runs(cards)))
}

/// Cycles and parity turn on which copy is which, so in a shoe they would measure only the lab's own numbering.
pub(super) fn cycles(shape: &Shape) -> Built {
    if shape.has_repeats() {
        return Err(REPEATS);
    }
    histogram::new(null::cycles(shape.size()), |_, cards| Some(count_cycles(cards)))
}

/// Another starting order would at most exchange odd and even, so this holds without one.
pub(super) fn parity(shape: &Shape) -> Built {
    if shape.has_repeats() {
        return Err(REPEATS);
    }
    histogram::new(vec![0.5; 2], |_, cards| Some(count_cycles(cards) % 2))
}

pub(super) fn inversions(shape: &Shape) -> Built {
    histogram::new(null::inversions(shape.size()), |_, cards| Some(count_inversions(cards)))
}

pub(super) fn rising_sequences(shape: &Shape) -> Built {
    histogram::new(null::rising_sequences(shape.size()), |_, cards| Some(count_rising_sequences(cards)))
}

pub(super) fn count_runs(cards: &[u16]) -> usize {
    1 + cards.windows(3).filter(|three| (three[0] < three[1]) != (three[1] < three[2])).count()
}

pub(super) fn count_cycles(cards: &[u16]) -> usize {
    let mut visited = [false; MAX_CARDS];
    let mut cycles = 0;
    for mut at in 0..cards.len() {
        cycles += usize::from(!visited[at]);
        while !std::mem::replace(&mut visited[at], true) {
            at = cards[at].into();
        }
    }
    cycles
}

pub(super) fn count_inversions(cards: &[u16]) -> usize {
    let mut seen = [0u64; MAX_CARDS / 64];
    let seen = &mut seen[..cards.len().div_ceil(64)];
    let higher_before = |&card: &u16| {
        let word = usize::from(card / 64);
        let bit = card % 64;
        let in_word = (seen[word] >> bit).count_ones();
        seen[word] |= 1 << bit;
        (in_word + seen[word + 1..].iter().map(|word| word.count_ones()).sum::<u32>()) as usize
    };
    cards.iter().map(higher_before).sum()
}

/// A sequence starts at each card whose predecessor in the unshuffled pack has not been dealt yet.
pub(super) fn count_rising_sequences(cards: &[u16]) -> usize {
    let mut follows_dealt = [false; MAX_CARDS + 1];
    let starts = |&card: &u16| {
        follows_dealt[usize::from(card) + 1] = true;
        usize::from(!follows_dealt[usize::from(card)])
    };
    cards.iter().map(starts).sum()
}
