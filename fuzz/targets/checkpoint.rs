//! Signed checkpoints and verifier keys.
#![no_main]

use std::sync::LazyLock;

use croupier::log::{Checkpoint, LogKey, LogSigner};
use serde_json::Value;

/// The key of the known answers, and the checkpoints there that it signed.
static KNOWN: LazyLock<(LogKey, Vec<Checkpoint>)> = LazyLock::new(|| {
    let log: Value = serde_json::from_str(include_str!("../../tests/vectors/log.json")).unwrap();
    let key: LogKey = log["log_key"].as_str().unwrap().parse().unwrap();
    let notes = log["entries"].as_array().unwrap().iter().map(|entry| &entry["checkpoint"]);
    let signed = notes.chain([&log["empty_checkpoint"]]).map(|note| key.open(note.as_str().unwrap()).unwrap());
    (key.clone(), signed.collect())
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(key) = text.parse::<LogKey>() {
        assert_eq!(key.to_string().parse(), Ok(key));
    }

    let (key, signed) = &*KNOWN;
    let unverified = Checkpoint::parse_unverified(text);
    if let Ok(opened) = key.open(text) {
        assert!(signed.contains(&opened), "the key never signed {opened:?}");
        assert_eq!(unverified, Ok(opened));
    } else if let Ok(checkpoint) = unverified
        && let Ok(signer) = LogSigner::new(&checkpoint.origin, &[7; 32])
    {
        let its_key: LogKey = signer.key().to_string().parse().expect("a signer's key can be read back");
        assert_eq!(its_key.open(&signer.sign(checkpoint.size, checkpoint.root)), Ok(checkpoint));
    }
});
