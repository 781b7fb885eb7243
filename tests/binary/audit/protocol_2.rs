//! Shoes that the players shuffle last, with encrypted draws.

use croupier::log::Frontier;
use croupier::protocol::v2::Stack;
use croupier::protocol::{Dealt, Pack, Reveal, Seed, client_seed_hash, merkle};
use serde_json::{Value, json};

use super::casino::Casino;
use super::{Audit, caught, found, on_both_engines};
use crate::mock_log::{Log, signer};

const ID: &str = "01960000-0000-7000-8000-000000000002";
const KEY: &str = "0900000000000000000000000000000000000000000000000000000000000000";

/// Commits to a shoe and shuffles it. `changes` go into `committed`.
fn shuffled(log: &mut Log, changes: Value) {
    let (pack, seed) = (Pack::standard(), Seed::from_bytes(vec![7; 32]));
    let hashes = vec![client_seed_hash("mine").unwrap()];
    let stack = Stack::new(ID, &pack, &seed, &hashes).unwrap();
    let (seed_commitment, order) = (stack.seed_commitment(), stack.shuffle(&["mine"]).unwrap());
    let (commitment, cards) = (order.commitment(), order.cards().map(String::from).collect());
    let mut terms = json!({
        "id": ID, "protocol": 2, "reveal": "auditors", "seed_commitment": seed_commitment, "commitment": null,
        "client_seed_hashes": hashes,
    });
    terms.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    log.commit(terms);
    log.log(ID, "shuffled", json!({"commitment": commitment}));
    let dealt = Some(Dealt { client_seeds: vec!["mine".into()], commitment, cards });
    let reveal = Reveal::new(ID.into(), Pack::standard(), Seed::from_bytes(vec![7; 32]), seed_commitment, dealt);
    log.reveals.insert(ID.into(), json!(reveal.under_protocol_2(hashes)));
}

fn dealt(log: &mut Log) {
    shuffled(log, json!({}));
    log.draw(ID, 0, json!({"encrypt_to": KEY}));
    log.draw(ID, 2, json!({}));
}

fn show(log: &mut Log, positions: &[u16]) {
    log.log(ID, "shown", json!({"positions": positions}));
}

on_both_engines! {
    fn a_real_poker_hand_is_audited_and_read(casino) {
        let options = json!({
            "protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": [client_seed_hash("mine").unwrap()],
        });
        let [path, never_shuffled] = [(); 2].map(|()| casino.deal(options.clone()));
        casino.post(&format!("{path}/shuffle"), json!({"client_seeds": ["mine"]}));
        let draws = json!([{"count": 2, "to": "seat-1", "encrypt_to": KEY}, {"count": 3, "to": "board"}]);
        casino.post(&format!("{path}/draws"), json!({"draws": draws}));
        let resume = ["--state", "state", "--save", "copy"];
        found(casino.audit(&resume), &[]);
        let proof = casino.post(&format!("{path}/show"), json!({"to": "seat-1"}));
        [&path, &never_shuffled].iter().for_each(|path| drop(casino.post(&format!("{path}/close"), json!({}))));
        let (exit, report) = casino.audit(&resume);
        assert_eq!(report["dealers"]["dealer"]["reveals_verified"], 2);
        found((exit, report), &[]);

        let (exit, hands) = casino.json("hand", "copy", &["--id", &path["/decks/".len()..]]);
        let (history, cards) = (&hands["shoes"][0]["history"], json!([proof["cards"][0]["card"], proof["cards"][1]["card"]]));
        assert_eq!((exit, &history[2]["encrypted"], &history[2]["cards"]), (0, &json!(true), &cards));
        assert_eq!((&history[4]["event"], &history[4]["cards"]), (&json!("shown"), &cards));
    }
}

#[test]
fn what_is_hidden_is_remembered_from_run_to_run() {
    let audit = Audit::of(dealt);
    found(audit.resume(), &[]);
    show(&mut audit.mock.log(), &[1]);
    found(audit.resume(), &[]);
    show(&mut audit.mock.log(), &[0]);
    audit.mock.log().log(ID, "closed", json!({"dealt": 4}));
    for (exit, report) in [audit.resume(), audit.at("copy", &[])] {
        assert_eq!(report["dealers"]["a"]["reveals_verified"], 2);
        found((exit, report), &[]);
    }
}

#[test]
fn only_an_encrypted_card_can_be_shown_and_only_once() {
    for shows in [&[2][..], &[0, 0]] {
        caught("bad_history", |log| {
            dealt(log);
            shows.iter().for_each(|&position| show(log, &[position]));
        });
    }
    caught("bad_history", |log| {
        shuffled(log, json!({"reveal": "public"}));
        log.draw(ID, 0, json!({"encrypt_to": KEY}));
    });
}

#[test]
fn a_reveal_must_be_of_the_logged_protocol() {
    caught("reveal_wrong", |log| {
        shuffled(log, json!({"protocol": null}));
        log.log(ID, "closed", json!({"dealt": 0}));
    });
}

#[test]
fn a_shoe_that_a_format_1_state_took_for_protocol_1_is_not_accused() {
    let audit = Audit::of(|log| {
        log.entries.clear();
        dealt(log);
    });
    let mut log = audit.mock.log();
    let mut tree = Frontier::default();
    log.entries.iter().for_each(|entry| tree.push(merkle::leaf(entry.to_string().as_bytes()), |_, _| {}));
    let terms = &log.entries[0];
    let client_seeds = merkle::node(croupier::protocol::Hash([0; 32]), client_seed_hash("mine").unwrap());
    let shoe = json!({
        "shoe": {"state": "open", "size": 52, "hold": true, "dealt": 4, "entries": 4}, "dealer": 0,
        "promise": {
            "pack": terms["pack"], "size": 52, "seed_commitment": terms["seed_commitment"],
            "commitment": log.entries[1]["commitment"], "client_seeds": client_seeds,
        },
        "reveal_to": "auditors", "reveal": "live", "expires_at": terms["expires_at"], "latest_index": 3,
        "played": true, "draw_references": [],
    });
    let ledger = json!({
        "shoes": {ID: shoe}, "ids": [ID], "references": [], "dealers": {"a": 0},
        "tallies": [croupier::audit::whole_log::Tally::default()], "findings": {"count": 0, "first": []},
    });
    let key = signer().key().to_string();
    let state = json!({"v": 1, "log_key": key, "checkpoint": log.sign(), "frontier": tree.roots(), "ledger": ledger});
    std::fs::write(audit.folder.path().join("state.json"), state.to_string()).unwrap();
    show(&mut log, &[0, 1]);
    log.log(ID, "closed", json!({"dealt": 4}));
    drop(log);
    let (exit, report) = audit.at(&audit.mock.url, &["--state", "state.json"]);
    assert_eq!(report["dealers"]["a"]["reveals_verified"], 1);
    found((exit, report), &[]);
}
