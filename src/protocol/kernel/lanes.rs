//! The card tree on vector registers, with one hash in each of `N` lanes.
//!
//! This is plain SHA-256 in loops over the lanes, which the compiler turns into vector instructions. So AVX2 and
//! AVX-512 run the same source, and any processor can test it. `benches/kernels.rs` shows whether a compiler still
//! vectorises it.

use zeroize::Zeroizing;

use super::sha256::{IV, K, NODE_BITS, halves, leaf_block, unrolled};
use crate::protocol::Hash;
use crate::protocol::leaves::Leaves;
use crate::protocol::merkle::Tree;

/// Each of a block's words, in every lane.
type Block<const N: usize> = [[u32; N]; 16];
/// Each of the working variables, in every lane.
type State<const N: usize> = [[u32; N]; 8];

#[target_feature(enable = "avx2")]
#[expect(clippy::redundant_closure, reason = "only a closure is compiled with this function's features")]
pub(super) fn avx2_tree(leaves: &Leaves<'_>) -> Tree {
    tree::<8>(leaves, |state, block| compress(state, block))
}

#[target_feature(enable = "avx512f")]
#[expect(clippy::redundant_closure, reason = "as for AVX2")]
pub(super) fn avx512_tree(leaves: &Leaves<'_>) -> Tree {
    tree::<16>(leaves, |state, block| compress(state, block))
}

/// In a level's last batch the spare lanes hash whatever they hold, and nothing reads them.
pub(super) fn tree<const N: usize>(leaves: &Leaves<'_>, compress: impl Fn(&mut State<N>, &mut Block<N>)) -> Tree {
    let initial = IV.map(|word| [word; N]);
    // A block holds salts and cards, which can be worked back from the schedule that replaces them.
    let mut block = Zeroizing::new([[0; N]; 16]);
    let mut hashes = Vec::with_capacity(leaves.len());
    for first in (0..leaves.len()).step_by(N) {
        let mut state = initial;
        let used = N.min(leaves.len() - first);
        for lane in 0..used {
            set_lane(&mut block, lane, leaf_block(leaves.get(first + lane)));
        }
        compress(&mut state, &mut block);
        hashes.extend((0..used).map(|lane| hash(&state, lane)));
    }
    Tree::by_levels(hashes, |pairs, parents| {
        for batch in pairs.chunks(N) {
            // `0x01 ‖ left ‖ right` fills one block and leaves a byte over for a second.
            let mut state = initial;
            let mut last_words = [0; N];
            for (lane, [left, right]) in batch.iter().enumerate() {
                let [a, b] = halves(left);
                let [c, d] = halves(right);
                set_lane(&mut block, lane, [a << 8 | 1, b << 8 | a >> 120, c << 8 | b >> 120, d << 8 | c >> 120]);
                last_words[lane] = u32::from_be_bytes([right.0[31], 0x80, 0, 0]);
            }
            compress(&mut state, &mut block);
            *block = [[0; N]; 16];
            block[0] = last_words;
            block[15] = [NODE_BITS; N];
            compress(&mut state, &mut block);
            parents.extend((0..batch.len()).map(|lane| hash(&state, lane)));
        }
    })
}

/// `rotate_right`, which a debug build would call 576 times a block. A release build compiles both alike.
macro_rules! rotr {
    ($word:expr, $bits:literal) => {
        ($word >> $bits | $word << const { 32 - $bits })
    };
}

/// Puts a block, given as four little-endian quarters, in one lane.
#[inline(always)]
fn set_lane<const N: usize>(block: &mut Block<N>, lane: usize, quarters: [u128; 4]) {
    unrolled!(WORD in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
        block[WORD][lane] = ((quarters[WORD / 4] >> (WORD % 4 * 32)) as u32).swap_bytes();
    });
}

#[inline(always)]
fn hash<const N: usize>(state: &State<N>, lane: usize) -> Hash {
    let mut hash = [0; 32];
    let words = hash.as_chunks_mut().0;
    unrolled!(WORD in [0 1 2 3 4 5 6 7] {
        words[WORD] = state[WORD][lane].to_be_bytes();
    });
    Hash(hash)
}

/// FIPS 180-4, 6.2.2, sixteen rounds at a time. The schedule overwrites `block`.
#[inline(always)]
pub(super) fn compress<const N: usize>(state: &mut State<N>, block: &mut Block<N>) {
    let mut working = *state;
    for (pass, constants) in K.as_chunks().0.iter().enumerate() {
        if pass > 0 {
            next_words(block);
        }
        rounds(&mut working, block, constants);
    }
    for lane in 0..N {
        unrolled!(WORD in [0 1 2 3 4 5 6 7] {
            state[WORD][lane] = state[WORD][lane].wrapping_add(working[WORD][lane]);
        });
    }
}

/// Replaces sixteen words of the schedule with the sixteen after them.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "`lane` is the inner index")]
fn next_words<const N: usize>(w: &mut Block<N>) {
    for lane in 0..N {
        unrolled!(T in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
            let early = w[(T + 1) % 16][lane];
            let late = w[(T + 14) % 16][lane];
            let sigma0 = rotr!(early, 7) ^ rotr!(early, 18) ^ (early >> 3);
            let sigma1 = rotr!(late, 17) ^ rotr!(late, 19) ^ (late >> 10);
            w[T][lane] = w[T][lane].wrapping_add(sigma0).wrapping_add(w[(T + 9) % 16][lane]).wrapping_add(sigma1);
        });
    }
}

#[inline(always)]
fn rounds<const N: usize>(state: &mut State<N>, w: &Block<N>, constants: &[u32; 16]) {
    for lane in 0..N {
        let (mut a, mut b, mut c, mut d) = (state[0][lane], state[1][lane], state[2][lane], state[3][lane]);
        let (mut e, mut f, mut g, mut h) = (state[4][lane], state[5][lane], state[6][lane], state[7][lane]);
        unrolled!(T in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
            let sum0 = rotr!(a, 2) ^ rotr!(a, 13) ^ rotr!(a, 22);
            let sum1 = rotr!(e, 6) ^ rotr!(e, 11) ^ rotr!(e, 25);
            let choice = g ^ (e & (f ^ g));
            let majority = b ^ ((a ^ b) & (b ^ c));
            let t1 = h.wrapping_add(constants[T]).wrapping_add(w[T][lane]).wrapping_add(choice).wrapping_add(sum1);
            let t2 = sum0.wrapping_add(majority);
            (a, b, c, d, e, f, g, h) = (t1.wrapping_add(t2), a, b, c, d.wrapping_add(t1), e, f, g);
        });
        (state[0][lane], state[1][lane], state[2][lane], state[3][lane]) = (a, b, c, d);
        (state[4][lane], state[5][lane], state[6][lane], state[7][lane]) = (e, f, g, h);
    }
}
