//! The distributions against enumeration, and the battery on shuffles of known quality. The scripts in `tests/lab`
//! compare every statistic with SciPy and run the battery at full size.

use std::convert::Infallible;

use super::*;
use crate::lab::Verdict;
use crate::lab::algorithm::Algorithm;
use crate::lab::assessment::{Assessment, Outcome};
use crate::lab::sampler::{Dealing, Sampler};
use crate::lab::shape::Shape;
use crate::protocol::{Deck, Pack, PackName, Protocol};

pub(super) fn pack(deck: Deck, decks: u16) -> Pack {
    Pack::new(PackName { deck, decks, jokers: 0 }, None).unwrap()
}

pub(super) fn letters(labels: &str) -> Pack {
    let name = PackName { deck: Deck::Custom, decks: 1, jokers: 0 };
    Pack::new(name, Some(labels.chars().map(String::from).collect())).unwrap()
}

fn whole(pack: &Pack) -> Dealing<'_> {
    Dealing { pack, protocol: Protocol::V1, cards: pack.size(), hand_sizes: &[] }
}

fn sampled(pack: &Pack, algorithm: Option<Algorithm>, seed: &str, shuffles: u64) -> Assessment {
    Sampler::new(whole(pack), algorithm, Some(seed)).unwrap().assess(shuffles, drop).unwrap()
}

pub(super) fn in_batches(shape: &Shape, labels: &[u16], shuffles_each: usize) -> Assessment {
    let mut batches = labels.chunks(shuffles_each * shape.dealt());
    let Ok(assessment) = run::<Infallible>(shape, |_| Ok(batches.next().unwrap_or_default().to_vec()));
    assessment
}

pub(super) fn outcome<'a>(assessment: &'a Assessment, name: &str) -> &'a Outcome {
    &assessment.tests.iter().find(|test| test.name == name).unwrap().outcome
}

pub(super) fn permutations(n: u16) -> Vec<Vec<u16>> {
    (0..n).fold(vec![vec![]], |shorter, card| {
        let insertions = |list: &Vec<u16>| {
            (0..=list.len()).map(|at| [&list[..at], &[card], &list[at..]].concat()).collect::<Vec<_>>()
        };
        shorter.iter().flat_map(insertions).collect()
    })
}

#[test]
fn each_distribution_is_what_counting_every_permutation_gives() {
    type Count = fn(&[u16]) -> usize;
    for n in 2..=7 {
        let cases: [(Vec<f64>, Count); 6] = [
            (null::runs(n), permutation::count_runs),
            (null::cycles(n), permutation::count_cycles),
            (null::inversions(n), permutation::count_inversions),
            (null::rising_sequences(n), permutation::count_rising_sequences),
            (null::fixed_points(n), |cards| (0..).zip(cards).filter(|(at, card)| at == *card).count()),
            (null::marked_in_hand(n, n / 2, 2), |cards| {
                cards[..2].iter().filter(|&&it| usize::from(it) < cards.len() / 2).count()
            }),
        ];
        let all = permutations(n as u16);
        for (case, (chances, count)) in cases.into_iter().enumerate() {
            let mut seen = vec![0.0; chances.len()];
            all.iter().for_each(|cards| seen[count(cards)] += 1.0 / all.len() as f64);
            assert!(seen.iter().zip(&chances).all(|(a, b)| (a - b).abs() < 1e-12), "{n}, {case}: {seen:?} {chances:?}");
        }
    }
}

#[test]
fn the_distributions_of_a_large_pack_add_up_to_one() {
    let n = 200;
    let all = [null::runs, null::cycles, null::inversions, null::rising_sequences, null::fixed_points].map(|of| of(n));
    for chances in all.into_iter().chain([null::collection_times(n, n / 2, 12)]) {
        assert!((chances.iter().sum::<f64>() - 1.0).abs() < 1e-9 && chances.iter().all(|&chance| chance >= 0.0));
    }
    assert_eq!(permutation::count_inversions(&(0..1024).rev().collect::<Vec<_>>()), 1024 * 1023 / 2);
}

#[test]
fn five_card_hands_have_their_known_counts() {
    let counts = |pack| hands::counts(&Shape::of(&pack, str::to_owned)).map(|count| count as u64);
    let standard = counts(Pack::standard());
    assert_eq!(standard, [0, 40, 624, 3744, 5108, 10200, 54912, 123_552, 1_098_240, 1_302_540]);
    assert_eq!(standard.iter().sum::<u64>(), 2_598_960);
    // Two decks: 13 × C(8, 5) fives of a kind, 40 × 2^5 straight flushes, C(104, 5) in all.
    let double = counts(pack(Deck::Standard, 2));
    assert_eq!((double[0], double[1], double.iter().sum()), (728, 1280, 91_962_520));
}

#[test]
fn a_32_bit_seed_repeats_116_decks_in_a_million_and_a_64_bit_one_needs_ten_billion() {
    assert_eq!(duplicates::expected_repeats(1e6, (-32f64).exp2()).round(), 116.0);
    assert_eq!(duplicates::expected_repeats(1e10, (-64f64).exp2()).round(), 3.0);
}

#[test]
fn every_order_equally_often_leaves_nothing_in_the_tables() {
    for labels in ["ABCDE", "AABBC", "AAABB"] {
        let shape = Shape::of(&letters(labels), str::to_owned);
        let all: Vec<_> = permutations(5).concat().iter().map(|&card| shape.cards[usize::from(card)]).collect();
        let assessment = in_batches(&shape, &all.repeat(5), 1000);
        for name in ["total distribution", "card by position", "adjacent pairs", "pair order"] {
            assert!(matches!(outcome(&assessment, name), Outcome::Pass(it) if it.statistic < 1e-9), "{labels} {name}");
        }
    }
}

#[test]
fn neither_batches_nor_threads_change_the_result() {
    let sampler = Sampler::new(whole(&letters("ABCDABCDEF")), None, Some("threads")).unwrap();
    let with = |threads, shuffles_each| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| in_batches(&sampler.shape, &sampler.batch(0, 600).unwrap(), shuffles_each))
    };
    assert_eq!(with(1, 600), with(4, 7));
    assert_eq!(sampler.batch(0, 20).unwrap()[100..], sampler.batch(10, 10).unwrap());
}

#[test]
fn without_the_unshuffled_order_no_result_depends_on_one() {
    for labels in ["ABCDEFGHIJ", "AABBCCDDEE"] {
        let sampler = Sampler::new(whole(&letters(labels)), Some(Algorithm::SwapWithAny), Some("order")).unwrap();
        let (shape, deals) = (Shape { order_known: false, ..sampler.shape.clone() }, sampler.batch(0, 500).unwrap());
        let renamed: Vec<_> = deals.iter().map(|label| (3 * label + 1) % shape.labels.len() as u16).collect();
        let (one, other) = (in_batches(&shape, &deals, 500), in_batches(&shape, &renamed, 500));
        let pairs: Vec<_> =
            one.tests.iter().zip(&other.tests).filter_map(|(a, b)| a.measure().zip(b.measure())).collect();
        assert!(pairs.len() >= 8 && pairs.iter().all(|(a, b)| (a.statistic - b.statistic).abs() < 1e-6), "{pairs:?}");
    }
}

#[test]
fn the_service_and_the_uniform_shuffles_pass() {
    let euchre = pack(Deck::Euchre, 1);
    for algorithm in Algorithm::ALL.into_iter().filter(|it| !Algorithm::controls().contains(it)).map(Some).chain([None])
    {
        let assessment = sampled(&euchre, algorithm, "uniform", 2000);
        assert_eq!(assessment.verdict(), Verdict::Pass, "{algorithm:?}\n{assessment}");
        assert!(assessment.tests.iter().all(|test| test.measure().is_some()));
    }
}

#[test]
fn gross_faults_fail_the_test_that_should_see_them() {
    for (algorithm, test) in [
        (Algorithm::Sattolo, "cycles"),
        (Algorithm::SwapWithAny, "card by position"),
        (Algorithm::PairSwaps, "fixed points"),
        (Algorithm::CoinFlipSort, "adjacent pairs"),
        (Algorithm::ClockSeed, "duplicates"),
    ] {
        let assessment = sampled(&pack(Deck::Euchre, 1), Some(algorithm), "faults", 3000);
        assert!(matches!(outcome(&assessment, test), Outcome::Fail(_)), "{algorithm:?}\n{assessment}");
    }
}

#[test]
fn a_test_says_when_it_cannot_run() {
    let few = sampled(&Pack::standard(), None, "few", 259);
    assert_eq!(
        outcome(&few, "card by position"),
        &Outcome::TooLittleData { reason: "needs at least 260 shuffles".into() }
    );
    assert_eq!(few.verdict(), Verdict::Inconclusive);
    let shoe = sampled(&pack(Deck::Euchre, 2), None, "shoe", 1000);
    assert_eq!(outcome(&shoe, "parity"), &Outcome::NotApplicable { reason: "labels repeat" });
    assert_eq!(shoe.verdict(), Verdict::Pass);
    assert_eq!(sampled(&letters("AAAA"), None, "alike", 500).verdict(), Verdict::Inconclusive);
}

#[test]
fn the_smallest_packs_pass() {
    for labels in ["AB", "AAB", "ABC", "AABB", "ABCD", "AAAAAAAB"] {
        let assessment = sampled(&letters(labels), None, "small", 1000);
        assert_eq!(assessment.verdict(), Verdict::Pass, "{labels}\n{assessment}");
    }
}
