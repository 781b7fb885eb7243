//! The report as one printable page, with no script and nothing to fetch.

use std::fmt::{self, Formatter};

use super::assessment::{Assessment, Finding};
use super::heat_map::{Axis, HeatMap, REACH, colour};
use super::report::{Control, Origin, Report};
use crate::html::Escaped;

const HEAD: &str = concat!(
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" ",
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n",
    "<title>Shuffle fairness report</title>\n<style>\n",
    include_str!("report.css"),
    "</style>\n<h1>Shuffle fairness report</h1>"
);

/// The most labels on the rows and on the columns of a map that stands alone, and of one among the controls.
const TICKS_ALONE: [usize; 2] = [54, 27];
const TICKS_AMONG_MANY: [usize; 2] = [4, 4];

const LIMITS: &str = "The tests are modelled on those that summaries of GLI-19 name, with more that suit permutations. \
    This report is not a certification. A pass means that no bias showed in this sample: a smaller one may hide in it, \
    and no statistic can show that a shuffle is unpredictable. A uniform shuffle fails up to one run in a hundred.";

/// A table whose columns in `numbers` are aligned right. A row comes with whether it is bad news.
fn table(
    f: &mut Formatter<'_>,
    head: &[&str],
    numbers: &[usize],
    rows: impl Iterator<Item = (bool, Vec<String>)>,
) -> fmt::Result {
    let row = |f: &mut Formatter<'_>, tag: &str, alarm: bool, cells: &mut dyn Iterator<Item = &str>| {
        f.write_str(if alarm { "<tr class=\"alarm\">" } else { "<tr>" })?;
        for (column, cell) in cells.enumerate() {
            let class = if numbers.contains(&column) { " class=\"number\"" } else { "" };
            write!(f, "<{tag}{class}>{}</{tag}>", Escaped(cell))?;
        }
        writeln!(f, "</tr>")
    };
    writeln!(f, "<div class=\"scroll\"><table>")?;
    row(f, "th", false, &mut head.iter().copied())?;
    for (alarm, cells) in rows {
        row(f, "td", alarm, &mut cells.iter().map(String::as_str))?;
    }
    writeln!(f, "</table></div>")
}

/// An axis's title and at most `ticks` of its labels, each at the middle of its cell, measured from `edge`.
fn axis(f: &mut Formatter<'_>, class: &str, edge: &str, axis: &Axis, ticks: usize) -> fmt::Result {
    let count = axis.labels.len();
    write!(f, "<div class=\"axis {class}\">{}</div><div class=\"ticks {class}\">", axis.title)?;
    for (at, label) in axis.labels.iter().enumerate().step_by(count.div_ceil(ticks)) {
        let middle = 100.0 * (at as f64 + 0.5) / count as f64;
        write!(f, "<span style=\"{edge}:{middle:.2}%\">{}</span>", Escaped(label))?;
    }
    f.write_str("</div>")
}

impl Report {
    pub(crate) fn html(&self) -> String {
        fmt::from_fn(|f| self.page(f)).to_string()
    }

    fn page(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (verdict, summary) = (self.verdict(), Escaped(self.assessment.summary()));
        let controls = self.controls_summary().unwrap_or_default();
        writeln!(
            f,
            "{HEAD}\n<p class=\"verdict {verdict}\"><strong>{verdict}</strong><br>{summary}<br>{controls}</p>"
        )?;
        writeln!(f, "<dl>")?;
        self.facts().iter().try_for_each(|(name, value)| writeln!(f, "<dt>{name}</dt><dd>{}</dd>", Escaped(value)))?;
        writeln!(f, "</dl>\n<h2>Tests</h2>")?;
        let [name, figures @ ..] = Finding::COLUMNS;
        let row = |test: &Finding| {
            let mut cells = test.cells().to_vec();
            cells.insert(1, test.looks_at.into());
            (test.failed(), cells)
        };
        table(f, &[&[name, "Looks at"], &figures[..]].concat(), &[2, 3, 4], self.assessment.tests.iter().map(row))?;
        if !self.controls.is_empty() {
            writeln!(
                f,
                "<section><h2>Controls</h2>\n<p>Shuffles known to be broken, on the same pack and sample size.</p>"
            )?;
            table(f, &Control::COLUMNS, &[3], self.controls.iter().map(|it| (!it.caught(), it.cells().to_vec())))?;
            writeln!(f, "</section>")?;
        }
        (0..self.assessment.heat_maps.len()).try_for_each(|index| self.heat_maps(f, index))?;
        writeln!(f, "<section><h2>Limits</h2>\n<p>{LIMITS}</p></section>\n</html>")
    }

    fn heat_maps(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        let HeatMap { title, legend, .. } = self.assessment.heat_maps[index];
        writeln!(
            f,
            "<section><h2>{title}</h2>\n<p>{legend} Colour is the distance from the expected count in standard"
        )?;
        writeln!(f, "deviations: blue for too seldom, red for too often. Chance alone gives pale noise.</p>")?;
        f.write_str("<div class=\"scale\">")?;
        for step in -REACH..=REACH {
            let beyond = if step == -REACH {
                "≤"
            } else if step == REACH {
                "≥"
            } else {
                ""
            };
            write!(f, "<span style=\"border-color:#{}\">{beyond}{step}</span>", const_hex::encode(colour(step)))?;
        }
        writeln!(f, "</div>\n<div class=\"maps{}\">", if self.controls.is_empty() { " alone" } else { "" })?;
        let subject = match self.origin {
            Origin::Service(_) => "Croupier",
            Origin::Catalogue(algorithm) => algorithm.name(),
            Origin::File => "These deals",
        };
        let controls = self.controls.iter().map(|control| (control.name, &control.assessment));
        for (name, Assessment { heat_maps, .. }) in [(subject, &self.assessment)].into_iter().chain(controls) {
            let map = &heat_maps[index];
            let [row_ticks, column_ticks] = if self.controls.is_empty() { TICKS_ALONE } else { TICKS_AMONG_MANY };
            write!(f, "<figure><figcaption>{name}</figcaption>")?;
            axis(f, "rows", "top", &map.rows, row_ticks)?;
            write!(f, "<img alt=\"{name}: {title}\" src=\"{}\">", map.data_url())?;
            axis(f, "columns", "left", &map.columns, column_ticks)?;
            writeln!(f, "</figure>")?;
        }
        writeln!(f, "</div></section>")
    }
}
