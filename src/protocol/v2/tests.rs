use std::collections::HashSet;

use serde_json::{Value, json};

use super::encryption::LOW_ORDER_KEYS;
use super::*;
use crate::protocol::leaves::stack_leaf;
use crate::protocol::merkle::Tree;
use crate::protocol::seed::Unobserved;
use crate::protocol::{
    Committed, DealError, Deck, Document, Hash, Kernel, Pack, PackName, Protocol, Salt, Seed, client_seed_hash,
};

fn custom(labels: Vec<String>, decks: u16) -> Pack {
    Pack::new(PackName { deck: Deck::Custom, decks, jokers: 0 }, Some(labels)).unwrap()
}

fn seed(pack: &Pack, byte: u8) -> Seed {
    Seed::from_bytes(vec![byte; Seed::length_for(pack.size())])
}

fn shuffled<'a>(pack: &'a Pack, byte: u8, client_seed: &str) -> Shuffled<'a> {
    let hashes = [client_seed_hash(client_seed).unwrap()];
    Stack::new("id", pack, &seed(pack, byte), &hashes).unwrap().shuffle(&[client_seed]).unwrap()
}

#[test]
fn every_step_matches_the_known_answers() {
    let vectors: Vec<Value> = serde_json::from_str(include_str!("../../../tests/vectors/shuffles-v2.json")).unwrap();
    assert_eq!(vectors.len(), 7);
    for vector in vectors {
        let name = &vector["name"];
        let Document::Reveal(reveal) = Document::read(&vector["reveal"]).unwrap() else { panic!("{name}") };
        let Document::CardProofV2(proof) = Document::read(&vector["card_proof"]).unwrap() else { panic!("{name}") };
        let id = &reveal.id;
        let pack = &reveal.pack;
        let seed = &reveal.seed;
        let dealt = reveal.dealt.as_ref().unwrap();
        let stacked = Stack::new(id, pack, seed, reveal.client_seed_hashes()).unwrap();
        let steps = json!({
            "keys": (0..seed.expose().len() / 32).map(|part| stack::key(id, pack, seed, part)).collect::<Vec<_>>(),
            "stack": *stacked.pack_indexes,
            "salt_key": stack::salt_key(id, pack, seed),
            "root": stacked.tree.root(),
            "slots": formulas::slots(dealt.commitment, pack.size(), &mut Unobserved),
        });
        assert_eq!(steps, vector["steps"], "{name}");
        assert_eq!(stacked.seed_commitment(), reveal.seed_commitment, "{name}");
        for kernel in Kernel::supported() {
            let by_kernel = Stack::new_by(kernel, id, pack, seed, reveal.client_seed_hashes()).unwrap();
            assert_eq!(by_kernel.tree, stacked.tree, "{name} by {}", kernel.name());
        }
        let shoe = stacked.shuffle(&dealt.client_seeds).unwrap();
        assert_eq!(shoe.commitment(), dealt.commitment, "{name}");
        assert_eq!(shoe.cards().collect::<Vec<_>>(), dealt.cards, "{name}");
        assert_eq!(*order(id, pack, seed, dealt.commitment).unwrap(), shoe.order(), "{name}");
        assert_eq!(json!(shoe.card_proof(proof.cards.iter().map(|card| card.position))), vector["card_proof"]);
        assert_eq!(proof.check(), Ok(()), "{name}");
        assert_eq!(json!(reveal), vector["reveal"], "{name}");
    }
}

#[test]
fn a_stack_takes_only_the_seeds_that_it_promised() {
    let pack = Pack::standard();
    let seed = seed(&Pack::standard(), 1);
    let hashes = ["a", "b"].map(|seed| client_seed_hash(seed).unwrap());
    let refusal = |seeds: &[&str]| Stack::new("id", &pack, &seed, &hashes).unwrap().shuffle(seeds).err();
    assert_eq!(refusal(&["a", "b"]), None);
    assert_eq!(refusal(&["a", "c"]), Some(DealError::WrongSeed(1)));
    assert_eq!(refusal(&["b", "a"]), Some(DealError::WrongSeed(0)));
    assert_eq!(refusal(&["a"]), Some(DealError::SeedsAndHashes { seeds: 1, hashes: 2 }));
    for count in [0, 33] {
        assert_eq!(Stack::new("id", &pack, &seed, &vec![hashes[0]; count]).err(), Some(DealError::SeedCount(count)));
    }
    assert_eq!(Stack::new(&"i".repeat(65_536), &pack, &seed, &hashes).err(), Some(DealError::TooLong));
    let short = Seed::from_bytes(vec![0; 31]);
    assert_eq!(order("id", &pack, &short, hashes[0]).err(), Some(DealError::SeedLength { actual: 31, needed: 32 }));
}

/// Every (position, index) that the house can prove from a tree whose leaves say these (slot, index) pairs. For each of
/// a card's two paths it tries the leaf at the proper place, and every other leaf that says the right thing.
fn provable(pack: &Pack, says: &[(u16, u16)]) -> Vec<(u16, u16)> {
    let salt = |place: usize| Salt([place as u8; 16]);
    let leaves = says.iter().enumerate().map(|(place, &(slot, index))| stack_leaf(salt(place), slot, index));
    let tree = Tree::new(leaves.collect());
    let seed_commitment =
        formulas::seed_commitment("id", pack, tree.root(), &[client_seed_hash("a").unwrap()]).unwrap();
    let commitment = commitment(seed_commitment, &["a"]).unwrap();
    let slots = formulas::slots(commitment, pack.size(), &mut Unobserved);
    let mut proof = CardProof::new("id".into(), pack.clone(), seed_commitment, vec!["a".into()], commitment, vec![]);

    let mut proved = Vec::new();
    for &(slot, index) in says.iter().collect::<HashSet<_>>() {
        let position = slots.iter().position(|&dealt| dealt == slot).unwrap() as u16;
        let offers = |proper: usize| (0..says.len()).filter(move |&at| at == proper || says[at] == (slot, index));
        let mut pairs = offers(slot.into())
            .flat_map(|first| offers(pack.size() + usize::from(index)).map(move |second| (first, second)));
        let verifies = |(slot_place, index_place)| {
            proof.cards = vec![ProvenCard {
                position,
                card: pack.label(index).unwrap().to_owned(),
                index,
                slot_salt: salt(slot_place),
                slot_path: tree.path(slot_place).unwrap(),
                index_salt: salt(index_place),
                index_path: tree.path(index_place).unwrap(),
            }];
            proof.check().is_ok()
        };
        if pairs.any(verifies) {
            proved.push((position, index));
        }
    }
    proved
}

/// Counts through every tree in which the leaf at each place says one of `choices(place)`, and gives how many trees
/// there were and how many of them can prove every position.
fn enumerate_trees(size: u16, choices: impl Fn(u16) -> Vec<(u16, u16)>) -> (usize, usize) {
    let pack = custom((0..size).map(|card| card.to_string()).collect(), 1);
    let choices: Vec<_> = (0..2 * size).map(choices).collect();
    let trees = choices.iter().map(Vec::len).product();
    let mut whole = 0;
    for number in 0..trees {
        let mut rest: usize = number;
        let pick = |choices: &Vec<(u16, u16)>| {
            let choice = choices[rest % choices.len()];
            rest /= choices.len();
            choice
        };
        let says: Vec<_> = choices.iter().map(pick).collect();
        let proved = provable(&pack, &says);
        let (positions, indexes): (HashSet<u16>, HashSet<u16>) = proved.iter().copied().unzip();
        assert_eq!(positions.len(), proved.len(), "a slot has two cards in {says:?}");
        assert_eq!(indexes.len(), proved.len(), "a card has two slots in {says:?}");
        whole += usize::from(proved.len() == usize::from(size));
    }
    (trees, whole)
}

#[test]
fn no_tree_of_two_cards_gives_a_card_two_slots_or_a_slot_two_cards() {
    // Any leaf may say anything. A leaf that names no slot and index of the pack is in no proof, like one that is
    // out of its place.
    assert_eq!(enumerate_trees(2, |_| vec![(0, 0), (0, 1), (1, 0), (1, 1)]), (256, 2));
}

#[test]
fn no_tree_of_three_cards_gives_a_card_two_slots_or_a_slot_two_cards() {
    // A leaf says any of the three things that can be proved from its place, or is spoiled by saying what belongs to
    // the next place. Only the 3! honest stacks can prove every position.
    let choices = |place: u16| match place.checked_sub(3) {
        None => vec![(place, 0), (place, 1), (place, 2), ((place + 1) % 3, 0)],
        Some(index) => vec![(0, index), (1, index), (2, index), (0, (index + 1) % 3)],
    };
    assert_eq!(enumerate_trees(3, choices), (4096, 6));
}

fn awkward_packs() -> Vec<Pack> {
    // The longest label in bytes is not the longest in JSON, and 5 and 101 cards give paths of several lengths.
    let labels = ["x", &"\"".repeat(17), &"y".repeat(32), "\\\\東🀄", "a\u{2028}b"].map(String::from).to_vec();
    vec![
        Pack::standard(),
        custom(labels.clone(), 1),
        custom(labels, 3),
        custom((0..101).map(|n| n.to_string()).collect(), 1),
    ]
}

#[test]
fn no_proof_is_longer_than_its_bound() {
    let client_seed = "\u{1}\"é";
    for pack in awkward_packs() {
        let size = pack.size() as u16;
        let seed = seed(&pack, 1);
        let bound = |protocol: Protocol, cards| protocol.longest_card_proof("id", &pack, &[client_seed], cards);
        let second = shuffled(&pack, 1, client_seed);
        let first = Committed::new("id", &pack, &seed).unwrap().shuffle(&[client_seed]).unwrap();
        let tree = first.card_tree();
        for positions in (0..size).map(|position| position..position + 1).chain(std::iter::once(0..size)) {
            let cards = positions.clone().map(|at| tree.prove(at).unwrap()).collect();
            let hash = Hash([1; 32]);
            let proof = crate::protocol::CardProof::new("id".into(), size, hash, vec![client_seed.into()], hash, cards);
            assert!(json!(proof).to_string().len() <= bound(Protocol::V1, positions.len()));
            assert!(
                json!(second.card_proof(positions.clone())).to_string().len() <= bound(Protocol::V2, positions.len())
            );
        }
    }
    // Where all labels, numbers and paths are alike, the bound is met.
    let pack = custom(vec!["a".into(), "b".into()], 2);
    let proof = json!(shuffled(&pack, 1, "a").card_proof(0..4)).to_string();
    assert_eq!(proof.len(), Protocol::V2.longest_card_proof("id", &pack, &["a"], 4));
}

#[test]
fn a_ciphertext_has_one_length_whatever_its_cards() {
    let secret = PlayerSecret::from_bytes([9; 32]);
    for pack in awkward_packs() {
        let expected = encrypted_length(Protocol::V2.longest_card_proof("id", &pack, &["a"], 2));
        let mut proof_lengths = HashSet::new();
        for byte in 0..16 {
            let proof = shuffled(&pack, byte, "a").card_proof(1..3).unwrap();
            let encrypted = proof.encrypt_to(&secret.key(), &[byte; 32]).unwrap();
            assert_eq!(encrypted.len(), expected, "{pack}");
            let plaintext = secret.decrypt("id", 1, &encrypted).unwrap();
            assert_eq!(plaintext.trim_ascii_end(), serde_json::to_vec(&proof).unwrap());
            proof_lengths.insert((plaintext.len(), plaintext.trim_ascii_end().len()));
        }
        let (padded, bare): (HashSet<usize>, HashSet<usize>) = proof_lengths.into_iter().unzip();
        assert!(padded.len() == 1 && bare.len() > 1, "{pack}: {padded:?} from {bare:?}");
    }
}

#[test]
fn a_proof_beyond_its_bound_is_not_encrypted() {
    let pack = Pack::standard();
    let mut proof = shuffled(&pack, 1, "a").card_proof([0]).unwrap();
    let key = PlayerSecret::from_bytes([9; 32]).key();
    proof.cards[0].card = "x".repeat(500);
    assert_eq!(proof.encrypt_to(&key, &[1; 32]), Err(EncryptError::NotAProof));
    proof.cards.clear();
    assert_eq!(proof.encrypt_to(&key, &[1; 32]), Err(EncryptError::NotAProof));
}

#[test]
fn a_key_is_usable_exactly_when_encryption_takes_it() {
    let pack = custom(vec!["a".into(), "b".into()], 1);
    let proof = shuffled(&pack, 1, "a").card_proof([0]).unwrap();
    let mut refused = 0;
    for low in LOW_ORDER_KEYS {
        for (step, top_bit) in [(0, 0), (0, 0x80), (1, 0), (255, 0), (3, 0x80)] {
            let mut key = PlayerKey(low);
            key.0[0] = low[0].wrapping_add(step);
            key.0[31] = low[31] | top_bit;
            assert_eq!(key.is_usable(), proof.encrypt_to(&key, &[1; 32]).is_ok(), "{key}");
            refused += usize::from(step == 0 && !key.is_usable());
        }
    }
    assert_eq!(refused, 14);
}
