//! The rules for drawing. Every refusal is found before the first entry is logged, so several draws happen together or
//! not at all.

use super::batch::{Batch, Logged};
use super::command::WantedDraw;
use super::loaded::Handle;
use crate::log::{Draw, Event};
use crate::protocol::v2;
use crate::service::error::Error;
use crate::service::records::{LoggedDraw, MAX_DRAW_JSON_BYTES, MAX_LABEL_JSON_BYTES, id_text};
use crate::shoe::State;

const MAX_ANSWER_BYTES: usize = 4 << 20;

impl Batch<'_> {
    /// Logs a draw for each of `requests`. If they are a retry, it gives the earlier draws and logs nothing.
    pub(super) fn draw(&mut self, handle: Handle, requests: Vec<WantedDraw>) -> Result<Vec<LoggedDraw>, Error> {
        if let Some(earlier) = self.earlier_draws(handle, &requests)? {
            // A retry may ask for proofs that the first request did not.
            self.require_answer_fits(handle, &requests)?;
            return Ok(earlier);
        }
        self.require_drawable(handle, &requests)?;
        self.require_answer_fits(handle, &requests)?;
        requests.into_iter().map(|request| self.log_draw(handle, request)).collect()
    }

    /// The draws that were made under the references of `requests`, or `None` if all of the requests are new.
    fn earlier_draws(&self, handle: Handle, requests: &[WantedDraw]) -> Result<Option<Vec<LoggedDraw>>, Error> {
        let mut earlier = Vec::new();
        for request in requests {
            let Some(reference) = &request.reference else { continue };
            let Some(logged) = self.loaded.draw_named(handle, reference)? else { continue };
            if !request.is_same_draw_as(&logged) {
                return Err(Error::ReferenceTaken);
            }
            request.require_start_at(logged.draw().position.into())?;
            earlier.push(logged);
        }
        match earlier.len() {
            0 => Ok(None),
            count if count == requests.len() => Ok(Some(earlier)),
            _ => Err(Error::PartlyRepeated),
        }
    }

    fn require_drawable(&self, handle: Handle, requests: &[WantedDraw]) -> Result<(), Error> {
        self.require_state(handle, State::Open, "only an open shoe deals")?;
        let record = self.record(handle);
        if !record.shoe.is_held() {
            return Err(Error::NotHeld);
        }
        if !record.secrecy.may_encrypt() && requests.iter().any(|request| request.encrypt_to.is_some()) {
            return Err(Error::CannotEncrypt);
        }
        let mut count = 0;
        for request in requests {
            request.require_start_at(u32::from(record.shoe.dealt()) + count)?;
            count += u32::from(request.count);
        }
        let remaining = record.shoe.remaining();
        if count <= u32::from(remaining) {
            return Ok(());
        }
        match requests {
            [only] => Err(Error::NotEnoughCards { count: only.count, remaining }),
            _ => Err(Error::NotEnoughForAll { count, remaining }),
        }
    }

    /// Refuses proofs that could make the answer too large to send. The bound depends on the pack and not on its order,
    /// so a refusal says nothing of the cards.
    fn require_answer_fits(&self, handle: Handle, requests: &[WantedDraw]) -> Result<(), Error> {
        if requests.iter().all(|request| !request.proof && request.encrypt_to.is_none()) {
            return Ok(());
        }
        let record = self.record(handle);
        let id = id_text(record.id);
        let pack = record.open_pack(self.vault)?;
        let longest_proof = |count| record.options.protocol.longest_card_proof(&id, &pack, &record.client_seeds, count);
        let mut bytes = 0;
        for request in requests {
            let count = usize::from(request.count);
            bytes += MAX_DRAW_JSON_BYTES;
            if request.encrypt_to.is_some() {
                bytes += v2::encrypted_length(longest_proof(count));
            } else if request.proof {
                bytes += count * MAX_LABEL_JSON_BYTES + longest_proof(count);
            } else {
                bytes += count * MAX_LABEL_JSON_BYTES;
            }
        }
        if bytes > MAX_ANSWER_BYTES { Err(Error::AnswerTooLarge(bytes)) } else { Ok(()) }
    }

    /// Logs that the shoe's next cards are dealt, and adds the row by which a retry finds the draw.
    fn log_draw(&mut self, handle: Handle, request: WantedDraw) -> Result<LoggedDraw, Error> {
        let draw = Draw {
            position: self.record(handle).shoe.dealt(),
            count: request.count,
            burn: request.burn,
            to: request.to,
            reference: request.reference,
        };
        let vault = self.vault;
        let first_index = self.record(handle).first_index;
        let Logged { index, entry, text } = self.log(handle, Event::drawn(draw, request.encrypt_to), request.play)?;
        let logged = LoggedDraw::from_entry(index, &entry, request.play).expect("that entry is a draw");
        let row = logged.to_row(first_index, text.as_bytes(), vault);
        self.changes.draws.push(row);
        self.loaded.add_draw(handle, &logged);
        Ok(logged)
    }
}

impl WantedDraw {
    fn is_same_draw_as(&self, logged: &LoggedDraw) -> bool {
        let draw = logged.draw();
        self.count == draw.count
            && self.burn == draw.burn
            && self.to == draw.to
            && self.encrypt_to == logged.encrypt_to
            && self.play == logged.play
    }

    /// A game that counts its cards notices here if the shoe has gone back, or if someone else has drawn from it.
    fn require_start_at(&self, actual: u32) -> Result<(), Error> {
        match self.position {
            Some(expected) if u32::from(expected) != actual => Err(Error::WrongPosition { expected, actual }),
            _ => Ok(()),
        }
    }
}
