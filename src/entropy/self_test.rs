//! Known answers, checked at start and in every self-check, on the processor that will deal.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::error::EntropyError;
use crate::protocol::{Committed, Hash, Kernel, Pack, Seed, client_seed_hash, v2};

pub(super) fn run() -> Result<(), EntropyError> {
    let tests: [(_, fn() -> bool); 4] =
        [("ChaCha20", chacha20), ("SHA-256", sha256), ("the shuffle", shuffle), ("protocol 2", protocol_2)];
    tests.into_iter().find(|(_, passes)| !passes()).map_or(Ok(()), |(name, _)| Err(EntropyError::SelfTest(name)))
}

/// RFC 8439, appendix A.1, test vector 1.
fn chacha20() -> bool {
    let mut stream = [0; 32];
    ChaCha20Rng::from_seed(std::hint::black_box([0; 32])).fill_bytes(&mut stream);
    const_hex::encode(stream) == "76b8e0ada0f13d90405d6ae55386bd28bdd219b8a08ded1aa836efcc8b770dc7"
}

/// FIPS 180-4's one-block example.
fn sha256() -> bool {
    let hash = Hash::of(&[std::hint::black_box(b"abc")]);
    hash.to_string() == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
}

/// The protocol's first vector. Its commitment covers every card, by both the fast route and the plain one.
fn shuffle() -> bool {
    let Ok(seed) = const_hex::decode("570e1a14d659a16ea551dda8836bf696a85954b5bcb130be1e498b5f083e33b9") else {
        return false;
    };
    let (pack, seed) = (Pack::standard(), Seed::from_bytes(seed));
    let committed = Committed::new("01940000-0000-7000-8000-000000000001", &pack, &seed);
    committed.and_then(|committed| committed.shuffle(&[""; 0])).is_ok_and(|shoe| {
        let known = "c0339c39fb5c540509209850ac897d311e9ea3b2b71e7ac607ddc4d8dcae94d1";
        [shoe.commitment(), shoe.card_tree().commitment()].iter().all(|hash| hash.to_string() == known)
    })
}

/// Protocol 2's first vector. Its commitment covers the stack, and the top cards show the players' shuffle.
fn protocol_2() -> bool {
    let seed = const_hex::decode("467180672517daa1cd8fb58a784d20997f22d11207484a6d8b910009cddd1128");
    let (Ok(seed), Ok(hash)) = (seed, client_seed_hash("alice")) else { return false };
    let (pack, seed) = (Pack::standard(), Seed::from_bytes(seed));
    let is_right = |shoe: v2::Shuffled<'_>| {
        shoe.commitment().to_string() == "025be6b6762187cd83bc18807173103ba47a4e75f2b4745b28be6036ea1784cf"
            && shoe.cards().take(5).eq(["Td", "Ah", "6h", "2h", "8d"])
    };
    [Kernel::chosen(), Kernel::SHA2].into_iter().all(|kernel| {
        let stack = v2::Stack::new_by(kernel, "01940000-0000-7000-8000-200000000001", &pack, &seed, &[hash]);
        stack.and_then(|stack| stack.shuffle(&["alice"])).is_ok_and(is_right)
    })
}
