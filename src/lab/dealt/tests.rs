use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::schedule::Span;
use super::*;
use crate::lab::Verdict;
use crate::protocol::{Deck, Hash, Pack, PackName};

struct Shoe {
    pack: Pack,
    cards: Vec<String>,
    number: u64,
}

impl Shoe {
    fn enrol(&self, statistics: &mut Statistics, dealer: &str) -> Ticket {
        statistics.enrol(dealer, self.pack.name(), self.pack.size() as u16)
    }

    fn dealt(&self) -> Observation<'_> {
        Observation::Dealt { pack: &self.pack, cards: &self.cards, commitment: Hash::of(&[&self.number.to_be_bytes()]) }
    }

    fn starts_with_an_ace(&self) -> bool {
        self.cards[0].starts_with('A')
    }
}

fn custom(labels: impl IntoIterator<Item = impl ToString>) -> Pack {
    let labels = labels.into_iter().map(|label| label.to_string()).collect();
    Pack::new(PackName { deck: Deck::Custom, decks: 1, jokers: 0 }, Some(labels)).unwrap()
}

fn euchre(decks: u16) -> Pack {
    Pack::new(PackName { deck: Deck::Euchre, decks, jokers: 0 }, None).unwrap()
}

fn fair(pack: &Pack, seed: u64) -> impl Iterator<Item = Shoe> + use<> {
    let pack = pack.clone();
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..).map(move |number| {
        let mut cards: Vec<_> = pack.deck_labels().iter().cycle().take(pack.size()).cloned().collect();
        cards.shuffle(&mut random);
        Shoe { pack: pack.clone(), cards, number }
    })
}

/// Plays `shoes` one after another, and gives the failures that were announced.
fn play(statistics: &mut Statistics, dealer: &str, shoes: impl Iterator<Item = Shoe>) -> Vec<String> {
    let one = |shoe: Shoe| {
        let ticket = shoe.enrol(statistics, dealer);
        statistics.settle(ticket, shoe.dealt())
    };
    shoes.flat_map(one).collect()
}

fn played(shoes: impl Iterator<Item = Shoe>) -> Statistics {
    let mut statistics = Statistics::default();
    play(&mut statistics, "a", shoes);
    statistics
}

fn stored(statistics: &Statistics) -> Statistics {
    serde_json::from_str(&serde_json::to_string(statistics).unwrap()).unwrap()
}

#[track_caller]
fn says(statistics: &Statistics, verdict: Verdict, words: &str) {
    let summary = statistics.report();
    assert!(summary.verdict() == verdict && summary.to_string().contains(words), "{summary}");
}

#[test]
fn all_looks_of_all_groups_together_stay_within_the_rate() {
    let stages = std::iter::successors(Some(Span::around(0)), |span| Some(Span::around(span.end)));
    let stages: Vec<_> = stages.take(2000).collect();
    assert!(stages.windows(2).all(|pair| pair[0].end == pair[1].start && pair[0].start < pair[0].end));
    let spent: f64 = (0..1024).flat_map(|group| stages.iter().map(move |span| span.false_alarm_rate(group))).sum();
    assert!((0.00099..0.001).contains(&spent), "{spent}");
}

#[test]
fn too_few_shoes_are_no_pass() {
    says(&Statistics::default(), Verdict::Inconclusive, "not a pass");
    says(&played(fair(&euchre(1), 1).take(249)), Verdict::Inconclusive, "too few shoes to test");
    says(&played(fair(&Pack::standard(), 1).take(250)), Verdict::Inconclusive, "too few for some tests");
    says(&played(fair(&Pack::standard(), 1).take(700)), Verdict::Pass, "640 of 700");
}

#[test]
fn one_biased_dealer_fails_the_audit_once_and_for_good() {
    let mut statistics = played(fair(&euchre(2), 2).take(500));
    let picky = fair(&euchre(1), 3).filter(|shoe| !shoe.starts_with_an_ace());
    let failures = play(&mut statistics, "b\u{1b}", picky.take(640));
    assert!(matches!(&failures[..], [only] if only.starts_with("dealer \"b\\u{1b}\", 1 euchre")), "{failures:?}");
    assert_eq!(play(&mut statistics, "b\u{1b}", fair(&euchre(1), 4).take(360)), [""; 0]);
    says(&stored(&statistics), Verdict::Fail, "statistical evidence of bias");
}

#[test]
fn the_order_in_which_shoes_end_changes_nothing_and_nor_does_resuming() {
    let shoes: Vec<_> = fair(&euchre(2), 5).take(800).collect();
    let mut statistics = Statistics::default();
    let mut ending: Vec<_> = shoes.iter().map(|shoe| (shoe.enrol(&mut statistics, "a"), shoe)).collect();
    ending.sort_by_key(|(_, shoe)| &shoe.cards);
    for (ended, (ticket, shoe)) in ending.into_iter().enumerate() {
        statistics.settle(ticket, shoe.dealt());
        if ended % 300 == 0 {
            statistics = stored(&statistics);
        }
    }
    says(&statistics, Verdict::Pass, "800 of 800");
    assert_eq!(json!(statistics), json!(played(shoes.into_iter())));
}

/// Shoes with an ace on top meet with `observation`, and the others are dealt.
fn with_aces(observation: Observation) -> Statistics {
    let mut statistics = Statistics::default();
    for shoe in fair(&euchre(1), 6).take(800) {
        let ticket = shoe.enrol(&mut statistics, "a");
        statistics.settle(ticket, if shoe.starts_with_an_ace() { observation } else { shoe.dealt() });
    }
    statistics
}

#[test]
fn reveals_that_are_missing_because_of_their_cards_accuse_nobody() {
    says(&with_aces(Observation::Unseen), Verdict::Inconclusive, "need an auditor's token");
}

#[test]
fn shoes_that_are_thrown_away_because_of_their_cards_fail() {
    says(&with_aces(Observation::NotDealt), Verdict::Fail, "never dealt from");
}

#[test]
fn hiding_one_reveal_does_not_keep_an_earlier_pass() {
    let mut statistics = played(fair(&euchre(1), 7).take(639));
    says(&statistics, Verdict::Pass, "500 of 639");
    let ticket = statistics.enrol("a", euchre(1).name(), 24);
    statistics.settle(ticket, Observation::Unseen);
    says(&statistics, Verdict::Inconclusive, "1 with no reveal seen");
}

#[test]
fn a_new_round_starts_clean_and_keeps_nothing_of_the_last() {
    let pack = custom(1..=4);
    let mut statistics = Statistics::default();
    let mut shoes = fair(&pack, 8).filter(|shoe| shoe.cards[0] != "1");
    for number in 0..1_250_000 {
        let ticket = statistics.enrol("a", pack.name(), 4);
        match number {
            0 => statistics.settle(ticket, Observation::Unseen),
            1_000_000..1_000_500 => statistics.settle(ticket, shoes.next().unwrap().dealt()),
            _ => statistics.settle(ticket, Observation::NotDealt),
        };
    }
    says(&statistics, Verdict::Fail, "bias in 500 shoes");
    assert_eq!(json!(statistics)["groups"][0]["stages"].as_object().unwrap().len(), 1);
}

#[test]
fn custom_packs_pass_whatever_their_labels_and_fail_if_they_favour_one() {
    let packs = [custom("AAABBC".chars()), custom("CBABAA".chars()), custom("uvwxyz".chars())];
    let mixed = || packs.iter().zip(9..).flat_map(|(pack, seed)| fair(pack, seed).take(500));
    says(&played(mixed()), Verdict::Pass, "1,250 of 1,500");
    says(&played(mixed().filter(|shoe| shoe.cards[0] != "C")), Verdict::Fail, "1 custom deck, 6 cards");
}

#[test]
fn memory_is_bounded_whatever_the_log_holds() {
    let mut statistics = Statistics::default();
    let name = custom(0..2).name();
    for dealer in 0..1030 {
        let size = match dealer {
            0 => 1024,
            1..50 => 256,
            _ => 3,
        };
        let tickets: Vec<_> = (0..250).map(|_| statistics.enrol(&dealer.to_string(), name, size)).collect();
        tickets.into_iter().for_each(|ticket| drop(statistics.settle(ticket, Observation::NotDealt)));
    }
    for words in ["too many different labels", "too many samples were open", "1,500 shoes of further dealers"] {
        says(&statistics, Verdict::Inconclusive, words);
    }
}

const STORED: &str = include_str!("../../../tests/formats/2/statistics.json");

#[test]
fn a_stored_state_goes_on_as_if_it_had_never_stopped() {
    let mut resumed: Statistics = serde_json::from_str(STORED).unwrap();
    let shoes = || {
        let mut random = ChaCha8Rng::from_seed([1; 32]);
        // The protocol's own shuffle, as `rand`'s may change.
        let mut roll = move |bound| crate::shuffles::below(bound as u32, || rand::Rng::next_u32(&mut random)) as usize;
        (0..).map(move |number| {
            let mut cards = euchre(1).deck_labels().to_vec();
            crate::shuffles::durstenfeld(&mut cards, &mut roll);
            Shoe { pack: euchre(1), cards, number }
        })
    };
    play(&mut resumed, "a", shoes().skip(300).take(200));
    assert_eq!(json!(resumed), json!(played(shoes().take(500))));
}

#[test]
fn a_damaged_state_is_refused() {
    for (member, value) in [
        ("/v", json!(2)),
        ("/groups/0/standing/size", json!(25)),
        ("/groups/0/standing/seen", json!(u64::MAX)),
        ("/groups/0/stages/250/passed", json!(301)),
        ("/groups/0/stages/250/counts", Value::Null),
        ("/groups/0/stages/250/counts/1", json!([1])),
        ("/groups/0/stages/250/counts/1/0", json!(u64::MAX)),
    ] {
        let mut state: Value = STORED.parse().unwrap();
        *state.pointer_mut(member).unwrap() = value;
        let error = serde_json::from_value::<Statistics>(state).err().unwrap();
        assert!(error.to_string().starts_with("its statistics"), "{member}: {error}");
    }
}
