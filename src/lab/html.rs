//! The report as one printable page, with no script and nothing to fetch.

use std::fmt::{self, Formatter};

use super::assessment::{Assessment, Finding};
use super::heat_map::{Axis, HeatMap, REACH, colour};
use super::report::{Control, Origin, Report};
use crate::html::{Escaped, Row, Table};

const TITLE: &str = "Shuffle fairness report";

/// The most labels on the rows and on the columns of a map that stands alone, and of one among the controls.
const TICKS_ALONE: [usize; 2] = [54, 27];
const TICKS_AMONG_MANY: [usize; 2] = [4, 4];

const LIMITS: &str = "The tests are modelled on those that summaries of GLI-19 name, with more that suit permutations. \
    This report is not a certification. A pass means that no bias showed in this sample: a smaller one may hide in it, \
    and no statistic can show that a shuffle is unpredictable. A uniform shuffle fails up to one run in a hundred.";

/// The start of one of the lab's pages, up to and including its heading.
pub(super) fn head(f: &mut Formatter<'_>, title: &str) -> fmt::Result {
    const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
    writeln!(f, "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
    writeln!(f, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
    writeln!(f, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
    writeln!(f, "<title>{}</title>\n<style>\n{}</style>", Escaped(title), include_str!("report.css"))?;
    writeln!(f, "<h1>{}</h1>", Escaped(title))
}

/// A list of names and their values.
pub(super) fn facts(f: &mut Formatter<'_>, facts: &[(&str, String)]) -> fmt::Result {
    writeln!(f, "<dl>")?;
    for (name, value) in facts {
        writeln!(f, "<dt>{}</dt><dd>{}</dd>", Escaped(name), Escaped(value))?;
    }
    writeln!(f, "</dl>")
}

/// The colours of a heat map, each under its number of standard deviations.
fn colour_scale(f: &mut Formatter<'_>) -> fmt::Result {
    f.write_str("<div class=\"scale\">")?;
    for step in -REACH..=REACH {
        let beyond = match step {
            REACH => "≥",
            _ if step == -REACH => "≤",
            _ => "",
        };
        write!(f, "<span style=\"border-color:#{}\">{beyond}{step}</span>", const_hex::encode(colour(step)))?;
    }
    writeln!(f, "</div>")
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
        head(f, TITLE)?;
        let verdict = self.verdict();
        let summary = Escaped(self.assessment.summary());
        let controls = self.controls_summary().unwrap_or_default();
        writeln!(f, "<p class=\"verdict {verdict}\"><strong>{verdict}</strong><br>{summary}<br>{controls}</p>")?;
        facts(f, &self.facts())?;
        self.tests_table(f)?;
        if !self.controls.is_empty() {
            self.controls_table(f)?;
        }
        for index in 0..self.assessment.heat_maps.len() {
            self.heat_maps(f, index)?;
        }
        writeln!(f, "<section><h2>Limits</h2>\n<p>{LIMITS}</p></section>\n</html>")
    }

    fn tests_table(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut headings = Finding::COLUMNS.to_vec();
        headings.insert(1, "Looks at");
        let row = |test: &Finding| {
            let mut row = Row::of(test.cells());
            row.cells.insert(1, test.looks_at.into());
            row.alarm = test.failed();
            row
        };
        let rows = self.assessment.tests.iter().map(row).collect();
        writeln!(f, "<h2>Tests</h2>\n{}", Table { headings: &headings, numbers: &[2, 3, 4], unbroken: &[], rows })
    }

    fn controls_table(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let row = |control: &Control| Row { cells: control.cells().into(), alarm: !control.caught() };
        let rows = self.controls.iter().map(row).collect();
        writeln!(f, "<section><h2>Controls</h2>")?;
        writeln!(f, "<p>Shuffles known to be broken, on the same pack and sample size.</p>")?;
        writeln!(f, "{}</section>", Table { headings: &Control::COLUMNS, numbers: &[3], unbroken: &[], rows })
    }

    fn heat_maps(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        let HeatMap { title, legend, .. } = self.assessment.heat_maps[index];
        writeln!(
            f,
            "<section><h2>{title}</h2>\n<p>{legend} Colour is the distance from the expected count in standard"
        )?;
        writeln!(f, "deviations: blue for too seldom, red for too often. Chance alone gives pale noise.</p>")?;
        colour_scale(f)?;
        writeln!(f, "<div class=\"maps{}\">", if self.controls.is_empty() { " alone" } else { "" })?;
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
