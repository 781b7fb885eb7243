//! Whatever goes wrong at an honest table, no check accuses it.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::hand::{Hand, SIX_SEATS, all_stay_in, followed_by, with_a_fold};
use super::rules::{CALL_OFF, Game, WITHHELD_SEED};
use super::{House, encrypted, text};
use crate::process::run;

const TWO_SEATS: Game = Game::Holdem { seats: 2, streets: 1 };

#[test]
fn six_seats_play_and_check_in_under_ten_requests_and_keep_a_record() {
    let house = House::open();
    let hand = Hand::shuffled(&house, SIX_SEATS);
    let lines = with_a_fold(SIX_SEATS, 3);
    // Every request is sent before any seat checks anything, so the table waits for no check.
    let answers = hand.send_all(&house, &hand.requests(&lines));
    let receipt = hand.receipt(&house);

    let mut proofs: Vec<_> = answers[1..4].iter().map(|street| street["draws"][1]["proof"].clone()).collect();
    proofs.push(answers[4].clone());
    let positions: [&[u16]; 4] = [&[13, 14, 15], &[17], &[19], &[0, 1, 2, 3, 4, 5, 8, 9, 10, 11]];
    for (seat, player) in (0..).zip(&hand.players) {
        player.open_draw(encrypted(&answers[0]["draws"][usize::from(seat)]), &[2 * seat, 2 * seat + 1]).unwrap();
        for (proof, positions) in proofs.iter().zip(positions) {
            player.check_cards(&text(proof), positions).unwrap();
        }
        assert_eq!(hand.finding(seat, &receipt, &lines), "finished");
    }
    assert_eq!(house.requests.get(), 9);

    // The seat that folded adds its own cards to the record, and so has all 17 that were not burnt.
    let folded = &hand.players[3];
    let own_proof = folded.secret.decrypt(&folded.id, 6, encrypted(&answers[0]["draws"][3])).unwrap();
    proofs.push(serde_json::from_slice(&own_proof).unwrap());
    let receipt: Value = serde_json::from_slice(&receipt).unwrap();
    let record =
        json!({"v": 1, "type": "hand", "receipt": receipt, "salt": hand.salt, "lines": lines, "proofs": proofs});
    let folder = house.folder.path();
    std::fs::write(folder.join("hand.json"), text(&record)).unwrap();
    let seed_commitment = folded.seed_commitment.to_string();
    let held =
        ["--log-key", &house.served.key, "--seed-commitment", &seed_commitment, "--client-seed", &folded.client_seed];
    let verdict: Value = run(folder, &[&["verify", "hand.json", "--json"], &held[..]].concat()).out.parse().unwrap();
    assert_eq!(verdict["outcome"], "finished", "{verdict}");
    assert_eq!(verdict["order_not_chosen"], true);
    assert_eq!(verdict["cards"].as_array().unwrap().len(), 17);
    let timeline = verdict["timeline"].as_array().unwrap();
    let flop = timeline.iter().position(|moment| moment["to"] == "flop").unwrap();
    assert_eq!(timeline[flop - 2], json!({"line": "seat-5 calls", "covered": true}));
}

#[test]
fn cards_played_one_at_a_time_verify() {
    let house = House::open();
    let hand = Hand::shuffled(&house, Game::Tricks);
    let lines = Game::Tricks.play_on(&[], |turn| turn.options.len() / 2);
    hand.send_all(&house, &hand.requests(&lines));
    assert_eq!(hand.findings(&house, &lines), ["finished"; 4]);
}

#[test]
fn a_slow_player_who_checks_at_any_moment_accuses_nobody() {
    let house = House::open();
    let game = Game::Holdem { seats: 3, streets: 1 };
    let hand = Hand::shuffled(&house, game);
    let lines = all_stay_in(game);
    for request in hand.requests(&lines) {
        assert_eq!(hand.findings(&house, &lines[..request.after_lines]), ["not_ended"; 3]);
        hand.send(&house, &request);
    }

    // A seat's app has seen its own last choice, and may have heard nothing since.
    let receipt = hand.receipt(&house);
    for seat in 0..3 {
        let last_choice = lines.iter().rposition(|line| line.starts_with(&format!("seat-{seat}"))).unwrap();
        for heard in last_choice + 1..lines.len() {
            assert_eq!(hand.finding(seat, &receipt, &lines[..heard]), "unaccounted");
        }
        assert_eq!(hand.finding(seat, &receipt, &lines), "finished");
    }
}

#[test]
fn an_absent_player_is_folded_by_default_and_verifies_on_returning() {
    let house = House::open();
    let hand = Hand::shuffled(&house, SIX_SEATS);
    let lines = SIX_SEATS.play_on(&[], |turn| if turn.seat == Some(2) { 3 } else { 0 });
    hand.send_all(&house, &hand.requests(&lines));
    assert_eq!(hand.finding(2, &hand.receipt(&house), &lines[..1]), "unaccounted");
    assert_eq!(hand.findings(&house, &lines), ["finished"; 6]);
}

#[test]
fn a_check_made_long_after_the_hand_passes_with_or_without_the_service() {
    let mut house = House::open();
    let hand = Hand::shuffled(&house, TWO_SEATS);
    let lines = all_stay_in(TWO_SEATS);
    hand.send_all(&house, &hand.requests(&lines));
    let kept = hand.receipt(&house);

    house.crash_and_restart();
    let later = Hand::shuffled(&house, TWO_SEATS);
    later.send_all(&house, &later.requests(&lines));
    let fetched_later = hand.receipt(&house);
    assert_ne!(fetched_later, kept);
    drop(house);
    for receipt in [kept, fetched_later] {
        assert_eq!(hand.finding(0, &receipt, &lines), "finished");
    }
}

#[test]
fn a_crash_and_retry_at_every_step_changes_nothing() {
    let mut house = House::open();
    let hand = Hand::create(&house, SIX_SEATS, json!({}));
    let lines = with_a_fold(SIX_SEATS, 0);
    let requests = [vec![hand.shuffle()], hand.requests(&lines)].concat();
    for sent in 1..=requests.len() {
        // After each crash the game server has only its lines, so it sends again all that they call for.
        hand.send_all(&house, &requests[..sent]);
        house.crash_and_restart();
    }
    hand.send_all(&house, &requests[1..]);
    assert_eq!(hand.findings(&house, &lines), ["finished"; 6]);
}

#[test]
fn a_call_off_at_every_step_is_void() {
    let house = House::open();
    let whole = all_stay_in(TWO_SEATS);
    let mut call_offs = 0;
    for stored in 1..whole.len() {
        let lines = followed_by(&whole[..stored], CALL_OFF);
        // The requests that became due with the last line may or may not have reached the service.
        for reached in 0.. {
            let hand = Hand::shuffled(&house, TWO_SEATS);
            let due = hand.single_requests(&whole[..stored]);
            let sent = due.iter().filter(|request| request.after_lines < stored).count() + reached;
            hand.send_all(&house, &due[..sent]);
            hand.close_plainly(&house);
            assert_eq!(hand.findings(&house, &lines), ["void"; 2], "after {lines:?} and {sent} requests");
            assert_eq!(hand.check(0, &hand.receipt(&house), &lines).unwrap().cards_drawn, sent > 0);
            call_offs += 1;
            if sent == due.len() {
                break;
            }
        }
    }
    assert_eq!(call_offs, 10);

    let unshuffled = Hand::create(&house, TWO_SEATS, json!({}));
    unshuffled.close_plainly(&house);
    assert_eq!(unshuffled.findings(&house, &followed_by(&whole[..1], WITHHELD_SEED)), ["void"; 2]);
}

#[test]
fn an_expiry_is_void_and_stays_void_when_the_shoe_is_then_closed() {
    let house = House::open();
    let hand = Hand::create(&house, TWO_SEATS, json!({"ttl_seconds": 1}));
    let lines = all_stay_in(TWO_SEATS);
    let mut requests = hand.requests(&lines);
    let close = requests.pop().unwrap();
    // On a busy machine the shoe expires before some of these, and the service refuses the rest.
    for request in [vec![hand.shuffle()], requests].concat() {
        hand.try_send(&house, &request);
    }
    let deadline = Instant::now() + Duration::from_secs(120);
    while hand.finding(0, &hand.receipt(&house), &lines) == "not_ended" {
        assert!(Instant::now() < deadline, "the shoe never expired");
        std::thread::sleep(Duration::from_millis(200));
    }
    assert_eq!(hand.findings(&house, &lines), ["void"; 2]);
    hand.send(&house, &close);
    assert_eq!(hand.findings(&house, &lines), ["void"; 2]);
}
