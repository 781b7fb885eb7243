//! Durstenfeld's shuffle and the sampler that feeds it.

/// A uniform number in `0..bound` from uniform 32-bit words, by Lemire's multiply-and-reject. A `bound` of 0 gives 0.
#[inline]
pub fn below(bound: u32, next_word: impl FnMut() -> u32) -> u32 {
    below_from_words_of::<32>(bound, next_word)
}

/// The sampler for any word width, so that tests can run it on every word there is.
#[inline]
pub(super) fn below_from_words_of<const BITS: u32>(bound: u32, mut next_word: impl FnMut() -> u32) -> u32 {
    let possible_words = 1u64 << BITS;
    let bound = u64::from(bound);
    loop {
        // The product's high part is the result. Rejecting the words whose low part is below `possible_words % bound`
        // leaves each result exactly the same number of words.
        let product = u64::from(next_word()) * bound;
        let low = product % possible_words;
        // That remainder is below `bound`, so the first test spares the division nearly every time.
        if low >= bound || low >= possible_words % bound {
            return (product / possible_words) as u32;
        }
    }
}

/// Durstenfeld's shuffle, from the top down. `roll(n)` must give a uniform number in `0..n`; every order is then
/// reached by exactly one sequence of rolls.
///
/// # Panics
///
/// If a roll lies beyond the end of `items`.
#[inline]
pub fn durstenfeld<T>(items: &mut [T], mut roll: impl FnMut(usize) -> usize) {
    for top in (1..items.len()).rev() {
        items.swap(top, roll(top + 1));
    }
}
