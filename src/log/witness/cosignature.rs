//! A witness's Ed25519 key, and the signature lines that it adds to a checkpoint.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signature, VerifyingKey};

use crate::log::Timestamp;
use crate::log::note::{SignatureLine, is_name};
use crate::protocol::Hash;

/// The key type of an Ed25519 cosigner.
const COSIGNER: u8 = 4;

/// A verifier key of any type, written `name+id+key`.
pub(super) struct AnyKey<'a> {
    name: &'a str,
    id: [u8; 4],
    kind: u8,
    pub(super) public_key: Vec<u8>,
}

impl<'a> AnyKey<'a> {
    /// `None` if a part is missing or malformed, or if the id is not that of the name and key.
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let (name, rest) = text.split_once('+')?;
        let (written_id, encoded) = rest.split_once('+')?;
        let bytes = BASE64.decode(encoded).ok()?;
        let (&kind, public_key) = bytes.split_first()?;
        let id = *Hash::of(&[name.as_bytes(), b"\n", &bytes]).0.first_chunk()?;
        let is_sound = is_name(name) && written_id.eq_ignore_ascii_case(&const_hex::encode(id));
        is_sound.then(|| Self { name, id, kind, public_key: public_key.to_vec() })
    }

    /// `None` unless this is an Ed25519 cosigner's key.
    pub(super) fn as_witness_key(&self) -> Option<WitnessKey> {
        let key = VerifyingKey::try_from(&self.public_key[..]).ok()?;
        (self.kind == COSIGNER).then(|| WitnessKey { name: self.name.to_owned(), id: self.id, key })
    }
}

/// The key that verifies one witness's cosignatures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WitnessKey {
    name: String,
    id: [u8; 4],
    key: VerifyingKey,
}

/// A cosignature that has been verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cosignature {
    /// When it was made, by the witness's clock.
    pub time: Timestamp,
    /// Its line in a note, without the newline.
    pub line: String,
}

/// A signature line has a witness's name and key id, and is not that witness's cosignature of this checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a line in the witness's name is not its cosignature of this checkpoint")]
pub struct CosignatureError;

impl WitnessKey {
    /// This key's cosignature of the checkpoint in `note`, from among the signature `lines`. Only the first line that
    /// has this key's name and id is read, and lines of every other kind are passed over.
    pub(super) fn find(&self, note: &str, lines: &str) -> Result<Option<Cosignature>, CosignatureError> {
        for line in lines.split('\n') {
            if let Some(signed) = self.after_name_and_id(line) {
                let time = self.verify(note, &signed).ok_or(CosignatureError)?;
                return Ok(Some(Cosignature { time, line: line.to_owned() }));
            }
        }
        Ok(None)
    }

    fn after_name_and_id(&self, line: &str) -> Option<Vec<u8>> {
        let line = SignatureLine::parse(line).filter(|line| line.key_name == self.name)?;
        line.bytes.strip_prefix(&self.id).map(<[u8]>::to_vec)
    }

    /// `signed` is a count of seconds, and then a signature of both that and the note's text. Returns the time.
    fn verify(&self, note: &str, signed: &[u8]) -> Option<Timestamp> {
        let (seconds, signature) = signed.split_first_chunk()?;
        let seconds = i64::try_from(u64::from_be_bytes(*seconds)).ok()?;
        let (text, _) = note.rsplit_once("\n\n")?;
        let message = format!("cosignature/v1\ntime {seconds}\n{text}\n");
        self.key.verify_strict(message.as_bytes(), &Signature::from_slice(signature).ok()?).ok()?;
        Some(Timestamp(seconds.saturating_mul(1000)))
    }
}
