//! A hand's steps, read from plain JSON, and the log entries that they call for.

use std::collections::BTreeSet;
use std::fmt;

use serde_json::Value;

use super::CalledDraw;
use crate::english::counted;
use crate::input::member::{Members, flag, list, text, whole};
use crate::input::{ReadError, quoted};
use crate::log::Event;
use crate::protocol::{MAX_CARDS, MAX_LINES, Play, PlaySalt, read_line};

const MAX_STEPS: usize = 2 * MAX_LINES;
const CARDS: u16 = MAX_CARDS as u16;

/// What one `drawn` or `shown` entry does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Release {
    /// Cards leave the shoe.
    Draw(CalledDraw),
    /// The encrypted cards at these positions, ascending, are shown to the game server.
    Show(Vec<u16>),
}

impl Release {
    pub(super) fn of(event: &Event) -> Option<Self> {
        if let Event::Shown { positions } = event {
            return Some(Self::Show(positions.clone()));
        }
        let draw = event.draw()?;
        let encrypted = event.encrypt_to().is_some();
        Some(Self::Draw(CalledDraw { count: draw.count, to: draw.to.clone(), burn: draw.burn, encrypted }))
    }
}

/// In words that are safe to print, such as `an encrypted draw of 2 cards to "seat-1"`.
impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let draw = match self {
            Self::Draw(draw) => draw,
            Self::Show(positions) => return write!(f, "a show of the cards at {positions:?}"),
        };
        let kind = match draw {
            CalledDraw { burn: true, .. } => "a burn",
            CalledDraw { encrypted: true, .. } => "an encrypted draw",
            _ => "a clear draw",
        };
        write!(f, "{kind} of {}", counted(draw.count.into(), "card"))?;
        match &draw.to {
            Some(to) => write!(f, " to {}", quoted(to)),
            None => Ok(()),
        }
    }
}

/// An entry that the steps call for.
pub(super) struct Due {
    pub(super) release: Release,
    /// How many lines come before it.
    pub(super) after_lines: usize,
}

/// What a hand's steps add up to.
pub(super) struct Steps {
    pub(super) play: Play,
    pub(super) due: Vec<Due>,
    pub(super) has_end: bool,
    /// How many cards the steps draw.
    drawn: usize,
    /// The positions that they draw encrypted and do not show.
    hidden: BTreeSet<u16>,
}

impl Steps {
    pub(super) fn read(salt: PlaySalt, steps: &[Value]) -> Result<Self, ReadError> {
        if steps.len() > MAX_STEPS {
            return Err(ReadError::bad(format!("must be a list of 0 to {MAX_STEPS} items")).within("steps"));
        }
        let mut read =
            Self { play: Play::new(salt), due: Vec::new(), has_end: false, drawn: 0, hidden: BTreeSet::new() };
        for (index, step) in steps.iter().enumerate() {
            read.add(step).map_err(|error| error.within(&format!("steps[{index}]")))?;
        }
        Ok(read)
    }

    fn add(&mut self, step: &Value) -> Result<(), ReadError> {
        if self.has_end {
            return Err(ReadError::bad("comes after `end`, which must be the last step"));
        }
        let members = Members::of(step)?;
        match members.names().collect::<Vec<_>>()[..] {
            ["line"] => members.required("line", |line| self.add_line(line)),
            ["draw"] => members.required("draw", |draw| self.add_draw(draw)),
            ["show"] => members.required("show", |positions| self.add_show(positions)),
            ["end"] => members.required("end", |end| self.add_end(end)),
            _ => Err(ReadError::bad("must have exactly one member: `line`, `draw`, `show` or `end`")),
        }
    }

    fn add_line(&mut self, line: &Value) -> Result<(), ReadError> {
        self.play.push(read_line(line)?).map_err(|error| ReadError::bad(format!("cannot be added: {error}")))
    }

    fn add_draw(&mut self, draw: &Value) -> Result<(), ReadError> {
        let draw = read_draw(draw)?;
        let first = self.drawn;
        self.drawn += usize::from(draw.count);
        if draw.encrypted {
            // The rules may call for more cards than any shoe has, before a call-off. No step can show those.
            let positions = first..self.drawn.min(MAX_CARDS);
            self.hidden.extend(positions.map(|position| position as u16));
        }
        self.call_for(Release::Draw(draw));
        Ok(())
    }

    fn add_show(&mut self, positions: &Value) -> Result<(), ReadError> {
        let mut positions = list(0..=MAX_CARDS, whole(0..=CARDS - 1))(positions)?;
        if let Some(undrawn) = positions.iter().find(|&&position| usize::from(position) >= self.drawn) {
            return Err(ReadError::bad(format!("has position {undrawn}, which no earlier step draws")));
        }
        positions.sort_unstable();
        positions.retain(|position| self.hidden.remove(position));
        if !positions.is_empty() {
            self.call_for(Release::Show(positions));
        }
        Ok(())
    }

    fn add_end(&mut self, end: &Value) -> Result<(), ReadError> {
        if end.as_bool() != Some(true) {
            return Err(ReadError::bad("must be true"));
        }
        self.has_end = true;
        Ok(())
    }

    fn call_for(&mut self, release: Release) {
        self.due.push(Due { release, after_lines: self.play.lines().len() });
    }
}

fn read_draw(value: &Value) -> Result<CalledDraw, ReadError> {
    let members = Members::of(value)?;
    // Skipping a misspelt `encrypted` would let a game server deal hole cards in the clear.
    if let Some(unknown) = members.names().find(|name| !["count", "to", "burn", "encrypted"].contains(name)) {
        let known = "`count`, `to`, `burn` and `encrypted`";
        return Err(ReadError::bad(format!("has the unknown member {}; a draw has {known}", quoted(unknown))));
    }
    let draw = CalledDraw {
        count: members.required("count", whole(1..=CARDS))?,
        to: members.optional("to", text(1..=u16::MAX.into()))?,
        burn: members.optional("burn", flag)?.unwrap_or(false),
        encrypted: members.optional("encrypted", flag)?.unwrap_or(false),
    };
    if draw.burn && draw.encrypted {
        return Err(ReadError::bad("cannot be both burnt and encrypted"));
    }
    Ok(draw)
}
