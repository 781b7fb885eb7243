//! Writing HTML in which users' text stays text.

use std::fmt::{self, Display, Formatter, Write};

/// Displays its text safely, in an element or in a quoted attribute.
pub(crate) struct Escaped<T>(pub(crate) T);

impl<T: AsRef<str>> Display for Escaped<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for character in self.0.as_ref().chars() {
            match character {
                '&' => f.write_str("&amp;")?,
                '<' => f.write_str("&lt;")?,
                '>' => f.write_str("&gt;")?,
                '"' => f.write_str("&quot;")?,
                '\'' => f.write_str("&#39;")?,
                other => f.write_char(other)?,
            }
        }
        Ok(())
    }
}

/// A table of text, which displays as HTML. A table with no rows displays nothing.
///
/// The page's style sheet gives the meaning of the classes `scroll`, `number`, `unbroken` and `alarm`.
#[derive(Default)]
pub(crate) struct Table<'a> {
    pub(crate) headings: &'a [&'a str],
    /// The columns, counted from 0, that hold numbers and are aligned right.
    pub(crate) numbers: &'a [usize],
    /// The columns whose cells, such as times and ids, are not broken across lines.
    pub(crate) unbroken: &'a [usize],
    pub(crate) rows: Vec<Row>,
}

/// One row of a [`Table`].
pub(crate) struct Row {
    pub(crate) cells: Vec<String>,
    /// Whether the row is bad news, and should stand out.
    pub(crate) alarm: bool,
}

impl Row {
    /// A row that is no alarm.
    pub(crate) fn of(cells: impl Into<Vec<String>>) -> Self {
        Self { cells: cells.into(), alarm: false }
    }
}

impl Table<'_> {
    fn write_cells(&self, f: &mut Formatter<'_>, tag: &str, cells: &[impl AsRef<str>]) -> fmt::Result {
        for (column, cell) in cells.iter().enumerate() {
            let class = if self.numbers.contains(&column) {
                " class=\"number\""
            } else if self.unbroken.contains(&column) {
                " class=\"unbroken\""
            } else {
                ""
            };
            write!(f, "<{tag}{class}>{}</{tag}>", Escaped(cell))?;
        }
        Ok(())
    }
}

impl Display for Table<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return Ok(());
        }
        f.write_str("<div class=\"scroll\"><table>\n<thead><tr>")?;
        self.write_cells(f, "th", self.headings)?;
        f.write_str("</tr></thead>\n<tbody>\n")?;
        for row in &self.rows {
            f.write_str(if row.alarm { "<tr class=\"alarm\">" } else { "<tr>" })?;
            self.write_cells(f, "td", &row.cells)?;
            f.write_str("</tr>\n")?;
        }
        f.write_str("</tbody>\n</table></div>\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_escapes_its_text_and_marks_its_columns_and_alarms() {
        let mut table = Table { headings: &["<a>", "b", "c"], numbers: &[1], unbroken: &[2], rows: Vec::new() };
        assert_eq!(table.to_string(), "");
        table.rows.push(Row { alarm: true, ..Row::of(["\"&'", "1", "x y"].map(String::from)) });
        let html = table.to_string();
        assert!(html.contains("<th>&lt;a&gt;</th><th class=\"number\">b</th>"), "{html}");
        let row =
            r#"<tr class="alarm"><td>&quot;&amp;&#39;</td><td class="number">1</td><td class="unbroken">x y</td>"#;
        assert!(html.contains(row), "{html}");
    }
}
