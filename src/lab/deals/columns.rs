//! Which columns of a record hold its deal.

use std::ops::Range;

/// Columns are counted from 0 here, and from 1 in options and messages.
#[derive(Clone)]
pub(super) enum Columns {
    /// All but the first so many. Those after the cards are passed over.
    AfterFirst(usize),
    /// Those that `--columns` names, in its order.
    Chosen(Vec<Range<usize>>),
}

impl Default for Columns {
    fn default() -> Self {
        Self::AfterFirst(0)
    }
}

impl Columns {
    /// The items of `row` that stand in these columns.
    pub fn pick<T: Clone>(&self, mut row: Vec<T>) -> Vec<T> {
        match self {
            Self::AfterFirst(skipped) => {
                row.drain(..row.len().min(*skipped));
                row
            }
            Self::Chosen(ranges) => ranges.iter().flat_map(|range| within(&row, range)).cloned().collect(),
        }
    }

    /// How many columns come before the first of these.
    pub fn first(&self) -> usize {
        match self {
            Self::AfterFirst(skipped) => *skipped,
            Self::Chosen(ranges) => ranges[0].start,
        }
    }

    /// What `--columns` leaves out, in words.
    pub fn passed_over(&self) -> Option<String> {
        let Self::Chosen(ranges) = self else { return None };
        Some(match &ranges[..] {
            [only] => format!("all but {}", in_words(only)),
            several => format!("all but columns {}", several.iter().map(as_option).collect::<Vec<_>>().join(", ")),
        })
    }
}

/// As much of `range` as `row` has.
pub(super) fn within<'a, T>(row: &'a [T], range: &Range<usize>) -> &'a [T] {
    row.get(range.start..range.end.min(row.len())).unwrap_or_default()
}

pub(super) fn overlap(one: &Range<usize>, other: &Range<usize>) -> bool {
    one.start < other.end && other.start < one.end
}

/// "column 2" or "columns 3 to 17".
pub(super) fn in_words(range: &Range<usize>) -> String {
    if range.len() == 1 {
        format!("column {}", range.end)
    } else {
        format!("columns {} to {}", range.start + 1, range.end)
    }
}

/// "2" or "3-17".
pub(super) fn as_option(range: &Range<usize>) -> String {
    if range.len() == 1 { range.end.to_string() } else { format!("{}-{}", range.start + 1, range.end) }
}
