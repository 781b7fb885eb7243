//! The cover page, and the summary for the terminal. The page's fixed text is in the HTML files beside this one.

use std::fmt::{self, Display, Formatter};

use super::game::Tested;
use super::{Game, Submission, instances, sources};
use crate::english::{counted, grouped};
use crate::html::{Escaped, Row, Table};
use crate::lab::assessment::Verdict;
use crate::lab::html::{facts, head};
use crate::lab::text::{p_value, table};
use crate::log::Timestamp;
use crate::protocol::{Deck, Hash, Kernel, Protocol, Seed};

const RESULT_COLUMNS: [&str; 5] = ["Game", "Protocol", "Shuffles", "Lowest p", "Result"];
/// The Dieharder tests that the page names each read up to 100 samples of 100,000 words.
const BYTES_FOR_DIEHARDER: u64 = 40_000_000;

impl Submission<'_> {
    pub(super) fn cover(&self) -> String {
        fmt::from_fn(|f| self.page(f)).to_string()
    }

    fn page(&self, f: &mut Formatter<'_>) -> fmt::Result {
        head(f, "Random number generator: submission for testing")?;
        f.write_str(include_str!("introduction.html"))?;
        let verdict = self.verdict();
        let summary = Escaped(self.summary());
        writeln!(f, "<p class=\"verdict {verdict}\"><strong>Our own tests: {verdict}</strong><br>{summary}</p>")?;
        facts(f, &self.facts())?;
        self.games_section(f)?;
        self.instances_section(f)?;
        f.write_str(include_str!("files.html"))?;
        self.commands_section(f)?;
        f.write_str(include_str!("description.html"))?;
        sources_section(f)?;
        writeln!(f, "</html>")
    }

    fn summary(&self) -> String {
        let reports = self.games.len();
        let count = |verdict| self.games.iter().filter(|tested| tested.report.verdict() == verdict).count();
        let mut summary = format!("Of {reports} reports on the outcomes, {} passed", count(Verdict::Pass));
        for (verdict, words) in [(Verdict::Fail, "failed"), (Verdict::Inconclusive, "had too little data")] {
            if count(verdict) > 0 {
                summary += &format!(", {} {words}", count(verdict));
            }
        }
        let agreement = if self.instances.are_independent() { "did not agree" } else { "HAD SEEDS THAT AGREE" };
        format!("{summary}. Two instances that were started together {agreement}.")
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let build = if cfg!(debug_assertions) { "a debug build, which is not for production" } else { "optimised" };
        let platform = format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH);
        vec![
            ("Program", format!("croupier {}, {build}", env!("CARGO_PKG_VERSION"))),
            ("SHA-256", self.request.program_sha256.to_string()),
            ("Platform", format!("{platform}, hashing with the {} kernel", Kernel::chosen().name())),
            ("Raw files", format!("{} each", counted(self.request.raw_bytes, "byte"))),
            ("Finished", Timestamp::now().to_string()),
        ]
    }

    fn games_section(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let game_row = |game: &Game| {
            let cards = game.pack.size();
            let seed_bits = grouped(8 * Seed::length_for(cards) as u64);
            let ranges = match cards - 1 {
                1 => "0 to 1".into(),
                2 => "0 to 2, 0 to 1".into(),
                highest => format!("0 to {highest}, 0 to {}, … 0 to 1", highest - 1),
            };
            Row::of([game.name.clone(), game.pack.to_string(), ranges, seed_bits])
        };
        let rows = self.request.games.iter().map(game_row).collect();
        let headings = ["Game", "Pack", "Ranges", "Seed bits"];
        writeln!(f, "<section><h2>Games</h2>")?;
        writeln!(f, "<p>Each shoe is one shuffle of the whole pack, dealt from the top without replacement.</p>")?;
        writeln!(f, "{}</section>", Table { headings: &headings, numbers: &[3], unbroken: &[], rows })?;

        let result_row =
            |tested: &Tested| Row { cells: tested.cells().into(), alarm: tested.report.verdict() != Verdict::Pass };
        let rows = self.games.iter().map(result_row).collect();
        writeln!(f, "<section><h2>Our own reports</h2>")?;
        writeln!(
            f,
            "<p>Each report tests the outcomes in this folder, and fails a uniform shuffle up to one time in a hundred. \
             So by chance alone, up to {} in a hundred submissions of this size hold a failed report. \
             A pass means only that no bias showed in the sample.</p>",
            self.games.len().min(100)
        )?;
        writeln!(f, "{}</section>", Table { headings: &RESULT_COLUMNS, numbers: &[1, 2, 3], unbroken: &[], rows })
    }

    fn instances_section(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let comparison = &self.instances;
        let [first, second] = comparison.process_ids;
        let milliseconds = comparison.started_apart.as_secs_f64() * 1000.0;
        writeln!(f, "<section><h2>Two instances started together</h2>")?;
        writeln!(
            f,
            "<p>This program was started twice as <code>croupier serve</code>, with the same settings and an empty \
             database each. Both dealt {} shoes of one deck over HTTP, and their revealed seeds were compared.</p>",
            instances::SHOES
        )?;
        let bits_alike = format!(
            "{} of {}; chance gives {}, with a standard deviation of {:.0}",
            grouped(comparison.bits_alike),
            grouped(comparison.bits_compared),
            grouped(comparison.bits_compared / 2),
            comparison.deviation()
        );
        let comparisons = [
            ("Processes", format!("{first} and {second}, started {milliseconds:.1} ms apart")),
            ("Seeds that came twice", comparison.repeated_seeds.to_string()),
            ("Bits alike, seed by seed", bits_alike),
        ];
        facts(f, &comparisons)?;
        writeln!(f, "</section>")
    }

    fn commands_section(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "<section><h2>Reading the files</h2>")?;
        if self.request.raw_bytes < BYTES_FOR_DIEHARDER {
            let needed = grouped(BYTES_FOR_DIEHARDER);
            writeln!(
                f,
                "<p class=\"alarm\">The raw files are too short for these tests, which need {needed} bytes.</p>"
            )?;
        }
        f.write_str(include_str!("dieharder.html"))?;
        writeln!(f, "<p>This works out the statistics of our first report again from its outcomes:</p>")?;
        writeln!(f, "<pre id=\"retest\">{}</pre></section>", Escaped(retest_command(&self.request.games[0])))
    }
}

/// The command that gives the statistics of a game's first report from its outcomes.
fn retest_command(game: &Game) -> String {
    let name = game.pack.name();
    let deck = match name.deck {
        // The file lists any jokers too.
        Deck::Custom => format!("--cards \"$(cat {})\"", game.deck_file()),
        named if name.jokers == 0 => format!("--deck {}", named.name()),
        named => format!("--deck {} --jokers {}", named.name(), name.jokers),
    };
    format!("croupier lab test {}/outcomes.csv {deck} --decks {}", game.folder(Protocol::V1), name.decks)
}

fn sources_section(f: &mut Formatter<'_>) -> fmt::Result {
    writeln!(f, "<h2>Sources</h2>")?;
    writeln!(
        f,
        "<p>The folder <code>source</code> holds these files. The compiler copied them into the program, so they are \
         the ones that it was built from. <code>Cargo.lock</code> gives the version and checksum of each library, \
         among them <code>getrandom</code>, <code>rand_chacha</code> and <code>sha2</code>. \
         The program's other sources are not included.</p>"
    )?;
    for (purpose, files) in sources::GROUPS {
        let row = |&(path, text): &(&str, &str)| Row::of([path.to_owned(), Hash::of(&[text.as_bytes()]).to_string()]);
        let rows = files.iter().map(row).collect();
        let table = Table { headings: &[purpose, "SHA-256"], numbers: &[1], unbroken: &[], rows };
        writeln!(f, "<div class=\"checksums\">{table}</div>")?;
    }
    Ok(())
}

impl Tested<'_> {
    fn cells(&self) -> [String; 5] {
        let assessment = &self.report.assessment;
        let p_values = assessment.tests.iter().filter_map(|test| test.measure()).map(|measure| measure.p_value);
        [
            self.game.name.clone(),
            self.protocol.number().to_string(),
            grouped(assessment.shuffles),
            p_values.min_by(f64::total_cmp).map(p_value).unwrap_or_default(),
            format!("{}: {}", assessment.verdict(), assessment.tally()),
        ]
    }
}

impl Display for Submission<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", table(RESULT_COLUMNS, &[1, 2, 3], self.games.iter().map(Tested::cells)))?;
        write!(f, "{}: {}", self.verdict(), self.summary())
    }
}
