//! The card tree's root on x86 SHA extensions, two hashes at a time.
//!
//! One SHA-256 is a chain of rounds, each waiting for the last, which leaves the SHA unit idle half the time. Hashes
//! within a level are independent, so two are interleaved to fill it.

use std::arch::x86_64::*;

use super::Hash;
use super::card_tree::Leaves;

const LANES: usize = 2;

/// A hash as its eight words, in order.
type Words = [__m128i; 2];
/// A block as its sixteen words, in order.
type Block = [__m128i; 4];
/// The working variables as the round instruction wants them: ABEF and CDGH.
type State = [__m128i; 2];

/// The first 32 bits of the fraction of the `degree`th root of each of the first primes: FIPS 180-4, 4.2.2 and 5.3.3.
const fn prime_root_fractions<const N: usize>(degree: u32) -> [i32; N] {
    let (mut fractions, mut found, mut candidate) = ([0; N], 0, 2u128);
    while found < N {
        let mut divisor = 2;
        while candidate % divisor != 0 {
            divisor += 1;
        }
        if divisor == candidate {
            let (mut root, mut bit) = (0u128, 1 << 36);
            while bit > 0 {
                if (root | bit).pow(degree) <= candidate << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as i32;
            found += 1;
        }
        candidate += 1;
    }
    fractions
}

const K: [i32; 64] = prime_root_fractions(3);
const IV: [i32; 8] = prime_root_fractions(2);

/// The root over `leaves`, or `None` on a processor without the instructions.
pub(super) fn root(leaves: &Leaves<'_>) -> Option<Hash> {
    let supported = is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1");
    // SAFETY: the function is safe code whose only requirement is the processor features just detected.
    #[allow(unsafe_code)]
    supported.then(|| unsafe { tree_root(leaves) })
}

#[target_feature(enable = "sha,sse4.1")]
fn tree_root(leaves: &Leaves<'_>) -> Hash {
    let mut width = leaves.len();
    let mut level: Vec<Words> = Vec::with_capacity(width + 1);
    // Where a level has an odd number of hashes to make, the spare lane repeats the last one.
    for first in (0..width).step_by(LANES) {
        let blocks = [leaf_block(leaves, first), leaf_block(leaves, (first + 1).min(width - 1))];
        let [a, b] = compress([initial(); LANES], blocks);
        level.extend([words(a), words(b)]);
    }
    while width > 1 {
        let pairs = width / 2;
        for first in (0..pairs).step_by(LANES) {
            let second = (first + 1).min(pairs - 1);
            let [a_head, a_tail] = node_blocks(level[2 * first], level[2 * first + 1]);
            let [b_head, b_tail] = node_blocks(level[2 * second], level[2 * second + 1]);
            let [a, b] = compress(compress([initial(); LANES], [a_head, b_head]), [a_tail, b_tail]);
            (level[first], level[second]) = (words(a), words(b));
        }
        if width % 2 == 1 {
            level[pairs] = level[width - 1];
        }
        width = width.div_ceil(2);
    }
    let mut root = [0; 32];
    for (bytes, half) in root.as_chunks_mut::<16>().0.iter_mut().zip(level[0]) {
        let half = swap_bytes(half);
        bytes[..8].copy_from_slice(&_mm_extract_epi64::<0>(half).to_le_bytes());
        bytes[8..].copy_from_slice(&_mm_extract_epi64::<1>(half).to_le_bytes());
    }
    Hash(root)
}

/// `0x00 ‖ salt ‖ u16(position) ‖ label`, padded. At most 51 bytes, so always one block.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn leaf_block(leaves: &Leaves<'_>, position: usize) -> Block {
    let (salt, label) = leaves.get(position);
    let salt = u128::from_le_bytes(salt.0);
    // Assembled in registers: bytes stored singly and loaded as a vector would stall the load.
    let mut block = [salt << 8, salt >> 120 | u128::from((position as u16).swap_bytes()) << 8, 0, 0];
    if let &[rank, suit] = label.as_bytes() {
        block[1] |= u128::from(u32::from_le_bytes([rank, suit, 0x80, 0])) << 24;
    } else {
        for (at, byte) in (19..).zip(label.bytes().chain([0x80])) {
            block[at / 16] |= u128::from(byte) << (at % 16 * 8);
        }
    }
    block[3] |= u128::from(((19 + label.len() as u16) * 8).swap_bytes()) << 112;
    let load = |bytes: u128| swap_bytes(_mm_set_epi64x((bytes >> 64) as i64, bytes as i64));
    [load(block[0]), load(block[1]), load(block[2]), load(block[3])]
}

/// `0x01 ‖ left ‖ right`, padded to two blocks. The prefix moves every word along by one byte.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn node_blocks([a, b]: Words, [c, d]: Words) -> [Block; 2] {
    let shifted = |before, words| {
        _mm_or_si128(_mm_slli_epi32::<24>(_mm_alignr_epi8::<12>(words, before)), _mm_srli_epi32::<8>(words))
    };
    let (zero, prefix) = (_mm_setzero_si128(), _mm_setr_epi32(0, 0, 0, 1));
    let last_byte = _mm_or_si128(_mm_slli_epi32::<24>(_mm_srli_si128::<12>(d)), _mm_setr_epi32(0x80 << 16, 0, 0, 0));
    [
        [shifted(prefix, a), shifted(a, b), shifted(b, c), shifted(c, d)],
        [last_byte, zero, zero, _mm_setr_epi32(0, 0, 0, 65 * 8)],
    ]
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn compress(start: [State; LANES], mut schedule: [Block; LANES]) -> [State; LANES] {
    let mut state = start;
    // Unrolled by macro so that every index is a constant and the schedule stays in registers.
    macro_rules! four_rounds {
        ($($step:literal)*) => {$(
            let k = _mm_setr_epi32(K[4 * $step], K[4 * $step + 1], K[4 * $step + 2], K[4 * $step + 3]);
            for ([abef, cdgh], w) in state.iter_mut().zip(&mut schedule) {
                let [now, next, later, last] = [$step % 4, ($step + 1) % 4, ($step + 2) % 4, ($step + 3) % 4];
                let input = _mm_add_epi32(w[now], k);
                *cdgh = _mm_sha256rnds2_epu32(*cdgh, *abef, input);
                *abef = _mm_sha256rnds2_epu32(*abef, *cdgh, _mm_shuffle_epi32::<0x0e>(input));
                if $step < 12 {
                    let sum = _mm_add_epi32(_mm_sha256msg1_epu32(w[now], w[next]), _mm_alignr_epi8::<4>(w[last], w[later]));
                    w[now] = _mm_sha256msg2_epu32(sum, w[last]);
                }
            }
        )*};
    }
    four_rounds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    for ([abef, cdgh], before) in state.iter_mut().zip(start) {
        (*abef, *cdgh) = (_mm_add_epi32(*abef, before[0]), _mm_add_epi32(*cdgh, before[1]));
    }
    state
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn initial() -> State {
    [_mm_set_epi32(IV[0], IV[1], IV[4], IV[5]), _mm_set_epi32(IV[2], IV[3], IV[6], IV[7])]
}

#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn words([abef, cdgh]: State) -> Words {
    [
        _mm_shuffle_epi32::<0x1b>(_mm_unpackhi_epi64(cdgh, abef)),
        _mm_shuffle_epi32::<0x1b>(_mm_unpacklo_epi64(cdgh, abef)),
    ]
}

/// Between bytes in message order and big-endian words.
#[inline]
#[target_feature(enable = "sha,sse4.1")]
fn swap_bytes(vector: __m128i) -> __m128i {
    _mm_shuffle_epi8(vector, _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12))
}
