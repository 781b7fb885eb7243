//! The rules for drawing. Every refusal is found before the first entry is logged, so several draws happen together or
//! not at all.

use super::batch::Batch;
use super::command::DrawOrder;
use super::loaded::Slot;
use crate::log::{Draw, Event};
use crate::protocol::v2;
use crate::service::error::Error;
use crate::service::records::{LoggedDraw, MAX_DRAW_JSON_BYTES, MAX_LABEL_JSON_BYTES, id_text};
use crate::shoe::State;

const MAX_ANSWER_BYTES: usize = 4 << 20;

impl Batch<'_> {
    /// Logs a draw for each of `orders`. If they are a retry, it gives the earlier draws and logs nothing.
    pub(super) fn draw(&mut self, slot: Slot, orders: Vec<DrawOrder>) -> Result<Vec<LoggedDraw>, Error> {
        if let Some(earlier) = self.earlier_draws(slot, &orders)? {
            self.require_answer_fits(slot, &orders)?;
            return Ok(earlier);
        }
        self.require_drawable(slot, &orders)?;
        self.require_answer_fits(slot, &orders)?;
        orders.into_iter().map(|order| self.log_draw(slot, order)).collect()
    }

    /// The draws that were made under the references of `orders`, or `None` if all of the orders are new.
    fn earlier_draws(&self, slot: Slot, orders: &[DrawOrder]) -> Result<Option<Vec<LoggedDraw>>, Error> {
        let mut earlier = Vec::new();
        for order in orders {
            let Some(reference) = &order.reference else { continue };
            let Some(logged) = self.loaded.draw_named(slot, reference)? else { continue };
            if !order.is_same_draw_as(&logged) {
                return Err(Error::ReferenceTaken);
            }
            order.require_start_at(logged.draw().position.into())?;
            earlier.push(logged);
        }
        match earlier.len() {
            0 => Ok(None),
            count if count == orders.len() => Ok(Some(earlier)),
            _ => Err(Error::PartlyRepeated),
        }
    }

    fn require_drawable(&self, slot: Slot, orders: &[DrawOrder]) -> Result<(), Error> {
        self.require_state(slot, State::Open, "only an open shoe deals")?;
        let record = self.record(slot);
        if !record.shoe.is_held() {
            return Err(Error::NotHeld);
        }
        if !record.secrecy.may_encrypt() && orders.iter().any(|order| order.encrypt_to.is_some()) {
            return Err(Error::CannotEncrypt);
        }
        let mut count = 0;
        for order in orders {
            order.require_start_at(u32::from(record.shoe.dealt()) + count)?;
            count += u32::from(order.count);
        }
        let remaining = record.shoe.remaining();
        if count <= u32::from(remaining) {
            return Ok(());
        }
        match orders {
            [only] => Err(Error::NotEnoughCards { count: only.count, remaining }),
            _ => Err(Error::NotEnoughForAll { count, remaining }),
        }
    }

    /// Refuses proofs that could make the answer too large to send. The bound depends on the pack and not on the order,
    /// so a refusal says nothing of the cards.
    fn require_answer_fits(&self, slot: Slot, orders: &[DrawOrder]) -> Result<(), Error> {
        if orders.iter().all(|order| !order.proof && order.encrypt_to.is_none()) {
            return Ok(());
        }
        let record = self.record(slot);
        let id = id_text(record.id);
        let pack = record.open_pack(self.vault)?;
        let longest_proof = |count| record.options.protocol.longest_card_proof(&id, &pack, &record.client_seeds, count);
        let mut bytes = 0;
        for order in orders {
            let count = usize::from(order.count);
            bytes += MAX_DRAW_JSON_BYTES;
            if order.encrypt_to.is_some() {
                bytes += v2::encrypted_length(longest_proof(count));
            } else if order.proof {
                bytes += count * MAX_LABEL_JSON_BYTES + longest_proof(count);
            } else {
                bytes += count * MAX_LABEL_JSON_BYTES;
            }
        }
        if bytes > MAX_ANSWER_BYTES { Err(Error::AnswerTooLarge(bytes)) } else { Ok(()) }
    }

    /// Logs that the shoe's next cards are dealt, and adds the row by which a retry finds the draw.
    fn log_draw(&mut self, slot: Slot, order: DrawOrder) -> Result<LoggedDraw, Error> {
        let draw = Draw {
            position: self.record(slot).shoe.dealt(),
            count: order.count,
            burn: order.burn,
            to: order.to,
            reference: order.reference,
        };
        let entry = self.log(slot, Event::drawn(draw, order.encrypt_to), order.play)?;
        let (log_index, text) = self.changes.entries.last().expect("an entry has just been logged");
        let logged = LoggedDraw::from_entry(*log_index, &entry, order.play).expect("that entry is a draw");
        let row = logged.to_row(self.record(slot).first_index, text.as_bytes(), self.vault);
        self.changes.draws.push(row);
        self.loaded.add_draw(slot, &logged);
        Ok(logged)
    }
}

impl DrawOrder {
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
