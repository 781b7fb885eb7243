//! Sorted files get no verdict, and badly shuffled ones still fail.

use std::cmp::Reverse;

use super::*;
use crate::lab::Verdict;
use crate::lab::card::Card;

fn tested(deals: &[Vec<String>], hand_sizes: &[usize]) -> Result<Verdict, String> {
    let (text, options) = (lines(deals), DealsOptions { hand_sizes: hand_sizes.into(), ..partial() });
    let assessment = Deals::open_with(text.as_bytes(), Some(&Pack::standard()), &options).and_then(Deals::assess);
    assessment.map(|assessment| assessment.verdict()).map_err(|error| error.to_string())
}

fn in_hands<K: Ord>(count: usize, hands: &[usize], key: impl Fn(Card, &[Card]) -> K) -> Vec<Vec<String>> {
    let card = |label: &String| Card::named(label).unwrap();
    let sorted = |mut deal: Vec<String>| {
        let hands = hands.iter().flat_map(|&size| {
            let mut hand: Vec<_> = deal.drain(..size).collect();
            let cards: Vec<_> = hand.iter().map(card).collect();
            hand.sort_by_key(|label| key(card(label), &cards));
            hand
        });
        hands.collect()
    };
    shuffles(count).into_iter().map(sorted).collect()
}

fn ace_high(card: Card) -> Reverse<usize> {
    Reverse((card.rank + 12) % 13)
}

#[test]
fn sorted_hands_are_told_their_size_and_then_do_not_fail() {
    let of_a_kind = |card: Card, hand: &[Card]| Reverse(hand.iter().filter(|it| it.rank == card.rank).count());
    for (deals, sizes) in [
        (in_hands(100, &[13; 4], |card, _| ([2, 0, 3, 1][card.suit], ace_high(card))), &[13][..]),
        (in_hands(300, &[13; 4], |card, _| card.suit), &[13]),
        (in_hands(200, &[5], |card, _| ace_high(card)), &[5]),
        (in_hands(200, &[5], |card, hand| (of_a_kind(card, hand), ace_high(card))), &[5]),
        (in_hands(200, &[2; 26], |card, _| card.rank), &[2]),
        (in_hands(200, &[2, 3, 1, 1], |card, _| ace_high(card)), &[2, 3, 1]),
        (in_hands(500, &[10, 10, 10, 2], |card, _| (card.rank * 4 + card.suit) * 19 % 52), &[10]),
    ] {
        let option: Vec<_> = sizes.iter().map(usize::to_string).collect();
        let refusal = tested(&deals, &[]).unwrap_err();
        assert!(refusal.ends_with(&format!("--hand-size {}", option.join(","))), "{sizes:?}: {refusal}");
        assert_ne!(tested(&deals, sizes).unwrap(), Verdict::Fail, "{sizes:?}");
    }
}

#[test]
fn a_wrong_hand_size_is_corrected_unless_it_only_ignores_more() {
    let deals = in_hands(500, &[13; 4], |card, _| (card.suit, card.rank));
    assert!(tested(&deals, &[4]).unwrap_err().ends_with("--hand-size 13"));
    assert_eq!(tested(&deals, &[26]), Ok(Verdict::Pass));
}

#[test]
fn sorted_lines_get_no_verdict() {
    let mut deals = shuffles(300);
    deals.chunks_mut(100).for_each(|file| file.sort_by_key(|deal| deal.concat().replace('T', "10")));
    assert!(tested(&deals, &[]).unwrap_err().contains("deals look sorted"));
}

#[test]
fn a_shuffle_that_leaves_cards_in_order_is_broken_and_not_sorted() {
    let (fair, mut random) = (shuffles(300), ChaCha8Rng::seed_from_u64(2));
    let mut unshuffled = |change: &dyn Fn(&mut [String], &mut ChaCha8Rng)| {
        let mut deals = vec![Pack::standard().deck_labels().to_vec(); 300];
        deals.iter_mut().for_each(|deal| change(deal, &mut random));
        deals
    };
    for (fault, deals) in [
        ("never shuffled", unshuffled(&|_, _| ())),
        ("only cut", unshuffled(&|deal, random| deal.rotate_left(rand::RngExt::random_range(random, 0..52)))),
        ("half shuffled", unshuffled(&|deal, random| deal[..26].shuffle(random))),
        ("two swaps", unshuffled(&|deal, random| drop(deal.partial_shuffle(random, 2)))),
        ("eight orders", fair[..8].iter().cycle().take(300).cloned().collect()),
    ] {
        assert_eq!(tested(&deals, &[]), Ok(Verdict::Fail), "{fault}");
    }
}
