//! What the kernels share: SHA-256's constants, a leaf as a padded block, and a way to unroll rounds.

use crate::protocol::leaves::Leaf;
use crate::protocol::{Hash, Salt};

/// The first 32 bits of the fraction of the `degree`th root of each of the first primes: FIPS 180-4, 4.2.2 and 5.3.3.
const fn prime_root_fractions<const N: usize>(degree: u32) -> [u32; N] {
    let mut fractions = [0; N];
    let mut found = 0;
    let mut candidate = 2u128;
    while found < N {
        let mut divisor = 2;
        while !candidate.is_multiple_of(divisor) {
            divisor += 1;
        }
        if divisor == candidate {
            let mut root = 0u128;
            let mut bit = 1 << 36;
            while bit > 0 {
                if (root | bit).pow(degree) <= candidate << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        candidate += 1;
    }
    fractions
}

pub(super) const K: [u32; 64] = prime_root_fractions(3);
pub(super) const IV: [u32; 8] = prime_root_fractions(2);

/// The length of a node's message, `0x01 ‖ left ‖ right`.
pub(super) const NODE_BITS: u32 = 65 * 8;

/// Repeats `$body` with `$name` as each constant. Constant indexes keep values in registers, and the compiler
/// vectorises a loop over lanes only if no loop is inside it.
macro_rules! unrolled {
    ($name:ident in [$($value:literal)*] $body:block) => {$({
        const $name: usize = $value;
        $body
    })*};
}
pub(super) use unrolled;

/// A hash as two little-endian halves.
#[inline(always)]
pub(super) fn halves(hash: &Hash) -> [u128; 2] {
    let halves = hash.0.as_chunks().0;
    [u128::from_le_bytes(halves[0]), u128::from_le_bytes(halves[1])]
}

/// `0x00 ‖ salt ‖ u16 ‖ the label or index`, padded, as four little-endian quarters. At most 51 bytes, so one block.
///
/// It is assembled in registers, because bytes stored singly and loaded together would stall the load.
#[inline(always)]
pub(super) fn leaf_block(leaf: Leaf<'_>) -> [u128; 4] {
    match leaf {
        Leaf::Position { salt, position, label } => padded(salt, position, label.as_bytes()),
        Leaf::Slot { salt, slot, index } => padded(salt, slot, &index.to_be_bytes()),
    }
}

#[inline(always)]
fn padded(salt: Salt, number: u16, rest: &[u8]) -> [u128; 4] {
    const REST_AT: usize = 19;
    let salt = u128::from_le_bytes(salt.0);
    let bits = (REST_AT + rest.len()) as u16 * 8;
    let mut block =
        [salt << 8, salt >> 120 | u128::from(number.swap_bytes()) << 8, 0, u128::from(bits.swap_bytes()) << 112];
    // Every index, and every label of a named deck, has two bytes.
    if let &[first, second] = rest {
        block[1] |= u128::from(u32::from_le_bytes([first, second, 0x80, 0])) << (REST_AT % 16 * 8);
    } else {
        for (at, &byte) in (REST_AT..).zip(rest.iter().chain(&[0x80])) {
            block[at / 16] |= u128::from(byte) << (at % 16 * 8);
        }
    }
    block
}
