//! The parts of a document that some reader looks at. The rest is checked as JSON and never kept, so a file cannot take
//! much more memory than its own size.
//!
//! A member that is not listed here reads as absent.

use serde_json::Value;

use super::hand_record::MAX_PROOFS;
use super::receipt::{MAX_ENDORSEMENTS, MAX_ENTRIES, MAX_LOG_PATH_STEPS};
use super::{MAX_CARDS, MAX_LINES};
use crate::input::ReadError;
use crate::input::json::{self, Keep};

type Named = (&'static str, Keep<'static>);

/// No path is longer than one in the log.
const PATH: Keep<'static> = Keep::Items(MAX_LOG_PATH_STEPS, &Keep::Scalar);

/// There are no more client seeds, or hashes of them, than there can be labels.
const TEXTS: Keep<'static> = Keep::Items(MAX_CARDS, &Keep::Scalar);

const HEADER: &[Named] = &[("v", Keep::Scalar), ("type", Keep::Scalar), ("id", Keep::Scalar)];

const PACK: &[Named] = &[("deck", Keep::Scalar), ("decks", Keep::Scalar), ("jokers", Keep::Scalar), ("cards", TEXTS)];

const PROVEN_CARD: &[Named] = &[
    ("position", Keep::Scalar),
    ("card", Keep::Scalar),
    ("salt", Keep::Scalar),
    ("path", PATH),
    ("index", Keep::Scalar),
    ("slot_salt", Keep::Scalar),
    ("slot_path", PATH),
    ("index_salt", Keep::Scalar),
    ("index_path", PATH),
];

const CARD_PROOF: &[Named] = &[
    ("size", Keep::Scalar),
    ("pack", Keep::Members(&[PACK])),
    ("seed_commitment", Keep::Scalar),
    ("client_seeds", TEXTS),
    ("commitment", Keep::Scalar),
    ("cards", Keep::Items(MAX_CARDS, &Keep::Members(&[PROVEN_CARD]))),
];

const PROVEN_ENTRY: &[Named] = &[("index", Keep::Scalar), ("entry", Keep::Scalar), ("path", PATH)];

const RECEIPT: &[Named] = &[
    ("checkpoint", Keep::Scalar),
    ("entries", Keep::Items(MAX_ENTRIES, &Keep::Members(&[PROVEN_ENTRY]))),
    ("endorsements", Keep::Items(MAX_ENDORSEMENTS, &Keep::Scalar)),
];

/// What a reveal and a hand record have besides a card proof's members and `proofs`.
const REVEAL_AND_HAND: &[Named] = &[
    ("seed", Keep::Scalar),
    ("client_seed_hashes", TEXTS),
    ("receipt", Keep::Members(&[HEADER, RECEIPT])),
    ("salt", Keep::Scalar),
    ("lines", Keep::Items(MAX_LINES, &Keep::Scalar)),
];

/// What tells the service's other answers from a document.
const OTHER_ANSWERS: &[Named] = &[
    ("code", Keep::Scalar),
    ("detail", Keep::Scalar),
    ("state", Keep::Scalar),
    ("encrypted", Keep::Scalar),
    ("position", Keep::Scalar),
    ("draws", Keep::Scalar),
    ("reveals", Keep::Scalar),
];

/// Parses any document. Each item of `proofs` is handed to `each_proof` and left as `null`.
pub(super) fn parse(text: &str, each_proof: &dyn Fn(Value)) -> Result<Value, ReadError> {
    let proof = Keep::HandedOver(&Keep::Members(&[HEADER, CARD_PROOF]), each_proof);
    let proofs = [("proofs", Keep::Items(MAX_PROOFS, &proof))];
    let members = [HEADER, CARD_PROOF, RECEIPT, REVEAL_AND_HAND, OTHER_ANSWERS, &proofs];
    json::parse_keeping(text, Keep::Members(&members))
}
