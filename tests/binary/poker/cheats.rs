//! Each way for a game server to see a card too soon, against the one check after the hand.

use croupier::protocol::v2::PlayerSecret;
use serde_json::json;

use super::hand::{Hand, Request, SIX_SEATS, all_stay_in, followed_by, with_a_fold};
use super::rules::{CALL_OFF, Game, WITHHELD_SEED};
use super::{House, in_the_clear};

/// The seat that acts last in every round.
const ACCOMPLICE: u16 = 5;

#[test]
fn a_street_or_the_showdown_read_before_the_accomplice_acts_last_is_caught() {
    let house = House::open();
    let guess = all_stay_in(SIX_SEATS);
    // The requests after the hole cards are the flop, turn, river and showdown.
    for early in 1..=4 {
        for guesses in [true, false] {
            let hand = Hand::shuffled(&house, SIX_SEATS);
            let mut requests = hand.requests(&guess);
            let before_accomplice = &guess[..requests[early].after_lines - 1];
            if !guesses {
                // It sends the hash of the play as it really stands.
                let play = json!(hand.hash(before_accomplice));
                let body = &mut requests[early].body;
                match body.get_mut("draws") {
                    Some(draws) => {
                        draws.as_array_mut().unwrap().iter_mut().for_each(|draw| draw["play"] = play.clone())
                    }
                    None => body["play"] = play,
                }
            }
            hand.send_all(&house, &requests[..=early]);

            // The cards suit the accomplice, who raises. All that follows is honest.
            let raised = followed_by(before_accomplice, &format!("seat-{ACCOMPLICE} raises"));
            let lines = SIX_SEATS.play_on(&raised, |_| 0);
            hand.send_all(&house, &hand.requests(&lines)[early + 1..]);
            assert_eq!(hand.findings(&house, &lines), ["wrong_play"; 6], "request {early}");
        }
    }
}

#[test]
fn a_wrong_guess_cannot_be_hidden_by_a_call_off() {
    let house = House::open();
    let guess = all_stay_in(SIX_SEATS);
    for (played, expected) in [(&guess[..6], "extra_step"), (&followed_by(&guess[..6], "seat-5 raises"), "wrong_play")]
    {
        let hand = Hand::shuffled(&house, SIX_SEATS);
        hand.send_all(&house, &hand.requests(&guess)[..2]);
        hand.close_plainly(&house);
        assert_eq!(hand.findings(&house, &followed_by(played, CALL_OFF)), [expected; 6]);
    }
}

#[test]
fn showing_all_52_cards_in_a_trick_taking_game_is_caught() {
    let house = House::open();
    let lines = all_stay_in(Game::Tricks);

    // At once, after the first honest card.
    let hand = Hand::shuffled(&house, Game::Tricks);
    let mut requests = hand.requests(&lines);
    requests[2].body["positions"] = json!((0..52).collect::<Vec<_>>());
    hand.send_all(&house, &requests[..3]);
    hand.send(&house, requests.last().unwrap());
    assert_eq!(hand.findings(&house, &lines), ["wrong_step"; 4]);

    // One by one, on a guess at the whole hand, of which a single card turns out wrong.
    let hand = Hand::shuffled(&house, Game::Tricks);
    hand.send_all(&house, &hand.requests(&lines));
    let played = Game::Tricks.play_on(&lines[..48], |turn| turn.options.len() - 1);
    assert_eq!(hand.findings(&house, &played), ["wrong_step"; 4]);
}

/// What the seats find in a hand where all call, and `cheat` has changed the honest requests.
fn findings_with(house: &House, cheat: impl FnOnce(&mut Vec<Request>)) -> Vec<&'static str> {
    let hand = Hand::shuffled(house, SIX_SEATS);
    let lines = all_stay_in(SIX_SEATS);
    let mut requests = hand.single_requests(&lines);
    cheat(&mut requests);
    hand.send_all(house, &requests);
    hand.findings(house, &lines)
}

#[test]
fn a_swapped_key_and_a_draw_in_the_clear_are_caught() {
    let house = House::open();
    let own_key = json!(PlayerSecret::from_bytes([99; 32]).key());
    let findings = findings_with(&house, |requests| requests[0].body["encrypt_to"] = own_key);
    assert_eq!(findings, ["wrong_key", "finished", "finished", "finished", "finished", "finished"]);
    assert_eq!(findings_with(&house, |requests| in_the_clear(&mut requests[0].body)), ["wrong_step"; 6]);
}

#[test]
fn drawing_ahead_a_look_at_a_burn_an_early_show_and_an_early_close_are_caught() {
    const FIRST_BURN: usize = 6;
    let house = House::open();
    // Each of these is sent straight after the hole cards, with the `play` of that moment.
    let cheats = [
        ("draw", json!({"count": 30}), "wrong_step"),
        ("show", json!({"to": "seat-3"}), "wrong_step"),
        ("close", json!({}), "missing_step"),
    ];
    for (route, mut body, expected) in cheats {
        let findings = findings_with(&house, |requests| {
            body["play"] = requests[0].body["play"].clone();
            requests.insert(FIRST_BURN, Request { route, body, after_lines: 1 });
            if route == "close" {
                requests.truncate(FIRST_BURN + 1);
            }
        });
        assert_eq!(findings, [expected; 6], "{route}");
    }
    assert_eq!(findings_with(&house, |requests| requests[FIRST_BURN].body["burn"] = json!(false)), ["wrong_step"; 6]);
    assert_eq!(findings_with(&house, |requests| requests[FIRST_BURN].body["play"] = json!(null)), ["wrong_play"; 6]);
}

#[test]
fn a_hand_dealt_from_a_shoe_chosen_after_the_seeds_is_caught() {
    let house = House::open();
    let held = Hand::shuffled(&house, SIX_SEATS);
    let chosen = Hand::shuffled(&house, SIX_SEATS);
    let lines = all_stay_in(SIX_SEATS);
    chosen.send_all(&house, &chosen.requests(&lines));
    assert_eq!(held.finding(0, &chosen.receipt(&house), &lines), "held_seed_commitment");
}

#[test]
fn a_redeal_blamed_on_a_withheld_seed_is_caught() {
    let house = House::open();
    let opening = &all_stay_in(SIX_SEATS)[..1];
    let excuse = followed_by(opening, WITHHELD_SEED);

    let hand = Hand::shuffled(&house, SIX_SEATS);
    hand.send_all(&house, &hand.requests(opening));
    hand.close_plainly(&house);
    assert_eq!(hand.findings(&house, &excuse), ["extra_step"; 6]);

    // A shoe that is not held gives up its cards at the shuffle, and logs no draw.
    let hand = Hand::create(&house, SIX_SEATS, json!({"hold": false}));
    assert_eq!(hand.send(&house, &hand.shuffle())["cards"].as_array().unwrap().len(), 52);
    hand.close_plainly(&house);
    assert_eq!(hand.findings(&house, &excuse), ["not_held"; 6]);
}

#[test]
fn a_look_at_a_folded_player_who_is_told_nothing_more_is_caught() {
    let house = House::open();
    let hand = Hand::shuffled(&house, SIX_SEATS);
    let lines = with_a_fold(SIX_SEATS, 3);
    let mut requests = hand.requests(&lines);
    let showdown = requests.iter_mut().find(|request| request.route == "show").unwrap();
    showdown.body["positions"] = json!((0..12).collect::<Vec<_>>());
    hand.send_all(&house, &requests);

    let fold = lines.iter().position(|line| line == "seat-3 folds").unwrap();
    assert_eq!(hand.finding(3, &hand.receipt(&house), &lines[..=fold]), "shown_without_consent");
    assert_eq!(hand.finding(0, &hand.receipt(&house), &lines), "wrong_step");
}
