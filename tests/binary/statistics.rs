//! `croupier audit --statistics` against houses whose every hash is right, and `lab test` on what an audit saves.

use std::path::Path;

use croupier::protocol::{Committed, Hash, Pack, Seed};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::audit::casino::{Casino, on_both_engines};
use crate::mock_log::{Log, Mock, hours_ago, signer};
use crate::process::{Served, run};

/// A house whose seeds come from a counter, so that every run deals the same shoes.
struct House {
    mock: Mock,
    folder: TempDir,
    shoes: u64,
    dealer: &'static str,
}

struct Shoe {
    id: String,
    /// Whether the player's card, the first, is a ten or better.
    suits_the_player: bool,
}

fn is_high(card: &str) -> bool {
    card.starts_with(['T', 'J', 'Q', 'K', 'A'])
}

/// Writes an entry without searching the log for its `seq`, which would be slow for this many.
fn append(log: &mut Log, id: &str, seq: u8, event: &str, mut members: Value) {
    for (name, value) in [("v", json!(1)), ("id", json!(id)), ("seq", json!(seq)), ("event", json!(event))] {
        members[name] = value;
    }
    members["time"] = json!(hours_ago(if event == "expired" { 3 } else { 5 }));
    log.entries.push(members);
}

impl House {
    fn new() -> Self {
        Self { mock: Mock::start(), folder: TempDir::new().unwrap(), shoes: 0, dealer: "a" }
    }

    /// Commits to the first of `tries` seeds that gives the player a low card, or else to the last.
    fn commit(&mut self, tries: u8) -> Shoe {
        self.shoes += 1;
        let (id, pack) = (format!("01940000-0000-7000-8000-{:012x}", self.shoes), Pack::standard());
        let reveal = |attempt: u8| {
            let seed = Seed::from_bytes(Hash::of(&[id.as_bytes(), &[attempt]]).0.into());
            let committed = Committed::new(&id, &pack, &seed).unwrap();
            let shoe = committed.shuffle(&[""; 0]).unwrap();
            json!({
                "v": 1, "type": "reveal", "id": id, "pack": pack, "seed": const_hex::encode(seed.expose()),
                "seed_commitment": committed.seed_commitment(), "client_seeds": [], "commitment": shoe.commitment(),
                "cards": shoe.cards().collect::<Vec<_>>(),
            })
        };
        let suits_the_player = |reveal: &Value| is_high(reveal["cards"][0].as_str().unwrap());
        let reveal = (1..tries).map(reveal).find(|it| !suits_the_player(it)).unwrap_or_else(|| reveal(0));
        let terms = json!({
            "client": self.dealer, "pack": pack, "size": 52, "hold": true, "reveal": "public", "expires_at": hours_ago(4),
            "seed_commitment": reveal["seed_commitment"], "commitment": reveal["commitment"],
        });
        let (mut log, suits_the_player) = (self.mock.log(), suits_the_player(&reveal));
        append(&mut log, &id, 0, "committed", terms);
        log.reveals.insert(id.clone(), reveal);
        Shoe { id, suits_the_player }
    }

    /// Deals two cards, and ends the shoe with this event.
    fn play(&self, shoe: &Shoe, ending: &str) {
        let mut log = self.mock.log();
        append(&mut log, &shoe.id, 1, "drawn", json!({"position": 0, "count": 2, "burn": false}));
        append(&mut log, &shoe.id, 2, ending, json!({"dealt": 2}));
    }

    fn deal(&mut self, shoes: usize, tries: u8) {
        for _ in 0..shoes {
            let shoe = self.commit(tries);
            self.play(&shoe, "closed");
        }
    }

    fn audit(&self, flags: &[&str]) -> (i32, Value) {
        audit(self.folder.path(), &self.mock.url, &signer().key().to_string(), flags)
    }

    /// The exit code and the statistical verdict.
    fn judged(&self, flags: &[&str]) -> (i32, Value) {
        let (code, report) = self.audit(&[&["--statistics"], flags].concat());
        (code, report["statistics"]["verdict"].clone())
    }
}

fn audit(folder: &Path, url: &str, key: &str, flags: &[&str]) -> (i32, Value) {
    json_of(folder, &[&["audit", url, "--log-key", key, "--json"], flags].concat())
}

fn json_of(folder: &Path, arguments: &[&str]) -> (i32, Value) {
    let ran = run(folder, arguments);
    (ran.code, ran.out.parse().unwrap_or_else(|_| panic!("{}", ran.err)))
}

fn lab_test(folder: &Path, deals: &[u8]) -> (i32, Value) {
    std::fs::write(folder.join("deals"), deals).unwrap();
    json_of(folder, &["lab", "test", "deals", "--deck", "standard", "--json"])
}

/// The files of reveals that `--save copy` wrote, one after another.
fn saved_reveals(folder: &Path) -> Vec<u8> {
    (0..).map_while(|chunk| std::fs::read(folder.join(format!("copy/reveals/{chunk}.jsonl"))).ok()).flatten().collect()
}

#[test]
fn a_house_that_tries_three_seeds_is_clean_by_every_hash_and_fails_the_statistics() {
    let mut house = House::new();
    house.deal(640, 3);
    assert_eq!(house.audit(&[]).0, 0);
    let (code, report) = house.audit(&["--statistics"]);
    assert_eq!((code, &report["statistics"]["verdict"]), (1, &json!("fail")), "{report}");
    assert!(report["findings"][0]["detail"].as_str().unwrap().contains("statistical evidence"), "{report}");
}

#[test]
fn a_house_that_plays_only_the_shoes_that_it_likes_fails() {
    let mut house = House::new();
    for _ in 0..500 {
        match house.commit(1) {
            shoe if shoe.suits_the_player => append(&mut house.mock.log(), &shoe.id, 1, "closed", json!({"dealt": 0})),
            shoe => house.play(&shoe, "closed"),
        }
    }
    assert_eq!(house.judged(&[]), (1, json!("fail")));
}

#[test]
fn an_honest_house_passes_once_it_has_dealt_enough_and_so_do_its_saved_reveals() {
    let (mut house, resuming) = (House::new(), ["--statistics", "--state", "state", "--save", "copy"]);
    house.deal(200, 1);
    assert_eq!(house.judged(&resuming[1..]), (2, json!("inconclusive")));
    house.deal(500, 1);
    let (code, resumed) = house.audit(&resuming);
    assert_eq!((code, &resumed["statistics"]["passed"]), (0, &json!(640)), "{resumed}");
    assert_eq!(resumed["statistics"], house.audit(&["--statistics"]).1["statistics"]);

    let (code, tested) = lab_test(house.folder.path(), &saved_reveals(house.folder.path()));
    assert_eq!((code, &tested["shuffles"]), (0, &json!(700)), "{tested}");
}

#[test]
fn an_honest_house_passes_when_the_cards_decide_which_hands_end_first() {
    let mut house = House::new();
    let (quick, slow): (Vec<_>, Vec<_>) = (0..640).map(|_| house.commit(1)).partition(|shoe| !shoe.suits_the_player);
    quick.iter().chain(&slow).for_each(|shoe| house.play(shoe, "closed"));
    assert_eq!(house.judged(&[]), (0, json!("pass")));
}

#[test]
fn an_honest_house_is_not_accused_when_losers_let_their_shoes_expire() {
    let (mut house, mut expired) = (House::new(), Vec::new());
    for _ in 0..500 {
        let shoe = house.commit(1);
        house.play(&shoe, if shoe.suits_the_player { "closed" } else { "expired" });
        expired.extend((!shoe.suits_the_player).then_some(shoe.id));
    }
    assert_eq!(house.judged(&["--token", "auditor"]), (0, json!("pass")));

    // The service shows the reveal of an expired shoe only to an auditor.
    expired.iter().for_each(|id| drop(house.mock.log().reveals.remove(id)));
    house.mock.log().refusal = 401;
    assert_eq!(house.judged(&[]), (2, json!("inconclusive")));
}

#[test]
fn a_table_that_holds_up_the_tests_is_named_and_a_pass_names_the_dealer_that_it_leaves_out() {
    let mut house = House::new();
    let open = house.commit(1);
    let expires_at = hours_ago(-9).to_string();
    house.mock.log().entries[0]["expires_at"] = json!(expires_at);
    house.deal(510, 1);
    // This one is open too, but its sample is still filling.
    house.commit(1);
    house.mock.log().entries.last_mut().unwrap()["expires_at"] = json!(expires_at);
    let key = signer().key().to_string();
    let in_words = |house: &House| {
        run(house.folder.path(), &["audit", &house.mock.url, "--log-key", &key, "--statistics", "--state", "state"])
    };
    let held_up = in_words(&house);
    let named = format!("It is shoe {} of dealer \"a\", which is still open, and expires at {expires_at}", open.id);
    assert!(held_up.code == 2 && held_up.out.contains(&named) && !held_up.out.contains("too few"), "{}", held_up.out);

    house.play(&open, "closed");
    let passed = in_words(&house);
    assert!(passed.out.contains("Statistics: PASS.") && !passed.out.contains("Waiting"), "{}", passed.out);

    house.dealer = "b";
    house.deal(3, 1);
    let words = in_words(&house).out;
    assert!(words.contains("Statistics: PARTIAL PASS, which does not cover dealer \"b\", 1 standard deck"), "{words}");
    let (_, report) = house.audit(&["--statistics", "--state", "state"]);
    assert_eq!(report["statistics"]["untested"], json!(["dealer \"b\", 1 standard deck, 52 cards"]));
}

#[test]
fn shoes_that_a_state_had_passed_are_named_as_untested_unless_they_are_outside_the_period() {
    let mut house = House::new();
    house.deal(2, 1);
    house.audit(&["--state", "all"]);
    house.audit(&["--state", "later"]);
    let (_, report) = house.audit(&["--state", "all", "--statistics"]);
    assert_eq!(report["statistics"]["untested"], json!(["the 2 shoes that this state had audited earlier"]));
    assert!(report["detail"].as_str().unwrap().contains("without --state"), "{report}");
    let (_, report) = house.audit(&["--state", "later", "--statistics", "--since", &hours_ago(1).to_string()]);
    assert_eq!(report["statistics"]["untested"], json!([]));
}

#[test]
fn the_services_own_shoes_pass_and_its_pages_read_as_its_saved_reveals_do() {
    let folder = TempDir::new().unwrap();
    let served = Served::start(folder.path(), &[]);
    for _ in 0..500 {
        let (_, shoe) = served.post("/decks", "", &json!({})).unwrap();
        served.post(&format!("/decks/{}/close", shoe["id"].as_str().unwrap()), "", &json!({})).unwrap();
    }
    // These shoes are fresh, and the four looks at them fail about once in 30,000 runs.
    let (code, report) = audit(folder.path(), &served.url, &served.key, &["--statistics", "--save", "copy"]);
    assert_eq!((code, &report["statistics"]["passed"]), (0, &json!(500)), "{report}");

    let (mut pages, mut next) = (Vec::new(), 0);
    while next < 1000 {
        let page = served.get(&format!("/reveals?from={next}")).unwrap();
        next = serde_json::from_slice::<Value>(&page).unwrap()["next"].as_u64().unwrap();
        pages.extend(page);
    }
    let [paged, saved] = [pages, saved_reveals(folder.path())].map(|deals| lab_test(folder.path(), &deals).1);
    assert_eq!((&paged["shuffles"], &paged["tests"]), (&json!(500), &saved["tests"]));
}

on_both_engines! {
    fn shoes_kept_for_auditors_are_judged_with_a_token(casino) {
        for _ in 0..500 {
            casino.post(&format!("{}/close", casino.deal(json!({"reveal": "auditors"}))), json!({}));
        }
        // As above, fresh shoes fail by chance about once in 30,000 runs.
        let (code, report) = casino.audit(&["--statistics"]);
        assert_eq!((code, &report["statistics"]["passed"]), (0, &json!(500)), "{report}");
    }
}
