//! `croupier hand`.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::audit::casino::Casino;
use crate::audit::{found, on_both_engines};
use crate::mock_log::{Log, Mock, reveal, signer};
use crate::process::run;

const REFERENCE: &str = "table-7/123 & é+%";

fn cards(draw: &Value) -> String {
    draw["cards"].as_array().unwrap().iter().map(|card| card.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The line for a seat, without its time and with single spaces.
fn line_for(text: &str, seat: &str) -> String {
    let line = text.lines().find(|line| line.contains(seat)).unwrap_or_else(|| panic!("{text}"));
    let (time, rest) = line.trim().split_once(' ').unwrap();
    assert!(time.parse::<jiff::Timestamp>().is_ok(), "{line}");
    rest.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The lines but for the one that says what was read and when.
fn without_source(text: &str) -> Vec<&str> {
    let (source, rest): (Vec<_>, _) = text.lines().partition(|line| line.starts_with("Read from the "));
    assert_eq!(source.len(), 1, "{text}");
    rest
}

on_both_engines! {
    fn one_round_is_picked_out_with_its_references_positions_holders_and_play(casino) {
        let hashes = [croupier::protocol::client_seed_hash("mine").unwrap()];
        let options = json!({"protocol": 2, "hold": true, "reveal": "auditors", "client_seed_hashes": hashes, "reference": "r"});
        let path = casino.deal(options);
        casino.post(&format!("{path}/shuffle"), json!({"client_seeds": ["mine"]}));
        let key = format!("09{}", "00".repeat(31));
        let play = "ab".repeat(32);
        for (reference, to) in [("coup-1/a", "ann"), ("coup-2/a", "<bob>"), ("coup-2/b", "cy"), ("coup-3/a", "di")] {
            let draw = json!({"count": 2, "to": to, "reference": reference, "encrypt_to": key, "play": play});
            casino.post(&format!("{path}/draw"), draw);
        }
        let proof = casino.post(&format!("{path}/show"), json!({"positions": [0, 3, 4]}));
        casino.post(&format!("{path}/show"), json!({"to": "di"}));
        casino.post(&format!("{path}/close"), json!({}));
        let card = |place: usize| proof["cards"][place]["card"].as_str().unwrap();
        let flags = |more: &[&'static str]| [&["--reference", "r", "--token", &casino.auditor], more].concat();

        let ran = casino.run("hand", &casino.served.url, &flags(&["--draws", "coup-2/", "--html", "hand.html"]));
        assert!(line_for(&ran.out, "to \"cy\"").starts_with("4 drawn to \"cy\", encrypted, with play \"coup-2/b\" 4-5 "));
        assert_eq!(line_for(&ran.out, "by \"<bob>\""), format!("6 shown, held by \"<bob>\" \"coup-2/a\" 3 {}", card(1)));
        assert_eq!(line_for(&ran.out, "by \"cy\""), format!("6 shown, held by \"cy\" \"coup-2/b\" 4 {}", card(2)));
        let page = std::fs::read_to_string(casino.folder().join("hand.html")).unwrap();
        for text in [&ran.out, &page] {
            assert!(text.contains("VERIFIED") && text.contains("The hand is VOID") && text.contains("leaves out 3 entries"), "{text}");
            assert!(!text.contains("coup-1") && !text.contains("coup-3"), "{text}");
        }
        assert!(page.contains("&lt;bob&gt;") && !page.contains("<bob>"));

        let (exit, report) = casino.json("hand", &casino.served.url, &flags(&["--draws", "coup-2/"]));
        let hand = &report["shoes"][0];
        assert_eq!((exit, &hand["void"], &hand["history"][2]["play"]), (0, &json!(true), &json!(play)));
        assert_eq!((&hand["history"][4]["positions"], &hand["history"][4]["cards"]), (&json!([3, 4]), &json!([card(1), card(2)])));
        let missed = casino.run("hand", &casino.served.url, &flags(&["--draws", "Coup-2"]));
        assert!(missed.code == 2 && missed.err.contains("The first is \"coup-1/a\""), "{}", missed.err);
    }

    fn a_reference_that_is_not_found_gets_its_likely_cause(casino) {
        let path = casino.play(json!({"reference": "Table-7"}));
        for (reference, cause) in [("Table-7 ", "with a space"), ("table-7", "letter case"), (&path["/decks/".len()..], "--id")] {
            let ran = casino.run("hand", &casino.served.url, &["--reference", reference]);
            assert!(ran.code == 2 && ran.err.contains(cause) && ran.err.contains("up to"), "{}", ran.err);
        }
        let pasted_id = format!("\u{feff}{}\r", path["/decks/".len()..].to_uppercase());
        assert_eq!(casino.run("hand", &casino.served.url, &["--id", &pasted_id]).code, 0);
    }

    fn every_way_of_asking_shows_what_each_seat_was_dealt(casino) {
        casino.play(json!({"reference": "other"}));
        let path = casino.deal(json!({"hold": true, "reference": REFERENCE}));
        let draw = |body| casino.post(&format!("{path}/draw"), body);
        let first = draw(json!({"count": 2, "to": "seat-1"}));
        draw(json!({"burn": true}));
        let board = draw(json!({"count": 3, "to": "board"}));
        casino.post(&format!("{path}/close"), json!({}));
        found(casino.audit(&["--save", "copy"]), &[]);

        let (url, id) = (casino.served.url.as_str(), &path["/decks/".len()..]);
        let with_token = casino.run("hand", url, &["--reference", REFERENCE, "--token", &casino.auditor]);
        assert!(with_token.code == 0 && with_token.out.starts_with("VERIFIED"), "{}", with_token.err);
        assert_eq!(line_for(&with_token.out, "seat-1"), format!("4 drawn to \"seat-1\" 0-1 {}", cards(&first)));
        assert_eq!(line_for(&with_token.out, "board"), format!("6 drawn to \"board\" 3-5 {}", cards(&board)));
        for source in [url, "copy"] {
            for flags in [&["--reference", REFERENCE][..], &["--reference", REFERENCE, "--client", "dealer"], &["--id", id]] {
                assert_eq!(without_source(&casino.run("hand", source, flags).out), without_source(&with_token.out));
            }
            for flags in [["--reference", "none", "--client", "dealer"], ["--reference", REFERENCE, "--client", "b"]] {
                let (exit, report) = casino.json("hand", source, &[&flags[..], &["--token", &casino.auditor]].concat());
                assert_eq!((exit, &report["code"]), (2, &json!("not_found")));
            }
        }
    }

    fn a_shoe_that_may_not_be_read_has_its_history_and_no_cards(casino) {
        let open = casino.deal(json!({"hold": true, "reference": "open"}));
        casino.post(&format!("{open}/draw"), json!({"count": 2, "to": "seat-1"}));
        casino.play(json!({"reveal": "auditors", "reference": "private"}));
        casino.expire("expired");
        let (url, token) = (&casino.served.url, ["--token", &casino.auditor]);
        let hand = |reference, flags: &[&str]| casino.run("hand", url, &[&["--reference", reference], flags].concat());
        for (ran, why) in [(hand("open", &token), "has not ended"), (hand("private", &[]), "auditor's token")] {
            assert!(ran.code == 0 && ran.out.starts_with("HISTORY VERIFIED") && ran.out.contains(why), "{}", ran.out);
            assert!(line_for(&ran.out, "seat-1").ends_with(" drawn to \"seat-1\" 0-1 (2 cards)"), "{}", ran.out);
        }
        assert!(hand("expired", &token).out.contains("an hour after") && hand("expired", &[]).code == 0);
        assert!(hand("private", &token).out.starts_with("VERIFIED"));
    }

    fn with_a_token_or_an_id_the_rest_of_the_log_is_not_read(casino) {
        casino.play(json!({}));
        let path = casino.play(json!({"reference": REFERENCE}));
        casino.sql("DELETE FROM entries WHERE log_index = 1");
        let hand = |flags: &[&str]| casino.json("hand", &casino.served.url, flags);
        found(hand(&["--reference", REFERENCE, "--token", &casino.auditor]), &[]);
        found(hand(&["--id", &path["/decks/".len()..]]), &[]);
        found(hand(&["--reference", REFERENCE]), &["truncated"]);
    }

    fn a_damaged_shoe_is_found_in_the_log(casino) {
        casino.play(json!({"reference": "r"}));
        casino.sql(&format!("UPDATE shoes SET record = {}", casino.bytes(b"damaged")));
        let (exit, report) = casino.json("hand", &casino.served.url, &["--reference", "r", "--token", &casino.auditor]);
        assert_eq!(report["shoes"][0]["history"][1]["to"], "seat-1", "{report}");
        found((exit, report), &["reveal_withheld"]);
    }

    fn a_hand_that_was_edited_in_the_database_fails(casino) {
        let path = casino.play(json!({"reference": "r"}));
        let genuine = casino.served.json(&format!("{path}/receipt"))["entries"][1]["entry"].as_str().unwrap().to_owned();
        let edited = casino.bytes(genuine.replace("seat-1", "seat-2").as_bytes());
        casino.sql(&format!("UPDATE entries SET entry = {edited} WHERE log_index = 1"));
        let (exit, report) = casino.json("hand", &casino.served.url, &["--reference", "r", "--token", &casino.auditor]);
        assert_eq!(report["shoes"], json!([]));
        found((exit, report), &["rewritten"]);
    }
}

/// The mock has neither an index nor receipts, so its log is read.
fn from_mock(write: impl FnOnce(&mut Log), flags: &[&str]) -> crate::process::Ran {
    let (mock, folder, key) = (Mock::start(), TempDir::new().unwrap(), signer().key().to_string());
    write(&mut mock.log());
    let arguments = ["hand", &mock.url, "--log-key", &key, "--reference", "r", "--token", "auditor"];
    run(folder.path(), &[&arguments[..], flags].concat())
}

#[test]
fn a_cheat_in_the_hand_is_named_and_no_unverified_card_is_shown() {
    let caught = |code, cheat: fn(&mut Log, String)| {
        let write = |log: &mut Log| {
            let id = log.play(json!({"reference": "r"}));
            cheat(log, id);
        };
        let ran = from_mock(write, &["--json"]);
        found((ran.code, ran.out.parse().unwrap()), &[code]);
        ran.out.contains("\"cards\"")
    };
    assert!(!caught("reveal_wrong", |log, id| drop(log.reveals.insert(id.clone(), reveal(&id, 8)))));
    assert!(!caught("reveal_withheld", |log, _| log.reveals.clear()));
    assert!(!caught("bad_signature", |log, _| log.checkpoint = Some(log.sign().replace("\n3\n", "\n2\n"))));
    assert!(caught("bad_history", |log, id| log.draw(&id, 2, json!({}))));
    assert!(caught("reference_reused", |log, _| drop(log.play(json!({"reference": "r"})))));
}

#[test]
fn each_dealer_with_the_reference_is_shown_and_names_cannot_drive_the_terminal() {
    let two_dealers = |log: &mut Log| {
        log.play(json!({"reference": "r"}));
        let id = log.commit(json!({"reference": "r", "client": "b\u{1b}[2J"}));
        log.draw(&id, 0, json!({"to": "\u{1b}[2J"}));
    };
    let (both, one) = (from_mock(two_dealers, &[]), from_mock(two_dealers, &["--client", "a"]));
    assert_eq!([&both, &one].map(|ran| (ran.code, ran.out.matches("\nShoe ").count())), [(0, 2), (0, 1)]);
    assert!(!both.out.contains('\u{1b}'));
}
