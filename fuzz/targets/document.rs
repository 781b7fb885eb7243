//! Every kind of document, of both protocols: `Document::parse`, then `verify` and a player's checks.
#![no_main]

use std::sync::LazyLock;

use croupier::audit::player::{CalledDraw, Player};
use croupier::audit::{Held, HeldSeed, Moment, verify, verify_with_seed};
use croupier::protocol::v2::PlayerSecret;
use croupier::protocol::{Document, Hash, Pack};
use serde_json::Value;

/// The player of the known answers' honest hand, the draws that it calls for, and the player's true cards.
static HAND: LazyLock<(Player, Vec<CalledDraw>, Vec<String>)> = LazyLock::new(|| {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../../tests/vectors/player.json")).unwrap();
    let text = |name: &str| cases[0]["player"][name].as_str().unwrap().to_owned();
    let player = Player {
        id: text("id"),
        pack: Pack::standard(),
        seed_commitment: text("seed_commitment").parse().unwrap(),
        client_seed: text("client_seed"),
        seat: text("seat"),
        secret: PlayerSecret::from_bytes(text("secret_key").parse::<Hash>().unwrap().0),
        log_key: text("log_key").parse().unwrap(),
    };
    let called = cases.iter().find_map(|case| serde_json::from_value(case["called"].clone()).ok()).unwrap();
    (player, called, serde_json::from_value(cases[0]["cards"].clone()).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_as_a_player(bytes);
    let document = match Document::parse(bytes) {
        Ok(document) => document,
        Err(error) => return assert_printable(&error.to_string()),
    };
    let written = serde_json::to_string(&document).unwrap();
    let again = Document::parse(written.as_bytes()).expect("what we write, we read");
    assert_eq!(serde_json::to_string(&again).unwrap(), written);

    let (player, ..) = &*HAND;
    let with_key = Held { commitment: None, log_key: Some(player.log_key.clone()) };
    let own = HeldSeed { seed_commitment: Some(player.seed_commitment), client_seed: Some(player.client_seed.clone()) };
    let alone = verify(&document, &Held::default());
    let signed = verify(&document, &with_key);
    let seeded = verify_with_seed(&document, &Held::default(), &own);
    assert!(alone.is_ok() || (signed.is_err() && seeded.is_err()), "what is held only adds checks");
    assert!(alone.iter().all(|verdict| verdict.anchors.is_empty()), "nothing was held");
    assert!(!alone.iter().chain(&signed).any(|verdict| verdict.order_not_chosen), "no seed was held");
    if let (Document::Hand(record), Ok(verdict)) = (&document, &alone) {
        let lines = record.play.iter().flat_map(|play| play.lines());
        let listed = verdict.timeline.iter().filter_map(|moment| match moment {
            Moment::Line { line, .. } => Some(line),
            _ => None,
        });
        assert!(listed.eq(lines), "a timeline has every line once, in order");
    }
    for outcome in [alone, signed, seeded] {
        match outcome {
            Ok(verdict) => {
                let sentences = [vec![verdict.pack], verdict.history, verdict.proved, verdict.not_proved];
                sentences.iter().flatten().for_each(|sentence| assert_printable(sentence));
            }
            Err(failure) => assert_printable(&failure.to_string()),
        }
    }
});

fn check_as_a_player(bytes: &[u8]) {
    let (player, called, own_cards) = &*HAND;
    let encrypted = String::from_utf8_lossy(bytes);
    for outcome in [player.check_cards(bytes, &[2, 3]), player.open_draw(&encrypted, &[2, 3])] {
        match outcome {
            Ok(cards) => assert_eq!(&cards, own_cards, "one seed commitment allows one hand"),
            Err(objection) => assert_printable(&objection.to_string()),
        }
    }
    let receipts = [player.check_after_last_bet(bytes, called), player.check_after_hand(bytes, called, &[])];
    assert!(receipts.iter().any(Result::is_err), "no shoe is both live and closed");
    receipts.into_iter().filter_map(Result::err).for_each(|objection| assert_printable(&objection.to_string()));
}

/// A document must not be able to write its own lines, or escape codes, to the verifier's terminal.
fn assert_printable(message: &str) {
    assert!(!message.contains(char::is_control), "{message:?}");
}
