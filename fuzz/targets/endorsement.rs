//! Endorsements, one by one and as a chain. The input is some notes with a NUL between each two.
#![no_main]

use std::collections::HashSet;
use std::sync::LazyLock;

use croupier::log::{Chain, Endorsement, LogSigner};
use serde_json::Value;

/// The text of every note in the known answers.
static SIGNED: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../../tests/vectors/endorsements.json")).unwrap();
    let documents = cases.iter().flat_map(|case| serde_json::from_str::<Value>(case["document"].as_str().unwrap()));
    let mut texts = HashSet::new();
    for document in documents {
        let receipt = document.get("receipt").unwrap_or(&document);
        let notes = receipt["endorsements"].as_array().into_iter().flatten().filter_map(Value::as_str);
        texts.extend(notes.map(|note| signed_text(note).to_owned()));
    }
    texts
});

static ROOT: LazyLock<LogSigner> = LazyLock::new(|| LogSigner::new("croupier-root/fuzz", &[7; 32]).unwrap());

fn signed_text(note: &str) -> &str {
    note.rsplit_once("\n\n").map_or(note, |(text, _)| text)
}

libfuzzer_sys::fuzz_target!(|input: &str| {
    let notes: Vec<_> = input.split('\0').collect();
    let mut opened = Vec::new();
    for note in &notes {
        match Endorsement::open(note) {
            Ok(endorsement) => {
                assert!(SIGNED.contains(signed_text(note)), "nobody signed {note:?}");
                opened.push(endorsement);
            }
            Err(error) => assert!(!error.to_string().contains(char::is_control)),
        }
    }

    if let Some((first, last)) = opened.first().zip(opened.last())
        && first.signer().name() != last.log().name()
        && let Ok(chain) = Chain::follow(first.signer(), &notes, last.log().name())
    {
        assert_eq!(opened.len(), notes.len(), "a chain passed over a bad note");
        assert_eq!(chain.log.name(), last.log().name());
        assert_eq!(chain.prefix, first.prefix().unwrap_or_default());
    }

    // Any text that fits is a prefix, and reads back as it was.
    if input.len() <= 128 {
        assert_eq!(Endorsement::by_root(&ROOT, ROOT.key(), input).unwrap().prefix(), Some(input));
    }
});
