//! The tests for hands and parts of a pack. `tests/lab/hands_against_scipy.py` recomputes their figures.

use super::tests::{in_batches, letters, outcome, pack, permutations};
use crate::lab::Verdict;
use crate::lab::algorithm::Algorithm;
use crate::lab::assessment::{Measure, Outcome};
use crate::lab::sampler::{Dealing, Sampler};
use crate::lab::shape::Shape;
use crate::protocol::{Deck, Pack, Protocol};

fn sampler(pack: &Pack, cards: usize, hand_sizes: &[usize], algorithm: Option<Algorithm>) -> Sampler {
    Sampler::new(Dealing { pack, protocol: Protocol::V1, cards, hand_sizes }, algorithm, Some("hands")).unwrap()
}

fn statistic(shape: &Shape, deals: &[u16], name: &str) -> Measure {
    match outcome(&in_batches(shape, deals, 1000), name) {
        Outcome::Pass(measure) | Outcome::Fail(measure) => *measure,
        other => panic!("{name}: {other:?}"),
    }
}

/// One deal N times over has N times the statistic of that deal, whose mean over all deals must be the degrees of
/// freedom. That holds the variances to account, as a wrong one would scale the mean.
#[test]
fn over_every_possible_deal_each_table_has_the_mean_of_its_chi_square() {
    const TIMES: usize = 100;
    for (labels, dealt, sizes) in [("ABCDE", 2, &[2][..]), ("AABBC", 3, &[]), ("AABBC", 4, &[2]), ("ABCDE", 5, &[2, 3])]
    {
        let shape = Shape::of(&letters(labels), str::to_owned).dealing(dealt, sizes);
        let deal = |order: Vec<u16>| order[..dealt].iter().map(|&card| shape.cards[usize::from(card)]).collect();
        let deals: Vec<Vec<u16>> = permutations(5).into_iter().map(deal).collect();
        let names =
            [("card frequency", dealt < 5), ("card by hand", shape.hands.len() > 1), ("pairs within a hand", true)];
        for (name, _) in names.into_iter().filter(|&(_, applies)| applies) {
            let measures: Vec<_> = deals.iter().map(|deal| statistic(&shape, &deal.repeat(TIMES), name)).collect();
            let mean = measures.iter().map(|it| it.statistic).sum::<f64>() / (TIMES * deals.len()) as f64;
            let freedom = measures[0].degrees_of_freedom.unwrap() as f64;
            assert!((mean - freedom).abs() < 1e-9, "{labels} {dealt} {sizes:?} {name}: {mean}, {freedom}");
            assert!(statistic(&shape, &deals.concat(), name).statistic < 1e-9);
        }
    }
}

#[test]
fn the_order_within_a_hand_changes_nothing() {
    let sampler = sampler(&pack(Deck::Euchre, 2), 12, &[5], None);
    let (sorted, mut reversed) = (sampler.batch(0, 400).unwrap(), sampler.batch(0, 400).unwrap());
    reversed.chunks_mut(12).flat_map(|deal| deal.chunks_mut(5)).for_each(<[u16]>::reverse);
    assert_ne!(sorted, reversed);
    assert_eq!(in_batches(&sampler.shape, &sorted, 400), in_batches(&sampler.shape, &reversed, 7));
}

#[test]
fn fair_deals_of_every_kind_pass() {
    for (pack, cards, sizes) in [
        (Pack::standard(), 5, &[][..]),
        (pack(Deck::Euchre, 2), 48, &[12]),
        (pack(Deck::Euchre, 6), 1, &[]),
        (pack(Deck::Euchre, 1), 23, &[2, 3, 18]),
        (letters("AB"), 1, &[]),
        (letters("AAAB"), 2, &[2]),
    ] {
        let assessment = sampler(&pack, cards, sizes, None).assess(3000, drop).unwrap();
        assert_eq!(assessment.verdict(), Verdict::Pass, "{pack}, {cards} in {sizes:?}\n{assessment}");
    }
}

#[test]
fn each_fault_of_a_dealer_of_hands_fails_the_test_that_should_see_it() {
    let sampler = sampler(&Pack::standard(), 52, &[13], None);
    let fair: Vec<Vec<u16>> = sampler.batch(0, 1500).unwrap().chunks(52).map(Vec::from).collect();
    let longest_suit = |hand: &[u16]| (0..4).map(|suit| hand.iter().filter(|&card| card / 13 == suit).count()).max();
    let honours = |hand: &[u16]| hand.iter().filter(|&card| !(1..10).contains(&(card % 13))).count();
    type Keep<'a> = &'a dyn Fn(&[u16], &[u16]) -> bool;
    let faults: [(&str, Keep); 5] = [
        ("card by hand", &|deal, _| !deal[39..].contains(&0)),
        ("pairs within a hand", &|deal, _| !deal.chunks(13).any(|hand| hand[0] + 1 == hand[1] && hand[0] < 4)),
        ("overlaps", &|deal, last| deal[..13].iter().filter(|card| last[..13].contains(card)).count() < 5),
        ("suit patterns", &|deal, _| deal.chunks(13).all(|hand| longest_suit(hand) < Some(6))),
        ("high-card points", &|deal, _| deal.chunks(13).all(|hand| honours(hand) > 2)),
    ];
    for (name, keep) in faults {
        let mut kept = fair[0].clone();
        for deal in fair.iter().skip(1) {
            if keep(deal, &kept[kept.len() - 52..]) {
                kept.extend(deal);
            }
        }
        let assessment = in_batches(&sampler.shape, &kept, 1000);
        assert!(matches!(outcome(&assessment, name), Outcome::Fail(_)), "{name}\n{assessment}");
    }
}
