//! One game's shoes under one protocol: their seeds, words, scaled numbers and outcomes, and our report on those.
//!
//! All the files list the same shoes in the same order, so a reader can work out each file from the one before it.

use super::error::SubmissionError;
use super::folder::{Folder, NewFile};
use super::trace::{Steps, Trace};
use super::{Game, Progress, Request};
use crate::entropy::Entropy;
use crate::lab::algorithm::Algorithm;
use crate::lab::battery;
use crate::lab::export::Layout;
use crate::lab::report::{Control, Report};
use crate::lab::sampler::{Dealing, Sampler};
use crate::protocol::{Hash, Pack, Protocol};

/// Our own report on a game's outcomes.
pub(super) struct Tested<'a> {
    pub game: &'a Game,
    pub protocol: Protocol,
    pub report: Report,
}

impl Game {
    pub(super) fn deck_file(&self) -> String {
        format!("games/{}/deck.txt", self.name)
    }

    pub(super) fn folder(&self, protocol: Protocol) -> String {
        format!("games/{}/protocol-{}", self.name, protocol.number())
    }
}

/// The labels of one deck in their unshuffled order, in a form that `--cards` reads.
pub(super) fn write_deck(folder: &mut Folder, game: &Game) -> Result<(), SubmissionError> {
    let line = |label: &String| {
        let is_plain = label.chars().all(char::is_alphanumeric);
        if is_plain { format!("{label}\n") } else { format!("\"{}\"\n", label.replace('"', "\"\"")) }
    };
    folder.write(&game.deck_file(), game.pack.deck_labels().iter().map(line).collect::<String>())
}

pub(super) fn deal_and_test<'a>(
    folder: &mut Folder,
    entropy: &Entropy,
    request: &Request,
    game: &'a Game,
    protocol: Protocol,
    progress: Progress,
) -> Result<Tested<'a>, SubmissionError> {
    let path = game.folder(protocol);
    let pack = &game.pack;
    let dealing = Dealing { pack, protocol, cards: pack.size(), hand_sizes: &[] };
    let shape = dealing.shape();

    let mut files = ShoeFiles::create(folder, &path, pack, protocol)?;
    let mut made = 0;
    let assessment = battery::run(&shape, |most| -> Result<_, SubmissionError> {
        progress(&path, made, request.shuffles);
        let count = most.min(request.shuffles - made);
        let mut labels = Vec::new();
        for trace in Trace::batch(entropy, pack, protocol, count)? {
            files.append(&trace)?;
            labels.extend(trace.order.iter().map(|&index| shape.cards[usize::from(index)]));
        }
        made += count;
        Ok(labels)
    })?;
    let outcomes_sha256 = files.close(folder)?;

    let mut report = Report::of_service(dealing, assessment, Some(request.program_sha256));
    report.input_sha256 = Some(outcomes_sha256);
    // The broken shuffles have no protocol, so once for each game is enough.
    if request.with_controls && protocol == Protocol::V1 {
        let controls = Algorithm::controls();
        for (done, &algorithm) in (0..).zip(controls) {
            progress("broken shuffles", done, controls.len() as u64);
            let assessment = Sampler::new(dealing, Some(algorithm), None)?.assess(request.shuffles, drop)?;
            report.controls.push(Control::new(algorithm, assessment));
        }
    }
    folder.write(&format!("{path}/report.html"), report.html())?;
    folder.write(&format!("{path}/report.json"), serde_json::to_string_pretty(&report)? + "\n")?;
    Ok(Tested { game, protocol, report })
}

struct ShoeFiles {
    seeds: NewFile,
    house: StepFiles,
    /// Under protocol 2.
    players: Option<StepFiles>,
    outcomes: NewFile,
    /// The labels of one deck, as cells of CSV.
    cells: Vec<String>,
}

impl ShoeFiles {
    fn create(folder: &Folder, path: &str, pack: &Pack, protocol: Protocol) -> Result<Self, SubmissionError> {
        let steps = |prefix: &str| StepFiles::create(folder, &format!("{path}/{prefix}"), pack.size());
        Ok(Self {
            seeds: folder.create(&format!("{path}/seeds.txt"))?,
            house: steps("")?,
            players: if protocol == Protocol::V2 { Some(steps("players-")?) } else { None },
            outcomes: folder.create(&format!("{path}/outcomes.csv"))?,
            cells: pack.deck_labels().iter().map(|label| Layout::Csv.spell(label)).collect(),
        })
    }

    fn append(&mut self, trace: &Trace) -> Result<(), SubmissionError> {
        append_row(&mut self.seeds, &[&const_hex::encode(trace.seed.expose())])?;
        self.house.append(&trace.house)?;
        if let Some(players) = &mut self.players {
            players.append(&trace.players)?;
        }
        let cards: Vec<_> = trace.order.iter().map(|&index| self.cells[usize::from(index)].as_str()).collect();
        append_row(&mut self.outcomes, &cards)
    }

    /// Gives the checksum of the outcomes.
    fn close(self, folder: &mut Folder) -> Result<Hash, SubmissionError> {
        folder.close(self.seeds)?;
        for steps in std::iter::once(self.house).chain(self.players) {
            folder.close(steps.words)?;
            folder.close(steps.scaled)?;
        }
        folder.close(self.outcomes)
    }
}

/// The files for one run of Durstenfeld's shuffle in each shoe.
struct StepFiles {
    words: NewFile,
    scaled: NewFile,
    /// Each number that can be rolled, as text.
    numerals: Vec<String>,
}

impl StepFiles {
    fn create(folder: &Folder, prefix: &str, cards: usize) -> Result<Self, SubmissionError> {
        let words = folder.create(&format!("{prefix}words.bin"))?;
        let mut scaled = folder.create(&format!("{prefix}scaled.csv"))?;
        let ranges: Vec<_> = (1..cards).rev().map(|highest| format!("0 to {highest}")).collect();
        append_row(&mut scaled, &ranges.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok(Self { words, scaled, numerals: (0..cards).map(|number| number.to_string()).collect() })
    }

    fn append(&mut self, steps: &Steps) -> Result<(), SubmissionError> {
        self.words.append(&steps.words)?;
        let rolls: Vec<_> = steps.rolls.iter().map(|&roll| self.numerals[usize::from(roll)].as_str()).collect();
        append_row(&mut self.scaled, &rolls)
    }
}

fn append_row(file: &mut NewFile, cells: &[&str]) -> Result<(), SubmissionError> {
    file.append((cells.join(",") + "\n").as_bytes())
}
