//! Why a file of deals cannot be tested.

use std::fmt;

use crate::lab::text::counted;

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
    #[error("it holds no deals: each is a line of 2 to 1,024 labels, split by spaces, commas, semicolons or tabs")]
    Empty,
    #[error(
        "no two of its first lines hold the same cards. Each line must be the whole pack and nothing else; \
         if a row number, id or time comes first, pass --skip-columns"
    )]
    NoCommonPack,
    #[error("it holds more than 1,000,000,000 deals")]
    TooMany,
    #[error("line {0} {1}")]
    Line(u64, Fault),
    #[error(fmt = list)]
    Lines { first: Vec<DealsError>, more: bool },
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
    #[error("is JSON but no list of labels; write each deal as an array on a line of its own")]
    Nested,
    #[error("has {0}, which is not in the pack")]
    Stranger(String),
    #[error("has {extra} too often, and lacks {missing}")]
    Exchanged { extra: String, missing: String },
    #[error("has {}, and the pack has {size}", counted(*.found as u64, "card"))]
    Length { found: usize, size: usize },
}

fn list(first: &[DealsError], more: &bool, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str("every line must be an ordering of the same pack, but")?;
    first.iter().try_for_each(|error| write!(f, "\n  {error}"))?;
    if *more { f.write_str("\n  and more lines are at fault after these") } else { Ok(()) }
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
