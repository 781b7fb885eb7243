//! Why a file of deals cannot be tested.

use std::fmt;

use super::advice::{Advice, shell_word};
use crate::english::counted;

/// Why deals could not be read. The message names the lines at fault, with anything from the file escaped.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct DealsError(pub(super) Problem);

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error(transparent)]
    Io(std::io::Error),
    #[error("it is not text: it looks like {0}; save it as CSV or plain text, in UTF-8")]
    NotText(&'static str),
    #[error(
        "it holds no deals: each is a line of 2 to 1,024 labels, split by spaces, commas, semicolons or tabs. \
         With one card a line, put a blank line between deals"
    )]
    Empty,
    #[error(
        "its first lines do not hold the same cards. If each is only part of a pack, as in keno or poker, \
         pass --partial and name the pack with --deck or --cards"
    )]
    NoCommonPack,
    #[error("its lines start with something that is no card, such as a row number or a time; pass --skip-columns {0}")]
    LeadingColumns(usize),
    #[error(transparent)]
    Layout(Advice),
    #[error("--columns counts from 1, names no column twice, and gives a range from its first column, as in 3-17")]
    BadColumns,
    #[error("--columns {option} is neither numbers nor a name in its header; its first full row has {header}")]
    NoSuchColumn { option: String, header: String },
    #[error("it is in LIN, the bridge format of Bridge Base Online, which is not read; save or convert it as PBN")]
    Lin,
    #[error(
        "its hands differ in size and are not in the order dealt, so the first cards of each are not known. \
         List the cards in the order dealt, and leave out --hand-size"
    )]
    UnevenHands,
    #[error(
        "{place} has {}, as most deals do, and the pack has {size}. \
         If each deal is the first cards of this pack, pass --partial",
        counted(*.found as u64, "card")
    )]
    Partial { place: Place, found: usize, size: usize },
    #[error("--partial needs the pack that the cards were dealt from; name it with --deck or --cards")]
    PartialOfWhat,
    #[error(
        "its cards look sorted within each hand, which would fail however fair the deals. \
         If the order within a hand means nothing, pass --hand-size {0}"
    )]
    SortedHands(String),
    #[error(
        "its deals look sorted by their cards, which would fail however fair they are. \
         Put them in the order in which they were dealt"
    )]
    SortedDeals,
    #[error("it holds more than 1,000,000,000 deals")]
    TooMany,
    #[error("{0} {1}")]
    Line(Place, Fault),
    #[error(fmt = list)]
    Lines { partial: bool, first: Vec<DealsError>, more: bool, advice: Option<Advice> },
}

/// Where in a file something is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Line(u64),
    /// A deal that goes on from this line.
    From(u64),
    /// One of the deals in JSON, counted from 1, of which a line may hold many.
    Item {
        line: u64,
        deal: u64,
    },
}

impl Place {
    pub fn line(self) -> u64 {
        match self {
            Self::Line(line) | Self::From(line) | Self::Item { line, .. } => line,
        }
    }

    pub fn has(self, fault: Fault) -> DealsError {
        Problem::Line(self, fault).into()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::From(line) => write!(f, "the deal from line {line}"),
            Self::Item { line, deal } if deal != line => write!(f, "line {line} (deal {deal})"),
            Self::Line(line) | Self::Item { line, .. } => write!(f, "line {line}"),
        }
    }
}

/// What is wrong with one line. Each message continues "line 7 …".
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("is longer than 256 KiB")]
    TooLong,
    #[error("is not valid {0}; save the file as UTF-8")]
    Encoding(&'static str),
    #[error("has a quote that is never closed")]
    OpenQuote,
    #[error("runs on past the size of any pack")]
    NoEnd,
    #[error("is JSON but no list of labels, in a file that does not start as JSON")]
    Nested,
    #[error("{0}")]
    Json(&'static str),
    /// `lists` are the object's other members that look like deals.
    #[error(fmt = no_member)]
    NoMember { member: String, lists: Vec<String> },
    #[error("is an array, so it has no member for --columns to name")]
    NoObject,
    #[error("has no cards in the columns that are tested")]
    NoCards,
    #[error(
        "starts a second array of arrays; join them if they list deals, or put each under `cards` if it lists hands"
    )]
    SecondList,
    #[error("{0}")]
    Pbn(&'static str),
    #[error("has {0}, which is not in the pack")]
    Stranger(String),
    #[error("has {extra} too often, and lacks {missing}")]
    Exchanged { extra: String, missing: String },
    #[error("has {}, and the pack has {size}", counted(*.found as u64, "card"))]
    Length { found: usize, size: usize },
    #[error("has {0} more often than the pack does")]
    Surplus(String),
    #[error("has {}, and most deals have {usual}", counted(*.found as u64, "card"))]
    Uneven { found: usize, usual: usize },
    #[error("has {}, and every deal that was read ahead has at least {tested}", counted(*.found as u64, "card"))]
    Shorter { found: usize, tested: usize },
}

fn no_member(member: &str, lists: &[String], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "is an object with no `{}`", member.escape_debug())?;
    let options: Vec<_> = lists.iter().map(|name| format!("--columns {}", shell_word(name))).collect();
    match options.len() {
        0 => f.write_str("; --columns names the member that holds the deal"),
        _ => write!(f, "; to name the member that holds the deal, pass {}", options.join(" or ")),
    }
}

fn list(
    partial: &bool,
    first: &[DealsError],
    more: &bool,
    advice: &Option<Advice>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let rule = if *partial { "the same number of cards from the pack" } else { "an ordering of the same pack" };
    write!(f, "every line must be {rule}, but")?;
    for error in first {
        write!(f, "\n  {error}")?;
    }
    if *more {
        f.write_str("\n  and more lines are at fault after these")?;
    }
    match advice {
        Some(advice) => write!(f, "\nhint: {advice}"),
        None => Ok(()),
    }
}

impl From<Problem> for DealsError {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl From<std::io::Error> for DealsError {
    fn from(error: std::io::Error) -> Self {
        Self(Problem::Io(error))
    }
}
