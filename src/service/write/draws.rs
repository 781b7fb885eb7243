//! The rules for drawing. Every refusal is found before the first entry is logged, so several draws happen together or
//! not at all.

use super::batch::Batch;
use super::command::DrawOrder;
use crate::log::{Draw, Event};
use crate::protocol::v2;
use crate::service::error::Error;
use crate::service::records::{LoggedDraw, MAX_DRAW_JSON_BYTES, id_text};
use crate::shoe::State;

const MAX_ANSWER_BYTES: usize = 4 << 20;
/// A label of 32 bytes that JSON escapes, in quotes and with its comma.
const MAX_LABEL_JSON_BYTES: usize = 67;

impl DrawOrder {
    fn is_same_draw_as(&self, logged: &LoggedDraw) -> bool {
        self.count == logged.draw.count
            && self.burn == logged.draw.burn
            && self.to == logged.draw.to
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

impl Batch<'_> {
    pub(super) fn draw(&mut self, slot: usize, orders: Vec<DrawOrder>) -> Result<Vec<LoggedDraw>, Error> {
        let earlier = self.repeated(slot, &orders)?;
        if earlier.is_empty() {
            self.require_drawable(slot, &orders)?;
        }
        self.require_answerable(slot, &orders)?;
        if earlier.is_empty() {
            orders.into_iter().map(|order| self.log_draw(slot, order)).collect()
        } else {
            Ok(earlier)
        }
    }

    /// The draws that `orders` repeat: one for each, or none.
    fn repeated(&self, slot: usize, orders: &[DrawOrder]) -> Result<Vec<LoggedDraw>, Error> {
        let mut earlier = Vec::new();
        for order in orders {
            let Some(reference) = &order.reference else { continue };
            let Some(logged) = self.loaded.draw_named(slot, reference)? else { continue };
            if !order.is_same_draw_as(&logged) {
                return Err(Error::ReferenceTaken);
            }
            order.require_start_at(logged.draw.position.into())?;
            earlier.push(logged);
        }
        if earlier.is_empty() || earlier.len() == orders.len() { Ok(earlier) } else { Err(Error::PartlyRepeated) }
    }

    fn require_drawable(&self, slot: usize, orders: &[DrawOrder]) -> Result<(), Error> {
        self.require(slot, State::Open, "only an open shoe deals")?;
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
        match orders {
            _ if count <= u32::from(remaining) => Ok(()),
            [only] => Err(Error::NotEnoughCards { count: only.count, remaining }),
            _ => Err(Error::NotEnoughForAll { count, remaining }),
        }
    }

    /// The bound is worked out from no secret, so a refusal says nothing of the cards.
    fn require_answerable(&self, slot: usize, orders: &[DrawOrder]) -> Result<(), Error> {
        if orders.iter().all(|order| !order.proof && order.encrypt_to.is_none()) {
            return Ok(());
        }
        let record = self.record(slot);
        let id = id_text(record.id());
        let pack = record.secrets(self.vault)?.pack;
        let protocol = record.fixed.options.protocol;
        let most_bytes = |order: &DrawOrder| {
            let count = usize::from(order.count);
            let proof = || protocol.longest_card_proof(&id, &pack, &record.client_seeds, count);
            MAX_DRAW_JSON_BYTES
                + match order.encrypt_to {
                    Some(_) => v2::encrypted_length(proof()),
                    None => count * MAX_LABEL_JSON_BYTES + if order.proof { proof() } else { 0 },
                }
        };
        let bytes = orders.iter().map(most_bytes).sum();
        if bytes > MAX_ANSWER_BYTES { Err(Error::AnswerTooLarge(bytes)) } else { Ok(()) }
    }

    fn log_draw(&mut self, slot: usize, order: DrawOrder) -> Result<LoggedDraw, Error> {
        let DrawOrder { count, burn, to, reference, encrypt_to, play, .. } = order;
        let draw = Draw { position: self.record(slot).shoe.dealt(), count, burn, to, reference };
        let record = self.log(slot, Event::drawn(draw.clone(), encrypt_to), play)?;
        let first_index = record.first_index;
        let logged = LoggedDraw { shoe: record.id(), log_index: record.latest_index, draw, encrypt_to, play };
        let entry = self.changes.entries.last().map_or("", |(_, entry)| entry);
        self.changes.draws.push(logged.to_row(first_index, entry.as_bytes(), self.vault));
        self.loaded.add_draw(slot, &logged);
        Ok(logged)
    }
}
