//! A batch of shuffles, as labels and as permutations.

use std::slice::ChunksExact;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::lab::shape::Shape;
use crate::shuffles::below;

pub(super) struct Batch {
    size: usize,
    labels: Vec<u16>,
    /// Absent when no label repeats, as the labels are then a permutation already.
    numbered: Option<Vec<u16>>,
}

impl Batch {
    /// `labels` are deals end to end. `history` is carried from one batch to the next.
    pub fn new(shape: &Shape, history: &mut u64, mut labels: Vec<u16>) -> Self {
        if !shape.is_ordered() {
            labels.chunks_mut(shape.dealt()).for_each(|deal| shape.sort_hands(deal));
        }
        let numbered = shape.has_repeats().then(|| number_copies(shape, history, &labels));
        Self { size: shape.dealt(), labels, numbered }
    }

    /// Each shuffle as indices of labels.
    pub fn labels(&self) -> ChunksExact<'_, u16> {
        self.labels.chunks_exact(self.size)
    }

    /// Each shuffle as a permutation, or the start of one, in which the copies of a label have neighbouring numbers.
    pub fn permutations(&self) -> ChunksExact<'_, u16> {
        self.numbered.as_ref().unwrap_or(&self.labels).chunks_exact(self.size)
    }
}

/// The number of each label's first copy.
pub(super) fn first_numbers(shape: &Shape) -> Vec<usize> {
    shape.copies.iter().scan(0, |next, copies| Some(std::mem::replace(next, *next + copies))).collect()
}

/// Tells the copies of each label apart at random. Every order of labels stands for equally many permutations, so the
/// result is uniform exactly when the shuffle is, and the distributions known for permutations hold for any shoe.
fn number_copies(shape: &Shape, history: &mut u64, labels: &[u16]) -> Vec<u16> {
    let first_numbers = first_numbers(shape);
    let seeds: Vec<_> = labels.chunks(shape.dealt()).map(|cards| remember(shape, history, cards)).collect();
    let mut numbered = labels.to_vec();
    numbered.par_chunks_mut(shape.dealt()).zip(seeds).for_each(|(cards, seed)| {
        let mut stream = ChaCha8Rng::seed_from_u64(seed);
        let (mut unused, mut left): (Vec<u16>, _) = ((0..shape.size() as u16).collect(), shape.copies.clone());
        for card in cards {
            let label = usize::from(*card);
            let unused = &mut unused[first_numbers[label]..];
            let chosen = below(left[label] as u32, || stream.next_u32()) as usize;
            left[label] -= 1;
            *card = unused[chosen];
            unused[chosen] = unused[left[label]];
        }
    });
    numbered
}

/// Folds into `history` which places of a shuffle hold equal labels, whatever their names. Seeding from that keeps
/// results repeatable without giving all samples one numbering, whose own luck would recur in every run. A few
/// cards may never hold two alike, so for those the labels themselves are folded in.
fn remember(shape: &Shape, history: &mut u64, cards: &[u16]) -> u64 {
    let mut last_place = vec![0; shape.labels.len()];
    for (place, &label) in (1..).zip(cards) {
        let earlier = std::mem::replace(&mut last_place[usize::from(label)], place);
        let mark = if shape.is_whole_order() { earlier } else { u64::from(label) + 1 };
        *history = history.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(mark);
    }
    *history
}
