//! Deals that a file lists more than once by design, and which would otherwise fail a fair shuffle.

use std::collections::{HashMap, VecDeque};

use crate::lab::card::BRIDGE_HAND;
use crate::lab::shape::Shape;
use crate::protocol::Hash;

/// How many different deals back a repeat is still known. They take 20 to 30 MB.
const REMEMBERED: usize = 1 << 18;

/// A value for each of the latest different keys.
#[derive(Default)]
struct Recent<V> {
    values: HashMap<[u8; 16], V>,
    oldest_first: VecDeque<[u8; 16]>,
}

impl<V: Copy> Recent<V> {
    /// The value that `key` first came with. If it is new, that is `value` from now on.
    fn earlier(&mut self, key: Hash, value: V) -> Option<V> {
        let key = key.0.as_chunks().0[0];
        if let Some(&earlier) = self.values.get(&key) {
            return Some(earlier);
        }
        if self.oldest_first.len() == REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.values.remove(&oldest);
        }
        self.values.insert(key, value);
        self.oldest_first.push_back(key);
        None
    }
}

/// Boards or reveals that are listed again under their own name.
#[derive(Default)]
pub(super) struct Repeats {
    recent: Recent<()>,
    pub count: u64,
}

impl Repeats {
    /// Whether the same `cards` came before under the same `name`.
    pub fn is_repeat(&mut self, name: &str, cards: &[String]) -> bool {
        let key = Hash::of(&[name.as_bytes(), b"\n", cards.join("\n").as_bytes()]);
        let is_repeat = self.recent.earlier(key, ()).is_some();
        self.count += u64::from(is_repeat);
        is_repeat
    }
}

/// Bridge deals that a match plays again with the hands in other seats. The same hands in the same seats are not among
/// them, since that is also what too small a seed gives.
#[derive(Default)]
pub(super) struct Replays {
    /// For four hands in any seats, the lowest card of each seat when they first came.
    seatings: Recent<[u16; 4]>,
    pub count: u64,
}

impl Replays {
    /// `None` unless the deals are of bridge.
    pub fn for_shape(shape: &Shape) -> Option<Self> {
        (shape.hands == [BRIDGE_HAND; 4] && shape.labels.len() == 4 * BRIDGE_HAND && !shape.has_repeats())
            .then(Self::default)
    }

    pub fn is_replay(&mut self, deal: &[u16]) -> bool {
        let mut hands = deal.as_chunks::<BRIDGE_HAND>().0.to_vec();
        for hand in &mut hands {
            hand.sort_unstable();
        }
        let seating = std::array::from_fn(|seat| hands[seat][0]);
        hands.sort_unstable();
        let cards: Vec<_> = hands.as_flattened().iter().map(|&card| card as u8).collect();
        let is_replay = self.seatings.earlier(Hash::of(&[&cards]), seating).is_some_and(|first| first != seating);
        self.count += u64::from(is_replay);
        is_replay
    }
}
