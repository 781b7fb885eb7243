//! Which of a shoe's cards may be looked at: those that the log says were dealt, and not burnt.

use uuid::Uuid;

use super::draw::LoggedDraw;
use super::record::Record;
use crate::service::error::Error;

/// Positions in one shoe whose cards were dealt and not burnt. Only this module makes one, and a card or a proof can be
/// asked for only with one.
#[derive(Clone)]
pub(crate) struct DealtPositions {
    shoe: Uuid,
    positions: Vec<u16>,
}

/// The cards that a caller asks to have proved.
pub(crate) enum Selection {
    Positions(Vec<u16>),
    /// All that were drawn to this seat.
    To(String),
}

impl DealtPositions {
    /// The positions of a draw. `None` for a burn, whose cards nobody sees.
    pub(crate) fn of_draw(logged: &LoggedDraw) -> Option<Self> {
        if logged.draw().burn {
            return None;
        }
        Some(Self { shoe: logged.shoe, positions: logged.draw().positions().collect() })
    }

    /// Every position of a shoe that was handed over whole. `None` if it is held, or has yet to be shuffled.
    pub(crate) fn of_whole_shoe(record: &Record) -> Option<Self> {
        if record.shoe.is_held() || record.commitment.is_none() {
            return None;
        }
        Some(Self { shoe: record.id, positions: (0..record.shoe.size()).collect() })
    }

    /// The positions that `selection` means, or a refusal if any is undealt or burnt. `draws` are all of the shoe's.
    pub(crate) fn select(record: &Record, draws: &[LoggedDraw], selection: &Selection) -> Result<Self, Error> {
        let positions = match selection {
            Selection::To(seat) => {
                let seats_draws = draws.iter().filter(|logged| logged.draw().to.as_ref() == Some(seat));
                let positions: Vec<_> =
                    seats_draws.filter_map(Self::of_draw).flat_map(|dealt| dealt.positions).collect();
                if positions.is_empty() {
                    return Err(Error::NothingDealtTo);
                }
                positions
            }
            Selection::Positions(positions) => {
                require_dealt(record, draws, positions)?;
                positions.clone()
            }
        };
        Ok(Self { shoe: record.id, positions })
    }

    /// The positions, if they are those of `record`'s shoe.
    pub(crate) fn within(&self, record: &Record) -> Result<&[u16], Error> {
        if self.shoe == record.id { Ok(&self.positions) } else { Err(Error::Tampered("a draw is another shoe's")) }
    }
}

fn require_dealt(record: &Record, draws: &[LoggedDraw], asked: &[u16]) -> Result<(), Error> {
    let size = record.shoe.size();
    if asked.iter().any(|&position| position >= size) {
        return Err(Error::OutsideShoe { last: size - 1 });
    }
    let mut dealt: Vec<DealtPositions> = draws.iter().filter_map(DealtPositions::of_draw).collect();
    dealt.extend(DealtPositions::of_whole_shoe(record));
    for position in asked {
        if !dealt.iter().any(|dealt| dealt.positions.contains(position)) {
            return Err(Error::NotDealt(*position));
        }
    }
    Ok(())
}
