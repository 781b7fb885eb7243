use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Ran, Served, run};

const VECTORS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vectors");

fn vectors(name: &str) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(format!("{VECTORS}/{name}.json")).unwrap()).unwrap()
}

fn vector(file: &str, name: &str) -> Value {
    vectors(file).into_iter().find(|case| case["name"] == name).unwrap()
}

fn verify(document: &str, flags: &[&str]) -> Ran {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("evidence.json"), document).unwrap();
    run(folder.path(), &[&["verify", "evidence.json"], flags].concat())
}

fn verify_case(case: &Value, more: &[&str]) -> Ran {
    let flags = ["--commitment", "--seed-commitment", "--client-seed", "--log-key"];
    let held = flags.map(|flag| case[flag[2..].replace('-', "_")].as_str().map(|value| [flag, value]));
    let flags: Vec<_> = held.iter().flatten().flatten().chain(more).copied().collect();
    verify(case["document"].as_str().unwrap(), &flags)
}

/// `released-0.1.0.json` is what that release printed for each case with `--json`, without its sentences.
#[test]
fn protocol_1_documents_get_the_answers_that_the_first_release_gave() {
    let cases = vectors("documents");
    let released = vectors("released-0.1.0");
    assert_eq!(released.len(), 87);
    for mut then in released {
        let case = cases.iter().find(|case| case["name"] == then["name"]).unwrap();
        if case["name"] == "unknown event" {
            // That release accused the log of an event that it did not know.
            then["exit"] = json!(2);
            then["output"]["code"] = json!("unsupported");
        }
        let ran = verify_case(case, &["--json"]);
        let output: Value = ran.out.parse().unwrap();
        assert_eq!(ran.code, then["exit"], "{}", case["name"]);
        for (member, value) in then["output"].as_object().unwrap() {
            assert_eq!(&output[member], value, "{member} of {}", case["name"]);
        }
    }
}

#[test]
fn the_flags_for_a_seed_reach_the_verdict() {
    for case in vectors("verdicts") {
        let ran = verify_case(&case, &["--json"]);
        let name = &case["name"];
        let output: Value = ran.out.parse().unwrap();
        assert_eq!(output["code"].as_str().unwrap_or("ok"), case["expect"], "{name}");
        assert_eq!(ran.code, i32::from(case["expect"] != "ok"), "{name}");
        assert_eq!(output["order_not_chosen"], case["order_not_chosen"], "{name}");
    }
}

#[test]
fn a_card_proofs_verdict_names_the_pack_the_positions_and_the_condition() {
    let case = vector("verdicts", "protocol 2 card proof with both values");
    let proof: Value = case["document"].as_str().unwrap().parse().unwrap();
    let out = verify_case(&case, &[]).out;
    let card = format!("{} at position 1", proof["cards"][0]["card"]);
    for expected in ["VERIFIED", "Pack: 1 standard deck, 52 cards", &card, "provided that", "knows every card"] {
        assert!(out.contains(expected), "{expected}: {out}");
    }

    let out = verify_case(&vector("verdicts", "a shoe picked after the seeds, by its commitment"), &[]).out;
    assert!(!out.contains("could not choose") && out.contains("To prove more, pass both --seed-commitment"), "{out}");
}

#[test]
fn a_reveal_prints_the_cards_of_each_draw() {
    for file in ["documents", "documents-v2"] {
        let case = vector(file, "reveal with everything");
        let cards = &case["document"].as_str().unwrap().parse::<Value>().unwrap()["cards"];
        let expected = format!(
            "Draws:\n  - from position 0, to \"seat-1\": {} {}\n  - from position 2, burnt: {}\n",
            cards[0], cards[1], cards[2]
        );
        let out = verify_case(&case, &[]).out;
        assert!(out.contains(&expected), "{out}");
        let output: Value = verify_case(&case, &["--json"]).out.parse().unwrap();
        assert_eq!(output["draws"][0]["cards"], json!([cards[0], cards[1]]));
    }
}

#[test]
fn a_mistyped_seed_is_named_as_a_near_miss_and_not_as_cheating() {
    let check = |file: &str, seed: &str| {
        let text = std::fs::read_to_string(format!("{VECTORS}/seeds/{file}.json")).unwrap();
        let reveal: Value = text.parse().unwrap();
        verify(&text, &["--seed-commitment", reveal["seed_commitment"].as_str().unwrap(), "--client-seed", seed])
    };
    for (file, seed) in [("seed-with-accent", "café"), ("seed-with-newline", "lucky-7\n")] {
        let ran = check(file, seed);
        assert!(ran.code == 0 && ran.out.contains("could not choose the order"), "{}", ran.out);
    }
    let slips = [
        ("seed-with-accent", "cafe\u{301}", "only in how a character is encoded, such as a combining accent"),
        ("seed-with-accent", "café ", "only in a space or line break before or after it."),
        ("seed-with-accent", "cafe\u{301} ", "after it, and in how a character is encoded"),
        ("seed-with-newline", "lucky-7", r#"the shoe's "lucky-7\n" only in a space or line break"#),
    ];
    for (file, seed, named) in slips {
        let ran = check(file, seed);
        assert!(ran.code == 1 && ran.out.starts_with("NO MATCH") && ran.out.contains(named), "{}", ran.out);
    }
    assert!(check("seed-with-accent", "-other").out.starts_with("FAILED: your seed is not among"));
}

#[test]
fn what_is_not_evidence_is_told_what_it_is_and_what_to_give() {
    let id = "01940000-0000-7000-8000-000000000001";
    let commitment = "1".repeat(64);
    let link = format!("https://cards.example/?id={id}");
    let texts = [("table-7/123", "a reference"), (&commitment, "a commitment"), (&link, "a link"), (id, "shoe's id")];
    for (text, named) in texts {
        let saved = [format!("{text}\r\n"), json!(text).to_string()].map(|file| verify(&file, &[]));
        for ran in saved.into_iter().chain([run(Path::new(VECTORS), &["verify", text])]) {
            assert!(ran.code == 2 && ran.err.contains(named) && ran.err.contains("/reveal"), "{}", ran.err);
        }
    }
    let answers = [
        (json!({"id": id, "state": "open"}), "is a shoe"),
        (json!({"position": 0, "count": 1, "cards": ["As"]}), "is a draw"),
        (json!({"position": 0, "encrypted": "AA=="}), "is an encrypted draw"),
        (json!({"reveals": [], "next": 0}), "is a page of reveals"),
    ];
    for (answer, named) in answers {
        let ran = verify(&answer.to_string(), &[]);
        assert!(ran.code == 2 && ran.err.contains(named), "{}", ran.err);
    }
}

#[test]
fn an_entry_from_a_later_release_asks_for_an_upgrade() {
    for name in ["protocol 3", "entry of version 2", "an event of a later release"] {
        let ran = verify_case(&vector("documents-v2", name), &[]);
        assert!(ran.code == 2 && ran.out.starts_with("NOT CHECKED") && ran.out.contains("upgrade"), "{}", ran.out);
    }
}

#[test]
fn a_reveal_from_before_a_restore_is_pointed_to_the_retired_key() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    assert_eq!(run(folder, &["init", "."]).code, 0);
    let token = std::fs::read_to_string(folder.join("dealer.token")).unwrap();
    let config = ["--config", "croupier.toml"];
    let before = Served::start(folder, &config);
    let (_, shoe) = before.post("/decks", token.trim(), &json!({})).unwrap();
    let path = format!("/decks/{}", shoe["id"].as_str().unwrap());
    before.post(&format!("{path}/close"), token.trim(), &json!({})).unwrap();
    let reveal = before.json(&format!("{path}/reveal")).to_string();
    assert_eq!(run(folder, &[&["backup", "backup.db"], &config[..]].concat()).code, 0);
    drop(before);
    let restored = [&config[..], &["--data-dir", "restored"]].concat();
    let ran = run(folder, &[&["restore", "backup.db"], &restored[..]].concat());
    assert_eq!(ran.code, 0, "{}", ran.err);

    let after = Served::start(folder, &restored);
    let ran = verify(&reveal, &["--log-key", &after.key]);
    assert!(ran.code == 1 && ran.out.starts_with("NO MATCH") && ran.out.contains("/log/retired"), "{}", ran.out);
    let retired = after.json("/log/retired");
    assert_eq!(verify(&reveal, &["--log-key", retired["retired"][0]["key"].as_str().unwrap()]).code, 0, "{retired}");
}

#[test]
fn a_hand_record_is_shown_as_a_timeline_of_bets_and_cards() {
    let case = vector("hands", "a whole hand");
    let ran = verify_case(&case, &[]);
    let card = |index: usize| &case["cards"][index]["card"];
    let flop = format!(
        "  - \"seat-2 checks\"\n  - 2026-01-01T12:00:04.000Z burnt 1 from position 4\n  \
         - 2026-01-01T12:00:05.000Z drew 3 from position 5 to \"flop\": {} {} {}\n  - \"seat-2 bets 4\"\n",
        card(2),
        card(3),
        card(4),
    );
    let half_proved = format!("positions [0, 1, 2, 3]: ? ? {} {}\n", card(0), card(1));
    assert_eq!(ran.code, 0);
    for expected in ["VERIFIED: hand", "Outcome: finished\n", &flop, &half_proved, "rules were not checked"] {
        assert!(ran.out.contains(expected), "{expected}: {}", ran.out);
    }
    let output: Value = verify_case(&case, &["--json"]).out.parse().unwrap();
    assert_eq!((&output["type"], &output["timeline"]), (&json!("hand"), &case["timeline"]));
}

#[test]
fn a_timeline_marks_what_the_log_does_not_vouch_for() {
    let marks = [
        ("a call-off", "Outcome: void"),
        ("a call-off", "[no entry covers this line] \"called off: a fault\""),
        ("a flop with no play", "[no play] 2026-01-01T12:00:05.000Z drew 3"),
        ("a flop with no play", "which lines came before the entries that have no `play`"),
        ("both values without the key", "Outcome: finished (by entries whose signature was not checked)"),
        ("both values without the key", "To prove more, pass --log-key."),
        ("a changed bet", "NO MATCH: the `play` of entry 4, `drawn`, is "),
        ("a changed bet", "and not who caused it"),
    ];
    for (name, expected) in marks {
        let out = verify_case(&vector("hands", name), &[]).out;
        assert!(out.contains(expected), "{expected}: {out}");
    }
    assert!(!verify_case(&vector("hands", "a protocol 1 round"), &[]).out.contains("[no play]"));
}

#[test]
fn a_line_is_printed_whole_and_cannot_drive_the_terminal() {
    let out = verify_case(&vector("hands", "markup, controls and 1,024 bytes in lines"), &[]).out;
    assert!(out.contains(r#"  - "<b>seat-1</b> \u{1b}[2J\u{202e} wins\n""#), "{out}");
    assert!(out.contains(&"é".repeat(512)), "{out}");
}

#[test]
fn held_values_are_read_as_they_are_pasted() {
    let mut case = vector("hands", "everything held");
    for name in ["commitment", "seed_commitment", "log_key"] {
        case[name] = json!(format!(" \u{feff}{}\r\n\u{feff}", case[name].as_str().unwrap()));
    }
    let output: Value = verify_case(&case, &["--json"]).out.parse().unwrap();
    assert_eq!(output["anchors"], json!(["commitment", "seed_commitment", "log_key"]));
}

#[test]
fn a_long_label_is_told_to_be_a_short_id() {
    let mut reveal: Value = vector("documents", "reveal alone")["document"].as_str().unwrap().parse().unwrap();
    reveal["pack"]["deck"] = json!("custom");
    reveal["pack"]["cards"] = json!(["a", "01940000-0000-7000-8000-000000000001"]);
    let ran = verify(&reveal.to_string(), &[]);
    assert!(ran.code == 2 && ran.err.contains("`cards[1]`") && ran.err.contains("use short ids"), "{}", ran.err);
}
