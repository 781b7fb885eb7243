//! What to do about a file whose layout stands in the way of a verdict. An option to pass always comes last.

use std::fmt;
use std::ops::Range;

use super::columns::{as_option, in_words};

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Advice {
    #[error("its lines seem to hold more than the deal. {0}")]
    OtherColumns(ColumnHint),
    #[error(fmt = part_of_sorted_hand)]
    PartOfSortedHand { column: usize, hint: Option<ColumnHint> },
    #[error(
        "its labels come again within a deal, as those of dice do. Draws with replacement are not tested as one deal: \
         put each draw on a line of its own, in the order drawn, with no blank lines"
    )]
    Replacement,
    #[error("its deals are smaller than the pack. If each is the first cards of this pack, pass --partial")]
    Partial,
}

fn part_of_sorted_hand(column: &usize, hint: &Option<ColumnHint>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "its hands look sorted, and column {column} seems to hold more of the same hand. ")?;
    f.write_str("Part of a sorted hand would fail however fair the deals. ")?;
    match hint {
        Some(hint) => write!(f, "{hint}"),
        None => f.write_str("List the cards in the order dealt, with no other text in their columns"),
    }
}

/// The columns that look like the deal.
#[derive(Clone, Debug)]
pub(super) struct ColumnHint {
    pub columns: Range<usize>,
    /// The JSON member whose items the columns are.
    pub member: Option<String>,
    /// Whether `--skip-columns` would read the same cards.
    pub skipping_is_enough: bool,
}

impl fmt::Display for ColumnHint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "If the deal is in {}, pass ", in_words(&self.columns))?;
        let numbers = as_option(&self.columns);
        match &self.member {
            _ if self.skipping_is_enough => write!(f, "--skip-columns {}", self.columns.start),
            Some(member) => write!(f, "--columns {}", shell_word(&format!("{member},{numbers}"))),
            None => write!(f, "--columns {numbers}"),
        }
    }
}

/// Text from a file as one word that is safe to print, and to paste into a shell.
pub(super) fn shell_word(text: &str) -> String {
    if text.chars().all(|character| character.is_ascii_alphanumeric() || "_,.-".contains(character)) {
        return text.to_owned();
    }
    let parts: Vec<_> = text.split('\'').map(|part| part.escape_debug().to_string()).collect();
    format!("'{}'", parts.join(r"'\''"))
}
