//! The `add-checkpoint` call of C2SP `tlog-witness`: its body, and what its answer means.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};

use super::cosignature::{Cosignature, WitnessKey};
use crate::log::checkpoint::decimal;
use crate::protocol::Hash;

/// A request that a witness cosign a checkpoint.
#[derive(Clone, Debug)]
pub struct AddCheckpoint {
    /// The size that the witness is believed to have cosigned last.
    pub old_size: u64,
    /// The consistency proof from `old_size` to `size`.
    pub proof: Vec<Hash>,
    /// The checkpoint's size.
    pub size: u64,
    /// The checkpoint, signed by its log.
    pub note: String,
}

/// What a witness said. Only a cosignature is signed, so anyone on the way could have said the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WitnessAnswer {
    /// It cosigned the checkpoint.
    Cosigned(Cosignature),
    /// The last checkpoint that it cosigned has this size, and not the request's old size.
    OtherSize(u64),
    /// The checkpoint does not extend the last one that it cosigned.
    Forked,
    /// It does not know the log's origin, or knows it under another key.
    NotEnrolled,
    /// The protocol gives no meaning to an answer with this HTTP status and its body.
    Nonsense(u16),
}

impl AddCheckpoint {
    /// The request's body.
    pub fn body(&self) -> String {
        let mut body = format!("old {}\n", self.old_size);
        for hash in &self.proof {
            BASE64.encode_string(hash.0, &mut body);
            body.push('\n');
        }
        format!("{body}\n{}", self.note)
    }

    /// Reads the answer to this request from the witness that has `key`.
    pub fn read_answer(&self, key: &WitnessKey, status: u16, body: &[u8]) -> WitnessAnswer {
        let body = String::from_utf8_lossy(body);
        let stated_size: Option<u64> = decimal(body.trim_ascii_end());
        // Every tree extends the empty one, so a witness that agrees on an old size of 0 can have seen no fork.
        let can_be_fork = self.old_size > 0;
        match (status, stated_size) {
            (200, _) => match key.find(&self.note, &body) {
                Ok(Some(cosignature)) => WitnessAnswer::Cosigned(cosignature),
                _ => WitnessAnswer::Nonsense(status),
            },
            (403 | 404, _) => WitnessAnswer::NotEnrolled,
            (409, Some(size)) if size != self.old_size => WitnessAnswer::OtherSize(size),
            (422, _) | (409, Some(_)) if can_be_fork => WitnessAnswer::Forked,
            // Version 1.0 of the protocol refuses another root at the same size with 409, and prescribes no body.
            (409, None) if can_be_fork && self.old_size == self.size => WitnessAnswer::Forked,
            _ => WitnessAnswer::Nonsense(status),
        }
    }
}
