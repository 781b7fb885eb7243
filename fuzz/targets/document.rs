//! Reveals, card proofs and receipts: `Document::parse`, then `verify`.
#![no_main]

use std::sync::LazyLock;

use croupier::audit::{Held, verify};
use croupier::protocol::Document;
use serde_json::Value;

static WITH_KEY: LazyLock<Held> = LazyLock::new(|| {
    let log: Value = serde_json::from_str(include_str!("../../tests/vectors/log.json")).unwrap();
    Held { commitment: None, log_key: Some(log["log_key"].as_str().unwrap().parse().unwrap()) }
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let document = match Document::parse(bytes) {
        Ok(document) => document,
        Err(error) => return assert_printable(&error.to_string()),
    };
    let written = serde_json::to_string(&document).unwrap();
    let again = Document::parse(written.as_bytes()).expect("what we write, we read");
    assert_eq!(serde_json::to_string(&again).unwrap(), written);

    let (alone, signed) = (verify(&document, &Held::default()), verify(&document, &WITH_KEY));
    assert!(alone.is_ok() || signed.is_err(), "a key only adds checks");
    assert!(alone.iter().all(|verdict| verdict.anchors.is_empty()), "nothing was held");
    for outcome in [alone, signed] {
        match outcome {
            Ok(verdict) => {
                let sentences = [vec![verdict.pack], verdict.history, verdict.proved, verdict.not_proved];
                sentences.iter().flatten().for_each(|sentence| assert_printable(sentence));
            }
            Err(failure) => assert_printable(&failure.to_string()),
        }
    }
});

/// A document must not be able to write its own lines, or escape codes, to the verifier's terminal.
fn assert_printable(message: &str) {
    assert!(!message.contains(char::is_control), "{message:?}");
}
