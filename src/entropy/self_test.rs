//! Known answers, checked at start and in every self-check, on the processor that will deal.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::error::EntropyError;
use crate::protocol::{Committed, Hash, Kernel, Pack, Seed, client_seed_hash, v2};

pub(super) fn run() -> Result<(), EntropyError> {
    require("ChaCha20", chacha20_is_right())?;
    require("SHA-256", sha256_is_right())?;
    require("the shuffle", protocol_1_is_right())?;
    require("protocol 2", protocol_2_is_right())
}

fn require(test: &'static str, passed: bool) -> Result<(), EntropyError> {
    if passed { Ok(()) } else { Err(EntropyError::SelfTest(test)) }
}

/// RFC 8439, appendix A.1, test vector 1. `black_box` keeps the compiler from working out the answer in advance.
fn chacha20_is_right() -> bool {
    let mut stream = [0; 32];
    ChaCha20Rng::from_seed(std::hint::black_box([0; 32])).fill_bytes(&mut stream);
    const_hex::encode(stream) == "76b8e0ada0f13d90405d6ae55386bd28bdd219b8a08ded1aa836efcc8b770dc7"
}

/// FIPS 180-4's one-block example.
fn sha256_is_right() -> bool {
    let hash = Hash::of(&[std::hint::black_box(b"abc")]);
    hash.to_string() == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
}

/// Protocol 1's first vector. Its commitment covers every card.
fn protocol_1_is_right() -> bool {
    const ID: &str = "01940000-0000-7000-8000-000000000001";
    const SEED: &str = "570e1a14d659a16ea551dda8836bf696a85954b5bcb130be1e498b5f083e33b9";
    const COMMITMENT: &str = "c0339c39fb5c540509209850ac897d311e9ea3b2b71e7ac607ddc4d8dcae94d1";
    const NO_CLIENT_SEEDS: [&str; 0] = [];

    let pack = Pack::standard();
    let Ok(seed) = const_hex::decode(SEED).map(Seed::from_bytes) else { return false };
    let Ok(committed) = Committed::new(ID, &pack, &seed) else { return false };
    let Ok(shoe) = committed.shuffle(&NO_CLIENT_SEEDS) else { return false };
    let by_dealers_kernel = shoe.commitment();
    let by_verifiers_kernel = shoe.card_tree().commitment();
    by_dealers_kernel.to_string() == COMMITMENT && by_verifiers_kernel.to_string() == COMMITMENT
}

/// Protocol 2's first vector. Its commitment covers the stack, and the top cards show the players' shuffle.
fn protocol_2_is_right() -> bool {
    const ID: &str = "01940000-0000-7000-8000-200000000001";
    const SEED: &str = "467180672517daa1cd8fb58a784d20997f22d11207484a6d8b910009cddd1128";
    const CLIENT_SEED: &str = "alice";
    const COMMITMENT: &str = "025be6b6762187cd83bc18807173103ba47a4e75f2b4745b28be6036ea1784cf";
    const TOP_CARDS: [&str; 5] = ["Td", "Ah", "6h", "2h", "8d"];

    let pack = Pack::standard();
    let Ok(seed) = const_hex::decode(SEED).map(Seed::from_bytes) else { return false };
    let Ok(promise) = client_seed_hash(CLIENT_SEED) else { return false };
    let is_right_by = |kernel| {
        let Ok(stack) = v2::Stack::new_by(kernel, ID, &pack, &seed, &[promise]) else { return false };
        let Ok(shoe) = stack.shuffle(&[CLIENT_SEED]) else { return false };
        shoe.commitment().to_string() == COMMITMENT && shoe.cards().take(TOP_CARDS.len()).eq(TOP_CARDS)
    };
    is_right_by(Kernel::chosen()) && is_right_by(Kernel::SHA2)
}
