//! Which of a shoe's cards only a player can read.

use serde::{Deserialize, Serialize};

use super::state::{Shoe, Violation};
use crate::log::{Entry, Event, RevealTo};
use crate::protocol::Protocol;

/// A shoe's protocol, and the positions that were drawn encrypted and have not been shown. The default is that of any
/// protocol 1 shoe, and allocates nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secrecy {
    // Part of audit states: fields are never removed or reordered.
    protocol: Protocol,
    may_encrypt: bool,
    /// Ascending, because each draw starts where the last one ended.
    hidden: Vec<u16>,
}

impl Secrecy {
    /// The secrecy of the shoe that [`Shoe::begin`] makes from the same entry.
    pub fn begin(entry: &Entry) -> Self {
        match entry.event.terms().zip(entry.event.protocol()) {
            Some((terms, protocol)) => Self::from_stored(protocol, terms.reveal, Vec::new()),
            None => Self::default(),
        }
    }

    /// The secrecy of a shoe on these terms, for which [`Self::hidden`] gave `hidden`.
    pub(crate) fn from_stored(protocol: Protocol, reveal: RevealTo, hidden: Vec<u16>) -> Self {
        Self { protocol, may_encrypt: protocol == Protocol::V2 && reveal == RevealTo::Auditors, hidden }
    }

    /// Applies `entry`, which the caller has checked is this shoe's, and gives the shoe after it. An entry that is
    /// refused changes nothing.
    pub fn advance(&mut self, shoe: Shoe, entry: &Entry) -> Result<Shoe, Violation> {
        let next = shoe.after(entry)?;
        match &entry.event {
            Event::DrawnEncrypted { .. } if !self.may_encrypt => return Err(Violation::CannotEncrypt),
            Event::DrawnEncrypted { draw, .. } if draw.burn => return Err(Violation::EncryptedBurn),
            Event::DrawnEncrypted { draw, .. } => self.hidden.extend(draw.positions()),
            Event::Shown { positions } => self.show(positions)?,
            _ => {}
        }
        Ok(next)
    }

    fn show(&mut self, positions: &[u16]) -> Result<(), Violation> {
        if positions.is_empty() || !positions.is_sorted_by(|a, b| a < b) {
            return Err(Violation::Positions);
        }
        if let Some(&position) = positions.iter().find(|&&position| !self.is_hidden(position)) {
            return Err(Violation::NotHidden { position });
        }
        self.hidden.retain(|position| positions.binary_search(position).is_err());
        Ok(())
    }

    /// The protocol that the shoe is dealt under.
    pub fn protocol(&self) -> Protocol {
        self.protocol
    }

    /// Whether the shoe's terms allow encrypted draws.
    pub fn may_encrypt(&self) -> bool {
        self.may_encrypt
    }

    /// The positions that were drawn encrypted and have not been shown, ascending.
    pub fn hidden(&self) -> &[u16] {
        &self.hidden
    }

    /// Whether `position` is among [`Self::hidden`].
    pub fn is_hidden(&self, position: u16) -> bool {
        self.hidden.contains(&position)
    }
}
