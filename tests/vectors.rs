//! The language-neutral vectors, against the library alone.

use croupier::audit::{Held, verify};
use croupier::log::{Entry, Frontier, LogKey, LogSigner};
use croupier::protocol::{Document, merkle};
use serde_json::{Value, json};

fn outcome(bytes: &[u8], held: &Held) -> Value {
    match Document::parse(bytes) {
        Ok(document) => verify(&document, held).map_or_else(|failure| json!(failure.kind), |_| json!("ok")),
        Err(error) => json!(error.kind().code()),
    }
}

fn documents() -> Vec<Value> {
    serde_json::from_str(include_str!("vectors/documents.json")).unwrap()
}

fn held(case: &Value) -> Held {
    Held {
        commitment: case["commitment"].as_str().map(|hex| hex.parse().unwrap()),
        log_key: case["log_key"].as_str().map(|key| key.parse().unwrap()),
    }
}

#[test]
fn each_document_gets_the_outcome_it_names() {
    assert!(documents().len() > 80);
    for case in documents() {
        let document = case["document"].as_str().unwrap();
        assert_eq!(outcome(document.as_bytes(), &held(&case)), case["expect"], "{}", case["name"]);
    }
}

#[test]
fn entries_and_checkpoints_are_written_byte_for_byte() {
    let log: Value = serde_json::from_str(include_str!("vectors/log.json")).unwrap();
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
    for text in [&pretty, &marked] {
        for bytes in [text.clone().into_bytes(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            assert_eq!(outcome(&bytes, &held(case)), "ok");
        }
    }
}

#[test]
fn hostile_sizes_are_refused() {
    assert_eq!(outcome(&vec![b' '; croupier::protocol::MAX_DOCUMENT_BYTES + 1], &Held::default()), "too_large");
    assert_eq!(outcome(&[b'['; 1_000_000], &Held::default()), "too_deep");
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
