//! The card tree on x86 SHA extensions, two hashes at a time.
//!
//! One SHA-256 is a chain of rounds, each waiting for the last, which leaves the SHA unit idle half the time. Hashes
//! within a level are independent, so two are interleaved to fill it.

use std::arch::x86_64::*;

use super::sha256::{self, IV, K, NODE_BITS, unrolled};
use crate::protocol::Hash;
use crate::protocol::leaves::Leaves;
use crate::protocol::merkle::Tree;

const LANES: usize = 2;

/// A block as its sixteen words, in order.
type Block = [__m128i; 4];
/// The working variables as the round instruction wants them: ABEF and CDGH.
type State = [__m128i; 2];

#[target_feature(enable = "sha,sse4.1")]
pub(super) fn tree(leaves: &Leaves<'_>) -> Tree {
    // Where a level has an odd number of hashes to make, the spare lane repeats the last one.
    let count = leaves.len();
    let mut hashes = Vec::with_capacity(count + 1);
    for first in (0..count).step_by(LANES) {
        let blocks = [leaf_block(leaves, first), leaf_block(leaves, (first + 1).min(count - 1))];
        let [a, b] = compress([initial(); LANES], blocks);
        hashes.extend([hash(a), hash(b)]);
    }
    hashes.truncate(count);
    Tree::by_levels(hashes, |pairs, parents| {
        for batch in pairs.chunks(LANES) {
            let [a_head, a_tail] = node_blocks(&batch[0]);
            let [b_head, b_tail] = node_blocks(&batch[batch.len() - 1]);
            let [a, b] = compress(compress([initial(); LANES], [a_head, b_head]), [a_tail, b_tail]);
            parents.push(hash(a));
            if batch.len() == LANES {
                parents.push(hash(b));
            }
        }
    })
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn leaf_block(leaves: &Leaves<'_>, place: usize) -> Block {
    let [a, b, c, d] = sha256::leaf_block(leaves.get(place));
    [load(a), load(b), load(c), load(d)]
}

/// `0x01 ‖ left ‖ right`, padded to two blocks. The prefix moves every word along by one byte.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn node_blocks([left, right]: &[Hash; 2]) -> [Block; 2] {
    let [a, b] = sha256::halves(left);
    let [c, d] = sha256::halves(right);
    let [a, b, c, d] = [load(a), load(b), load(c), load(d)];
    let shifted = |before, words| {
        _mm_or_si128(_mm_slli_epi32::<24>(_mm_alignr_epi8::<12>(words, before)), _mm_srli_epi32::<8>(words))
    };
    let zero = _mm_setzero_si128();
    let prefix = _mm_setr_epi32(0, 0, 0, 1);
    let last_byte = _mm_or_si128(_mm_slli_epi32::<24>(_mm_srli_si128::<12>(d)), _mm_setr_epi32(0x80 << 16, 0, 0, 0));
    [
        [shifted(prefix, a), shifted(a, b), shifted(b, c), shifted(c, d)],
        [last_byte, zero, zero, _mm_setr_epi32(0, 0, 0, NODE_BITS as i32)],
    ]
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn compress(start: [State; LANES], mut schedule: [Block; LANES]) -> [State; LANES] {
    let mut state = start;
    // Each step is four rounds.
    unrolled!(STEP in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
        let k = vector(const { [K[4 * STEP], K[4 * STEP + 1], K[4 * STEP + 2], K[4 * STEP + 3]] });
        let [now, next, later, last] = const { [STEP % 4, (STEP + 1) % 4, (STEP + 2) % 4, (STEP + 3) % 4] };
        unrolled!(LANE in [0 1] {
            let [abef, cdgh] = &mut state[LANE];
            let w = &mut schedule[LANE];
            let input = _mm_add_epi32(w[now], k);
            *cdgh = _mm_sha256rnds2_epu32(*cdgh, *abef, input);
            *abef = _mm_sha256rnds2_epu32(*abef, *cdgh, _mm_shuffle_epi32::<0x0e>(input));
            if STEP < 12 {
                let sum = _mm_add_epi32(_mm_sha256msg1_epu32(w[now], w[next]), _mm_alignr_epi8::<4>(w[last], w[later]));
                w[now] = _mm_sha256msg2_epu32(sum, w[last]);
            }
        });
    });
    for ([abef, cdgh], before) in state.iter_mut().zip(start) {
        *abef = _mm_add_epi32(*abef, before[0]);
        *cdgh = _mm_add_epi32(*cdgh, before[1]);
    }
    state
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn initial() -> State {
    [vector([IV[5], IV[4], IV[1], IV[0]]), vector([IV[7], IV[6], IV[3], IV[2]])]
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn hash([abef, cdgh]: State) -> Hash {
    let first = store(_mm_shuffle_epi32::<0x1b>(_mm_unpackhi_epi64(cdgh, abef)));
    let second = store(_mm_shuffle_epi32::<0x1b>(_mm_unpacklo_epi64(cdgh, abef)));
    let mut hash = [0; 32];
    hash.as_chunks_mut().0.copy_from_slice(&[first.to_le_bytes(), second.to_le_bytes()]);
    Hash(hash)
}

/// Sixteen bytes of a message, the first lowest, as four words.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn load(bytes: u128) -> __m128i {
    swap_bytes(_mm_set_epi64x((bytes >> 64) as i64, bytes as i64))
}

/// The inverse of [`load`].
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn store(words: __m128i) -> u128 {
    let bytes = swap_bytes(words);
    u128::from(_mm_extract_epi64::<0>(bytes) as u64) | u128::from(_mm_extract_epi64::<1>(bytes) as u64) << 64
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn vector([a, b, c, d]: [u32; 4]) -> __m128i {
    _mm_setr_epi32(a as i32, b as i32, c as i32, d as i32)
}

/// Between bytes in message order and big-endian words.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn swap_bytes(vector: __m128i) -> __m128i {
    _mm_shuffle_epi8(vector, _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12))
}
