//! Deals that a format lists more than once by design, and which would otherwise fail the test for duplicates.

use std::collections::{HashSet, VecDeque};

use crate::protocol::Hash;

/// How many different deals back a repeat is still known. They take about 20 MB.
const REMEMBERED: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Repeats {
    known: HashSet<[u8; 16]>,
    oldest_first: VecDeque<[u8; 16]>,
    pub count: u64,
}

impl Repeats {
    /// Whether the same `cards` came before under the same `name`.
    pub fn is_repeat(&mut self, name: &str, cards: &[String]) -> bool {
        let mark = Hash::of(&[name.as_bytes(), b"\n", cards.join("\n").as_bytes()]).0.as_chunks().0[0];
        if !self.known.insert(mark) {
            self.count += 1;
            return true;
        }
        if self.oldest_first.len() == REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.known.remove(&oldest);
        }
        self.oldest_first.push_back(mark);
        false
    }
}
