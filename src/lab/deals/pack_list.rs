//! A list of labels as a person gives it: on one line, in rows, or with one name on each line.

use std::collections::HashSet;

use super::error::Fault;
use super::fields::{self, is_padding};
use crate::lab::card::Card;

/// No label of a pack is longer.
const MAX_LABEL_BYTES: usize = 32;

/// The labels in `text`. They are split as a line of a file is, unless each line is one name, as in a deck list.
pub(crate) fn labels(text: &str) -> Result<Vec<String>, Fault> {
    let text = text.trim_matches(is_padding);
    if text.starts_with('[') && text.ends_with(']') {
        return fields::items(text);
    }
    let lines = text.split(['\n', '\r']).map(|line| line.trim_matches(is_padding));
    let lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
    let rows = lines.iter().filter(|line| is_row_of_labels(line)).count();
    let has_a_name_a_line = lines.len() > 1 && 2 * rows <= lines.len();

    let mut labels = Vec::new();
    for line in &lines {
        if has_a_name_a_line && !fields::is_quoted_or_continued(line) {
            labels.push((*line).to_owned());
        } else if let (1, [only]) = (lines.len(), &fields::items(line)?[..]) {
            // The whole list stands in quotes of its own.
            labels.extend(fields::items(only)?);
        } else {
            labels.extend(fields::items(line)?);
        }
    }
    Ok(labels)
}

/// Whether `line` is too long for one name, or its words are codes, or one of them comes twice.
fn is_row_of_labels(line: &str) -> bool {
    let words = fields::items(line).unwrap_or_default();
    let is_code =
        |word: &String| word.chars().count() <= 2 || Card::named(word).is_some() || word.parse::<u32>().is_ok();
    let different_words: HashSet<_> = words.iter().collect();
    line.len() > MAX_LABEL_BYTES || words.iter().all(is_code) || different_words.len() < words.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_names_unless_they_are_rows_of_labels() {
        for (text, expected) in [
            ("Green Field", "Green/Field"),
            ("1\n2\n3\n", "1/2/3"),
            ("Ac 2c 10c\nAd 2d 10d", "Ac/2c/10c/Ad/2d/10d"),
            ("land land land\nspell spell", "land/land/land/spell/spell"),
            ("red,green,\nblue sky,\nwhite", "red/green/blue sky/white"),
            ("[\n  \"Green Field\",\n  \"Elm Sage\"\n]", "Green Field/Elm Sage"),
            ("[\"Green Field\",\n \"Elm Sage\"]", "Green Field/Elm Sage"),
            (
                "\u{feff}Green Field\r\n\r\nIsland \r\nUna, the Wise\r\n\"Elm Sage\"\r",
                "Green Field/Island/Una, the Wise/Elm Sage",
            ),
        ] {
            assert_eq!(labels(text).unwrap().join("/"), expected, "{text:?}");
        }
    }
}
