//! `croupier lab submission`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail, ensure};

use super::options::{self, PackOptions, named_decks, shuffle_count};
use super::output::{exit_code, program_sha256, progress_bar};
use crate::cli::outcome::print;
use crate::cli::settings::read_small;
use crate::input::{pasted, quoted};
use crate::lab::submission::{self, Game, Request};
use crate::protocol::{Deck, Pack, PackName};

const MAX_NAME_BYTES: usize = 40;

/// Write the folder that a test house asks for: raw and scaled output, outcomes, sources, reports and a cover page
#[derive(clap::Args)]
#[command(after_help = "\
Name each game with --game, or give one pack as to the other commands. Without either, the pack is one standard deck.
Exits with 0 if our own tests pass and 1 if one fails; the folder is whole in both cases. Exits with 2 if there are too
few shuffles for a verdict, or the folder could not be written. A submission is not a certification.

Examples:
  croupier lab submission rng-2026 --game holdem=standard --game blackjack=6xstandard
  croupier lab submission rng-2026 --game rummy=2xstandard+2 --game keno=@keno-balls.txt --shuffles 1,000,000")]
pub(super) struct Submission {
    /// A new or empty folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A game and its pack: a named deck, with a count before it or jokers after it as in 6xstandard+1, or @FILE for
    /// a file of your own labels
    #[arg(long, value_name = "NAME=PACK", conflicts_with_all = ["deck", "cards", "decks", "jokers"])]
    game: Vec<String>,
    /// How many shuffles of each game, under each protocol
    #[arg(short = 'n', long, value_name = "N", default_value = "100000", value_parser = shuffle_count)]
    shuffles: u64,
    /// The size of each of the three raw files
    #[arg(long, value_name = "N", default_value = "100000000", value_parser = byte_count)]
    bytes: u64,
    /// Leave the broken shuffles out of the reports
    #[arg(long)]
    no_controls: bool,
    #[command(flatten)]
    pack: PackOptions,
}

impl Submission {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let games = self.games()?;
        let request = Request {
            games: &games,
            shuffles: self.shuffles,
            raw_bytes: self.bytes,
            with_controls: !self.no_controls,
            program: &std::env::current_exe().context("cannot find this program's file")?,
            program_sha256: program_sha256().context("cannot read this program's file for its checksum")?,
        };
        let bar = progress_bar(1)?;
        let show_progress = |step: &str, done, total| {
            bar.set_message(step.to_owned());
            bar.set_length(total);
            bar.set_position(done);
        };
        let written = submission::Submission::write(&self.folder, &request, &show_progress)?;
        bar.finish_and_clear();

        let cover = self.folder.join("cover.html");
        print(format!("{written}\nThe submission is whole. Its cover page is {}.", quoted(&cover.to_string_lossy())))?;
        Ok(exit_code(written.verdict()))
    }

    fn games(&self) -> anyhow::Result<Vec<Game>> {
        if self.game.is_empty() {
            let pack = self.pack.or_standard()?;
            return Ok(vec![Game { name: pack.name().deck.name().to_owned(), pack }]);
        }
        let mut games: Vec<Game> = Vec::new();
        for option in &self.game {
            let game = game(option).with_context(|| format!("cannot use --game {}", quoted(option)))?;
            // Some file systems take the two cases for one.
            let is_new = !games.iter().any(|earlier| earlier.name.eq_ignore_ascii_case(&game.name));
            ensure!(is_new, "two games are called {}", game.name);
            games.push(game);
        }
        Ok(games)
    }
}

/// Reads `NAME=PACK`.
fn game(option: &str) -> anyhow::Result<Game> {
    let (name, pack) = option.split_once('=').context("write a name and a pack, as in blackjack=6xstandard")?;
    let name = pasted(name);
    let is_allowed = |character: char| character.is_ascii_alphanumeric() || "-_".contains(character);
    ensure!(
        (1..=MAX_NAME_BYTES).contains(&name.len()) && name.chars().all(is_allowed),
        "the name becomes a folder, so it must be 1 to {MAX_NAME_BYTES} ASCII letters, digits, dashes and underscores"
    );
    Ok(Game { name: name.to_owned(), pack: game_pack(pasted(pack))? })
}

/// Reads `[DECKSx]DECK[+JOKERS]` or `[DECKSx]@FILE`.
fn game_pack(text: &str) -> anyhow::Result<Pack> {
    let counted = text.split_once(['x', 'X', '×']).and_then(|(count, deck)| Some((pasted(count).parse().ok()?, deck)));
    let (decks, deck) = counted.unwrap_or((1, text));

    if let Some(path) = pasted(deck).strip_prefix('@') {
        let list = read_small(Path::new(path)).with_context(|| format!("cannot read {}", quoted(path)))?;
        let labels = options::labels("the file", &list)?;
        return options::pack(PackName { deck: Deck::Custom, decks, jokers: 0 }, Some(labels), "the file");
    }

    let (deck, jokers) = deck.split_once('+').unwrap_or((deck, "0"));
    let Ok(jokers @ 0..=2) = pasted(jokers).parse() else { bail!("a deck has 0, 1 or 2 jokers, as in standard+2") };
    let Some(deck) = named_decks().find(|named| named.name().eq_ignore_ascii_case(pasted(deck))) else {
        let names: Vec<_> = named_decks().map(Deck::name).collect();
        bail!("the pack must be one of {}, or @FILE; a count goes before it, as in 6xstandard", names.join(", "));
    };
    options::pack(PackName { deck, decks, jokers }, None, "the deck")
}

/// A size, which may be written 1,000,000 or 1_000_000.
fn byte_count(text: &str) -> Result<u64, &'static str> {
    match text.replace([',', '_'], "").parse() {
        Ok(count @ 1..) => Ok(count),
        _ => Err("give a whole number of bytes, such as 100,000,000"),
    }
}
