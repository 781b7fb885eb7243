//! The language-neutral vectors, against the library alone.

use croupier::audit::player::{CalledDraw, Player};
use croupier::audit::{Held, HeldSeed, Verdict, verify, verify_with_seed};
use croupier::log::{Entry, Frontier, LogKey, LogSigner};
use croupier::protocol::v2::{PlayerKey, PlayerSecret};
use croupier::protocol::{Document, Hash, LineError, MAX_LINES, Pack, Play, PlaySalt, merkle};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

fn vectors<T: DeserializeOwned>(name: &str) -> T {
    let path = format!("{}/tests/vectors/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn member<T: DeserializeOwned>(case: &Value, name: &str) -> T {
    T::deserialize(&case[name]).unwrap()
}

fn bytes(case: &Value, name: &str) -> [u8; 32] {
    const_hex::decode_to_array(member::<String>(case, name)).unwrap()
}

fn documents() -> Vec<Value> {
    vectors("documents")
}

fn held(case: &Value) -> Held {
    Held { commitment: member(case, "commitment"), log_key: case["log_key"].as_str().map(|key| key.parse().unwrap()) }
}

fn judge(bytes: &[u8], case: &Value) -> Result<Verdict, &'static str> {
    let own = HeldSeed { seed_commitment: member(case, "seed_commitment"), client_seed: member(case, "client_seed") };
    let document = Document::parse(bytes).map_err(|error| error.kind().code())?;
    verify_with_seed(&document, &held(case), &own).map_err(|failure| failure.kind.code())
}

fn outcome(bytes: &[u8], case: &Value) -> &'static str {
    judge(bytes, case).err().unwrap_or("ok")
}

fn document(case: &Value) -> &[u8] {
    case["document"].as_str().unwrap().as_bytes()
}

fn player(case: &Value) -> Player {
    let held = &case["player"];
    Player {
        id: member(held, "id"),
        pack: Pack::new(member(held, "pack"), member(&held["pack"], "cards")).unwrap(),
        seed_commitment: member(held, "seed_commitment"),
        client_seed: member(held, "client_seed"),
        seat: member(held, "seat"),
        secret: PlayerSecret::from_bytes(bytes(held, "secret_key")),
        log_key: member::<String>(held, "log_key").parse().unwrap(),
    }
}

#[test]
fn each_document_gets_the_outcome_it_names() {
    for file in ["documents", "documents-v2", "reading", "verdicts", "hands", "endorsements"] {
        let cases: Vec<Value> = vectors(file);
        assert!(cases.len() > 60, "{file}");
        let wrong = cases.iter().map(|case| (&case["name"], &case["expect"], outcome(document(case), case)));
        let wrong: Vec<_> = wrong.filter(|(_, expected, actual)| expected != actual).collect();
        assert!(wrong.is_empty(), "{file}: {wrong:#?}");
    }
}

#[test]
fn the_house_is_cleared_of_choosing_the_order_only_where_the_vectors_allow() {
    let mut cleared = 0;
    for case in vectors::<Vec<Value>>("verdicts").iter().filter(|case| case["expect"] == "ok") {
        let verdict = judge(document(case), case).unwrap();
        let name = &case["name"];
        assert_eq!(json!(verdict.anchors), case["anchors"], "{name}");
        assert_eq!(verdict.order_not_chosen, case["order_not_chosen"], "{name}");
        let claim = verdict.proved.iter().find(|claim| claim.contains("could not choose the order"));
        assert_eq!(claim.is_some(), verdict.order_not_chosen, "{name}");
        assert!(claim.is_none_or(|claim| claim.contains("128 random bits")), "{name}");
        cleared += usize::from(verdict.order_not_chosen);
    }
    assert_eq!(cleared, 9);
}

#[test]
fn a_verdict_names_the_log_that_signed_and_says_if_a_restore_led_to_it() {
    let cases: Vec<Value> = vectors("endorsements");
    let sound: Vec<_> = cases.iter().filter(|case| case["expect"] == "ok").collect();
    assert!(sound.iter().any(|case| case["through_restore"] == true));
    for case in sound {
        let rewritten = serde_json::to_vec(&Document::parse(document(case)).unwrap()).unwrap();
        for bytes in [document(case), &rewritten] {
            let verdict = judge(bytes, case).unwrap();
            let warns_of_restore = verdict.not_proved.concat().contains("reached through a restore");
            assert_eq!(warns_of_restore, case["through_restore"] == true, "{}", case["name"]);
            let verdict = json!(verdict);
            for name in ["anchors", "order_not_chosen", "log", "through_restore"] {
                assert_eq!(verdict[name], case[name], "{name} of {}", case["name"]);
            }
        }
    }
}

#[test]
fn protocol_2_entries_are_written_byte_for_byte() {
    let case = vectors::<Vec<Value>>("documents-v2").into_iter().find(|case| case["name"] == "receipt").unwrap();
    let Document::Receipt(receipt) = Document::parse(document(&case)).unwrap() else { panic!() };
    let texts: Vec<_> = receipt.entries.iter().map(|proven| proven.entry.as_str()).collect();
    assert!([r#""protocol":2}"#, "encrypt_to", "shown"].iter().all(|new| texts.concat().contains(new)));
    for text in texts {
        assert_eq!(Entry::parse(text).unwrap().to_text(), text);
    }
}

#[test]
fn draws_are_encrypted_byte_for_byte() {
    let file: Value = vectors("encryption");
    let (draws, unusable): (Vec<Value>, Vec<PlayerKey>) = (member(&file, "draws"), member(&file, "unusable_keys"));
    assert_eq!((draws.len(), unusable.len()), (4, 14));
    for draw in draws {
        let [id, plaintext, encrypted] = ["id", "plaintext", "encrypted"].map(|name| member::<String>(&draw, name));
        let secret = PlayerSecret::from_bytes(bytes(&draw, "secret_key"));
        assert_eq!(secret.key(), member(&draw, "public_key"));
        assert_eq!(*secret.decrypt(&id, member(&draw, "position"), &encrypted).unwrap(), plaintext.as_bytes());
        let Document::CardProofV2(proof) = Document::parse(plaintext.as_bytes()).unwrap() else { panic!() };
        assert_eq!(proof.encrypt_to(&secret.key(), &bytes(&draw, "randomness")).unwrap(), encrypted);
    }
    assert!(!unusable.iter().any(PlayerKey::is_usable));
}

#[test]
fn each_of_a_players_checks_gets_the_outcome_it_names() {
    let cases: Vec<Value> = vectors("player");
    assert!(cases.len() > 60);
    for case in cases {
        let player = player(&case);
        let positions = |name| member::<Vec<u16>>(&case, name);
        let called = || member::<Vec<CalledDraw>>(&case, "called");
        let outcome = match case["check"].as_str().unwrap() {
            "open_draw" => player.open_draw(case["encrypted"].as_str().unwrap(), &positions("positions")).map(Some),
            "check_cards" => player.check_cards(document(&case), &positions("positions")).map(Some),
            "after_last_bet" => player.check_after_last_bet(document(&case), &called()).map(|()| None),
            "after_hand" => player.check_after_hand(document(&case), &called(), &positions("showed")).map(|()| None),
            other => panic!("{other}"),
        };
        assert_eq!(outcome.as_ref().map_or_else(|error| error.code(), |_| "ok"), case["expect"], "{}", case["name"]);
        assert_eq!(json!(outcome.ok().flatten()), case["cards"], "{}", case["name"]);
    }
}

#[test]
fn entries_and_checkpoints_are_written_byte_for_byte() {
    let log: Value = vectors("log");
    let key: LogKey = log["log_key"].as_str().unwrap().parse().unwrap();
    let secret = const_hex::decode_to_array(log["secret_key"].as_str().unwrap()).unwrap();
    let signer = LogSigner::new(key.name(), &secret).unwrap();
    assert_eq!(signer.key().to_string(), log["log_key"]);
    let mut frontier = Frontier::default();
    assert_eq!(signer.sign(0, frontier.root()), log["empty_checkpoint"]);
    for step in log["entries"].as_array().unwrap() {
        let text = step["entry"].as_str().unwrap();
        assert_eq!(Entry::parse(text).unwrap().to_text(), text);
        let leaf = merkle::leaf(text.as_bytes());
        assert_eq!(json!(leaf), step["leaf"]);
        frontier.push(leaf, |_, _| {});
        let note = signer.sign(frontier.size(), frontier.root());
        assert_eq!(note, step["checkpoint"]);
        assert_eq!(key.open(&note).unwrap().root, frontier.root());
    }
}

#[test]
fn documents_are_read_as_people_save_them() {
    let case = &documents()[1];
    let value: Value = serde_json::from_str(case["document"].as_str().unwrap()).unwrap();
    let pretty = format!("{value:#}\n").replace('\n', "\r\n");
    let marked = format!("\u{feff}{pretty}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for text in [&pretty, &marked, &format!("\u{feff}\u{feff}{marked}")] {
        for bytes in [text.clone().into_bytes(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            assert_eq!(outcome(&bytes, case), "ok");
        }
    }
}

#[test]
fn hostile_sizes_are_refused() {
    assert_eq!(outcome(&vec![b' '; croupier::protocol::MAX_DOCUMENT_BYTES + 1], &Value::Null), "too_large");
    assert_eq!(outcome(&[b'['; 1_000_000], &Value::Null), "too_deep");
}

#[test]
fn a_verdict_claims_no_more_than_its_anchors_allow() {
    let verdict = |name: &str, keep_held: bool| {
        let case = documents().into_iter().find(|case| case["name"] == name).unwrap();
        let document = Document::parse(case["document"].as_str().unwrap().as_bytes()).unwrap();
        let verdict = verify(&document, &if keep_held { held(&case) } else { Held::default() }).unwrap();
        (json!(verdict.anchors), verdict.proved.join("\n"), verdict.not_proved.join("\n"))
    };
    let (anchors, proved, _) = verdict("reveal with everything", true);
    assert_eq!(anchors, json!(["commitment", "log_key"]));
    assert!(!proved.contains("could not choose the order"));

    let (anchors, proved, not_proved) = verdict("reveal with everything", false);
    assert_eq!(anchors, json!([]));
    assert!(!proved.contains("could not choose") && !proved.contains("signed"));
    assert!(not_proved.contains("agrees with itself"));

    let (anchors, proved, not_proved) = verdict("reveal under its seed commitment", true);
    assert_eq!(anchors, json!(["seed_commitment"]));
    assert!(!proved.contains("could not choose"));
    assert!(not_proved.contains("look for yours") && not_proved.contains("can steer"));

    let case = &documents()[1];
    let document = Document::parse(case["document"].as_str().unwrap().as_bytes()).unwrap();
    let signed = verify(&document, &Held { commitment: None, ..held(case) }).unwrap();
    assert!(
        !signed.proved.concat().contains("could not choose") && signed.not_proved[0].contains("the shoe you played")
    );

    assert!(verdict("never dealt", true).1.contains("never dealt"));
}

#[test]
fn the_play_is_hashed_as_the_vectors_say() {
    let cases: Vec<Value> = vectors("play-hashes");
    assert_eq!(cases.len(), 7);
    for case in cases {
        let mut play = Play::new(member(&case, "salt"));
        let mut hashes = vec![play.hash()];
        for line in member::<Vec<String>>(&case, "lines") {
            play.push(line).unwrap();
            hashes.push(play.hash());
        }
        assert_eq!(hashes, member::<Vec<Hash>>(&case, "plays"), "{}", case["name"]);
    }
}

#[test]
fn a_line_that_is_refused_changes_nothing() {
    let full = Play::with_lines(PlaySalt::from_bytes([1; 32]), vec!["x"; MAX_LINES]).unwrap();
    let mut play = full.clone();
    assert_eq!(play.push(""), Err(LineError::Length(0)));
    assert_eq!(play.push("é".repeat(513)), Err(LineError::Length(1026)));
    assert_eq!(play.push("x"), Err(LineError::TooMany));
    assert_eq!(play, full);
}

/// The result, or the code and the message. A salt or steps that Rust's types cannot hold are a mistake too.
fn check_play(case: &Value) -> Result<Value, (&'static str, String)> {
    let salt = member::<String>(case, "salt").parse().map_err(|_| ("mistake", String::new()))?;
    let steps = case["steps"].as_array().ok_or(("mistake", String::new()))?;
    match player(case).check_play(document(case), salt, steps, &member::<Vec<u16>>(case, "showed")) {
        Ok(result) => Ok(json!(result)),
        Err(error) => Err((error.code(), error.to_string())),
    }
}

#[test]
fn each_check_of_the_play_gets_the_code_or_result_it_names() {
    let cases: Vec<Value> = vectors("play");
    assert!(cases.len() > 100);
    for case in cases {
        match check_play(&case) {
            Ok(result) => assert_eq!(result, case["result"], "{}", case["name"]),
            Err((code, message)) => assert_eq!(code, case["expect"], "{}: {message}", case["name"]),
        }
    }
}

#[test]
fn an_objection_to_the_play_says_what_was_expected_and_what_was_found() {
    let cases: Vec<Value> = vectors("play");
    let messages = [
        ("a longer flop", r#"is a clear draw of 4 cards to "flop", where the rules call for a clear draw of 3 cards"#),
        ("a burn looked at", "entry 4 is a clear draw of 1 card, where the rules call for a burn of 1 card"),
        ("a flop drawn before the bets", "entry 4 should have the `play` after 4 lines"),
        ("a flop drawn before the bets", "and has the one after 2 lines"),
        ("a flop with no play", "and has none"),
        ("closed without the show", "where the rules call for a show of the cards at [0, 1, 2, 3]"),
        ("no payout yet", "entry 7 is the close, and the steps stop before it. This accuses nobody"),
        ("a misspelt member of a draw", r#"`steps[0].draw` has the unknown member "encrypt""#),
    ];
    for (name, expected) in messages {
        let case = cases.iter().find(|case| case["name"] == name).unwrap();
        let (_, message) = check_play(case).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn each_hand_record_gets_its_timeline_and_is_written_as_it_was_read() {
    let cases: Vec<Value> = vectors("hands");
    let sound: Vec<_> = cases.iter().filter(|case| case["expect"] == "ok").collect();
    assert!(sound.len() > 30);
    for case in sound {
        let rewritten = serde_json::to_vec(&Document::parse(document(case)).unwrap()).unwrap();
        for bytes in [document(case), &rewritten] {
            let verdict = judge(bytes, case).unwrap();
            assert!(verdict.not_proved.concat().contains("the game's rules were not checked"));
            let verdict = json!(verdict);
            for name in ["anchors", "order_not_chosen", "outcome", "cards", "timeline"] {
                assert_eq!(verdict[name], case[name], "{name} of {}", case["name"]);
            }
        }
    }
}

#[test]
fn a_hand_record_has_up_to_1024_proofs() {
    let cases: Vec<Value> = vectors("hands");
    let case = cases.iter().find(|case| case["name"] == "a protocol 1 round").unwrap();
    let mut record: Value = serde_json::from_slice(document(case)).unwrap();
    record["proofs"][0]["cards"].as_array_mut().unwrap().truncate(1);
    for (count, expected) in [(1024, "ok"), (1025, "bad_member"), (1030, "bad_member")] {
        record["proofs"] = json!(vec![&record["proofs"][0]; count]);
        assert_eq!(outcome(record.to_string().as_bytes(), case), expected);
    }
}

#[test]
fn a_slip_on_the_way_is_read_or_named() {
    let cases: Vec<Value> = vectors("slips");
    assert!(cases.len() > 20);
    for case in cases {
        assert_eq!(outcome(document(&case), &case), case["expect"], "{}", case["name"]);
        if let Some(word) = case["mentions"].as_str() {
            let message = Document::parse(document(&case)).unwrap_err().to_string();
            assert!(message.contains(word) && !message.contains("upgrade"), "{message}");
        }
    }
}
