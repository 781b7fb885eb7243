//! The classic shuffles as generic functions.
//!
//! None of them holds a generator. Each takes `roll`, where `roll(n)` must give a uniform number in `0..n`, independent
//! of the rolls before it; [`below`] makes one from random words without bias. A shuffle is only as good as its rolls,
//! and one given a roll out of range may panic. Only [`durstenfeld`] deals real cards.
//!
//! | Function | Rolls | Time | Gives |
//! | --- | --- | --- | --- |
//! | [`durstenfeld`] | n - 1 | O(n) | every order, in place |
//! | [`bottom_up`] | one a card | O(1) a card | every order, a card at a time |
//! | [`strike_out`] | n - 1 | O(n²) | every order, as on paper |
//! | [`inside_out`] | n - 1 | O(n) | every order, from a source of unknown length |
//! | [`pick_and_retry`] | about n ln n | O(n log n) | every order |
//! | [`sort_by_random_keys`] | n keys, more on ties | O(n log n) | every order |
//! | [`sattolo`] | n - 1 | O(n) | single cycles only: **not** a card shuffle |
//!
//! ```
//! use croupier::shuffles::{below, durstenfeld};
//! use rand_chacha::ChaCha20Rng;
//! use rand_chacha::rand_core::{Rng, SeedableRng};
//!
//! // A real seed comes from the operating system.
//! let mut generator = ChaCha20Rng::from_seed([7; 32]);
//! let mut cards = ["ace", "king", "queen", "jack"];
//! durstenfeld(&mut cards, |n| below(n as u32, || generator.next_u32()) as usize);
//! assert!(cards.contains(&"ace"));
//! ```

#[cfg(test)]
mod tests;

pub use crate::protocol::shuffle::{below, durstenfeld};

/// Durstenfeld's shuffle from the bottom up, as an iterator that can stop and resume. The first k cards cost k rolls,
/// and the last card none. Cards taken so far stand at the front of `items`.
///
/// ```
/// let mut cards = [1, 2, 3, 4, 5];
/// let mut dealer = croupier::shuffles::bottom_up(&mut cards, |n| n - 1);
/// let hand: Vec<i32> = dealer.by_ref().take(2).map(|card| *card).collect();
/// assert_eq!((hand, dealer.len()), (vec![5, 1], 3));
/// ```
pub fn bottom_up<T>(items: &mut [T], mut roll: impl FnMut(usize) -> usize) -> impl ExactSizeIterator<Item = &mut T> {
    BottomUp { rest: items, roll: move |n| if n > 1 { roll(n) } else { 0 } }
}

struct BottomUp<'a, T, R> {
    rest: &'a mut [T],
    roll: R,
}

impl<'a, T, R: FnMut(usize) -> usize> Iterator for BottomUp<'a, T, R> {
    type Item = &'a mut T;

    fn next(&mut self) -> Option<&'a mut T> {
        if !self.rest.is_empty() {
            self.rest.swap(0, (self.roll)(self.rest.len()));
        }
        self.rest.split_off_first_mut()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.rest.len(), Some(self.rest.len()))
    }
}

impl<T, R: FnMut(usize) -> usize> ExactSizeIterator for BottomUp<'_, T, R> {}

/// Fisher and Yates' method of 1938: count along the items not yet struck out, and write down the one you reach.
///
/// ```
/// let mut cards = ['a', 'b', 'c', 'd'];
/// croupier::shuffles::strike_out(&mut cards, |n| n - 1);
/// assert_eq!(cards, ['d', 'c', 'b', 'a']);
/// ```
pub fn strike_out<T>(items: &mut [T], mut roll: impl FnMut(usize) -> usize) {
    for struck in 0..items.len().saturating_sub(1) {
        let rest = &mut items[struck..];
        let chosen = roll(rest.len());
        rest[..=chosen].rotate_right(1);
    }
}

/// Builds a shuffled list while reading `source` once, without knowing its length.
///
/// ```
/// let words = croupier::shuffles::inside_out("one two three".split(' '), |_| 0);
/// assert_eq!(words, ["three", "one", "two"]);
/// ```
pub fn inside_out<T>(source: impl IntoIterator<Item = T>, mut roll: impl FnMut(usize) -> usize) -> Vec<T> {
    let mut items = Vec::new();
    for (last, item) in source.into_iter().enumerate() {
        items.push(item);
        if last > 0 {
            items.swap(last, roll(last + 1));
        }
    }
    items
}

/// Picks any item, and picks again if it is taken. Uniform, but it takes about n ln n rolls, and never ends if some
/// number is never rolled.
///
/// ```
/// let mut rolls = [2, 2, 0, 2, 1].into_iter();
/// assert_eq!(croupier::shuffles::pick_and_retry("abc".chars(), |_| rolls.next().unwrap()), ['c', 'a', 'b']);
/// ```
pub fn pick_and_retry<T>(source: impl IntoIterator<Item = T>, mut roll: impl FnMut(usize) -> usize) -> Vec<T> {
    let mut table: Vec<_> = source.into_iter().map(Some).collect();
    let size = table.len();
    let mut picked = Vec::with_capacity(size);
    while picked.len() < size {
        picked.extend(table[roll(size)].take());
    }
    picked
}

/// Sorts by a random key for each item, drawing new keys among any that tie. `key` must give independent values from
/// one distribution; it need not be uniform, but a constant one never ends.
///
/// ```
/// let mut keys = [5, 1, 5, 9, 2].into_iter();
/// assert_eq!(croupier::shuffles::sort_by_random_keys("abc".chars(), || keys.next().unwrap()), ['b', 'c', 'a']);
/// ```
pub fn sort_by_random_keys<T, K: Ord>(source: impl IntoIterator<Item = T>, mut key: impl FnMut() -> K) -> Vec<T> {
    let mut keyed: Vec<_> = source.into_iter().map(|item| (key(), item)).collect();
    let mut unsorted = vec![(0, keyed.len())];
    while let Some((mut start, end)) = unsorted.pop() {
        let span = &mut keyed[start..end];
        span.sort_by(|a, b| a.0.cmp(&b.0));
        for tied in span.chunk_by_mut(|a, b| a.0 == b.0) {
            if tied.len() > 1 {
                tied.iter_mut().for_each(|entry| entry.0 = key());
                unsorted.push((start, start + tied.len()));
            }
            start += tied.len();
        }
    }
    keyed.into_iter().map(|(_, item)| item).collect()
}

/// Sattolo's algorithm: each of the (n - 1)! single cycles with equal chance. No item ever stays in its place, so as a
/// card shuffle this is the classic off-by-one bug.
///
/// ```
/// let mut next = [0, 1, 2, 3];
/// croupier::shuffles::sattolo(&mut next, |_| 0);
/// assert_eq!(next, [1, 2, 3, 0]);
/// ```
pub fn sattolo<T>(items: &mut [T], mut roll: impl FnMut(usize) -> usize) {
    durstenfeld(items, |n| roll(n - 1));
}
