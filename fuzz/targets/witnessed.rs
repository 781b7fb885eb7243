//! Cosigned checkpoints, and a witness's answers.
#![no_main]

use std::sync::LazyLock;

use croupier::log::LogKey;
use croupier::log::witness::{AddCheckpoint, Policy, WitnessAnswer, Witnessed};
use serde_json::Value;

/// The only checkpoint that the policy's witnesses have cosigned.
const NOTE: &str = include_str!("../samples/witnessed.note");

static POLICY: LazyLock<Policy> = LazyLock::new(|| include_str!("../samples/witnesses.policy").parse().unwrap());
static KEY: LazyLock<LogKey> = LazyLock::new(|| {
    let log: Value = serde_json::from_str(include_str!("../../tests/vectors/log.json")).unwrap();
    log["log_key"].as_str().unwrap().parse().unwrap()
});
static KNOWN: LazyLock<Witnessed> = LazyLock::new(|| Witnessed::open(NOTE, &KEY, &POLICY).unwrap());

fn read_as_note(text: &str) {
    match Witnessed::open(text, &KEY, &POLICY) {
        Ok(witnessed) => {
            assert_eq!(witnessed.checkpoint, KNOWN.checkpoint);
            assert!(witnessed.time.is_some() && !witnessed.improves_on(&KNOWN));
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}

fn read_as_answer(body: &[u8]) {
    let size = KNOWN.checkpoint.size;
    let key = &POLICY.witnesses()[0].key;
    for (old_size, status) in [(1, 200), (0, 409), (1, 409), (size, 409), (0, 422)] {
        let request = AddCheckpoint { old_size, proof: Vec::new(), size, note: NOTE.to_owned() };
        match request.read_answer(key, status, body) {
            WitnessAnswer::Cosigned(cosignature) => assert!(NOTE.lines().any(|line| line == cosignature.line)),
            WitnessAnswer::OtherSize(other) => assert_ne!(other, old_size),
            WitnessAnswer::Forked => assert_ne!(old_size, 0),
            WitnessAnswer::NotEnrolled | WitnessAnswer::Nonsense(_) => {}
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_as_note(&String::from_utf8_lossy(bytes));
    read_as_answer(bytes);
});
