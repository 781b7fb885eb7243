use std::collections::HashSet;

use serde_json::{Value, json};

use super::*;

#[test]
fn every_step_matches_the_known_answers() {
    let vectors: Vec<Value> = serde_json::from_str(include_str!("../../tests/vectors/shuffles.json")).unwrap();
    assert_eq!(vectors.len(), 13);
    for vector in vectors {
        let name = &vector["name"];
        let steps = &vector["steps"];
        let Document::Reveal(reveal) = Document::read(&vector["reveal"]).unwrap() else { panic!("{name}") };
        let Document::CardProof(proof) = Document::read(&vector["card_proof"]).unwrap() else { panic!("{name}") };
        let dealt = reveal.dealt.as_ref().unwrap();
        let committed = Committed::new(&reveal.id, &reveal.pack, &reveal.seed).unwrap();
        let mix = binding::mix(committed.seed_commitment(), &dealt.client_seeds).unwrap();
        let shoe = committed.shuffle(&dealt.client_seeds).unwrap();
        let tree = shoe.card_tree();
        let ours = json!({
            "pack_hash": reveal.pack.hash(),
            "mix": mix,
            "salt_key": shoe.salt_key(),
            "cards_root": tree.root(),
            "keys": (0..reveal.seed.expose().len() / 32).map(|part| committed.key(mix, part)).collect::<Vec<_>>(),
            "rejected_words": rejected_words(&committed, mix, reveal.pack.size()),
            "client_seed_hashes": dealt.client_seeds.iter().map(|s| client_seed_hash(s).unwrap()).collect::<Vec<_>>(),
        });
        assert_eq!(&ours, steps, "{name}");
        assert_eq!(committed.seed_commitment(), reveal.seed_commitment, "{name}");
        assert_eq!(shoe.cards().collect::<Vec<_>>(), dealt.cards, "{name}");
        assert_eq!((tree.commitment(), shoe.commitment()), (dealt.commitment, dealt.commitment), "{name}");
        for card in &proof.cards {
            assert_eq!(tree.prove(card.position).as_ref(), Some(card), "{name}");
            assert_eq!(shoe.card_tree_by(Kernel::chosen()).prove(card.position).as_ref(), Some(card), "{name}");
            assert_eq!(proof.commitment_from(card), Ok(Some(dealt.commitment)), "{name}");
        }
        assert_eq!(json!(reveal), vector["reveal"], "{name}");
        assert_eq!(json!(proof), vector["card_proof"], "{name}");
    }
}

fn rejected_words(committed: &Committed<'_>, mix: Hash, size: usize) -> usize {
    use rand_chacha::rand_core::{Rng, SeedableRng};
    let stream = |part| rand_chacha::ChaCha20Rng::from_seed(committed.key(mix, part).0);
    let mut streams: Vec<_> = (0..=seed::part_for(size - 1)).map(stream).collect();
    let mut words = 0;
    for top in (1..size).rev() {
        shuffle::below(top as u32 + 1, || {
            words += 1;
            streams[seed::part_for(top)].next_u32()
        });
    }
    words - (size - 1)
}

#[test]
fn the_sampler_gives_every_value_from_equally_many_words() {
    const WORDS: u32 = 1 << 12;
    for bound in 1..=1024 {
        let mut counts = vec![0; bound as usize];
        for word in 0..WORDS {
            // The all-ones word is never rejected, so a second call means that `word` was.
            let mut words = [word, WORDS - 1].into_iter();
            let value = shuffle::below_from_words_of::<12>(bound, || words.next().unwrap());
            counts[value as usize] += words.len() as u32;
        }
        assert!(counts.iter().all(|&count| count == WORDS / bound), "bound {bound}");
    }
}

#[test]
fn every_sequence_of_rolls_gives_a_different_order() {
    for size in 0..=8usize {
        let paths: usize = (1..=size).product();
        let order = |mut path: usize| {
            let mut items: Vec<_> = (0..size).collect();
            shuffle::durstenfeld(&mut items, |bound| {
                let roll = path % bound;
                path /= bound;
                roll
            });
            items
        };
        assert_eq!((0..paths).map(order).collect::<HashSet<_>>().len(), paths, "size {size}");
    }
}

#[test]
fn no_seed_part_drives_more_than_240_bits() {
    let mut bits = [0.0; 42];
    (1..MAX_CARDS).for_each(|top| bits[seed::part_for(top)] += ((top + 1) as f64).log2());
    assert!(bits.iter().all(|&bits| bits > 0.0 && bits <= 240.0), "{bits:?}");
    assert_eq!([2, 54, 55, 312, 416].map(Seed::length_for), [32, 32, 64, 384, 544]);
}

#[test]
fn a_path_proves_only_its_own_position() {
    for size in 1..=33u64 {
        let leaves: Vec<_> = (0..size).map(|n| merkle::leaf(&n.to_be_bytes())).collect();
        let tree = merkle::Tree::new(leaves.clone());
        for (index, &leaf) in leaves.iter().enumerate() {
            let path = tree.path(index).unwrap();
            let proved: Vec<_> =
                (0..=size).filter(|&at| merkle::climb(leaf, at, size, &path) == Some(tree.root())).collect();
            assert_eq!(proved, [index as u64]);
        }
        assert_eq!(tree.path(size as usize), None);
    }
}

#[test]
fn packs_outside_the_limits_are_refused() {
    let pack = |deck, decks, jokers, cards: Option<&[&str]>| {
        Pack::new(PackName { deck, decks, jokers }, cards.map(|cards| cards.iter().map(|&c| c.into()).collect()))
    };
    assert_eq!(pack(Deck::Euchre, 42, 0, None).unwrap().size(), 1008);
    assert_eq!(pack(Deck::Standard, 20, 0, None), Err(PackError::Size(1040)));
    assert_eq!(pack(Deck::Standard, 0, 0, None), Err(PackError::Size(0)));
    assert_eq!(pack(Deck::Standard, 1, 3, None), Err(PackError::Jokers));
    assert_eq!(pack(Deck::Short, 1, 0, Some(&["a", "b"])), Err(PackError::CardsInNamedDeck));
    assert_eq!(pack(Deck::Custom, 1, 2, None), Err(PackError::NoCards));
    assert_eq!(pack(Deck::Custom, 1, 0, Some(&["a"])), Err(PackError::Size(1)));
    for label in ["", "a\u{85}", "\n", &"é".repeat(17)] {
        assert_eq!(pack(Deck::Custom, 1, 0, Some(&["a", label])), Err(PackError::Label(1)));
    }
}

#[test]
fn a_seed_does_not_print() {
    assert_eq!(format!("{:?}", Seed::from_bytes(vec![0xab; 32])), "Seed(redacted)");
}
