//! Whole six-seat encrypted hands, by how their players check them, beside an earlier build if one is named.

use anyhow::Result;
use tempfile::TempDir;

use crate::compare::{CONNECTIONS, Load, ROUNDS, SECONDS, ratios, run_in_turn};
use crate::server::{CROUPIER, Server, scratch};
use crate::wrk::{Measured, load, medians};

/// A row of the table, with its modes in `load.lua`.
struct Row {
    name: &'static str,
    mode: &'static str,
    /// The same load as the baseline takes it.
    baseline_mode: &'static str,
}

const CHECKED: &str = "checked_hands";
const ENTRIES_IN_A_HAND: u64 = 16;

const ROWS: [Row; 4] = [
    Row { name: "nobody checks: 8 requests", mode: "unchecked_hands", baseline_mode: "unchecked_hands" },
    Row { name: "first and last receipts: 10 requests", mode: CHECKED, baseline_mode: "checked_hands_without_play" },
    Row { name: "each seat polls: 44 requests", mode: "polled_hands", baseline_mode: "polled_hands" },
    Row { name: "a plain deal: 1 request", mode: "one_deck", baseline_mode: "one_deck" },
];

/// A cell of the table: a service with a log of its own, and the load to put on it.
struct Cell {
    server: Server,
    mode: &'static str,
    folder: TempDir,
}

impl Cell {
    fn start(program: &str, mode: &'static str) -> Result<Self> {
        let folder = scratch()?;
        let server = Server::binary(program, folder.path(), &[])?;
        Ok(Self { server, mode, folder })
    }

    fn bytes_for_a_hand(self) -> Result<u64> {
        let hands = self.server.log_size()? / ENTRIES_IN_A_HAND;
        drop(self.server);
        Ok(self.folder.path().join("data/croupier.db").metadata()?.len() / hands)
    }
}

pub fn run() -> Result<()> {
    let baseline = std::env::var("CROUPIER_BASELINE").ok();
    let mut cells = Vec::new();
    for row in &ROWS {
        if let Some(baseline) = &baseline {
            cells.push(Cell::start(baseline, row.baseline_mode)?);
        }
        cells.push(Cell::start(CROUPIER, row.mode)?);
    }

    let bare_server = Server::bare()?;
    let bare = || load(&bare_server, "one_deck", CONNECTIONS, SECONDS);
    let cell_loads: Vec<_> = cells.iter().map(|cell| || load(&cell.server, cell.mode, CONNECTIONS, SECONDS)).collect();
    let mut loads: Vec<Load<'_>> = vec![&bare];
    loads.extend(cell_loads.iter().map(|load| load as Load<'_>));
    let runs = run_in_turn(&loads)?;
    let columns: &[&str] = if baseline.is_some() { &["baseline", "this build"] } else { &["this build"] };
    print_table(columns, &runs[0], &runs[1..]);

    for cell in cells.into_iter().filter(|cell| cell.mode == CHECKED) {
        println!("  A checked hand takes {} bytes of database.", cell.bytes_for_a_hand()?);
    }
    Ok(())
}

/// `cells` has the runs of each cell, row by row.
fn print_table(columns: &[&str], bare: &[Measured], cells: &[Vec<Measured>]) {
    let bare_rate = medians(bare).rate;
    println!("\nHands for every 1,000 answers of the bare handler, which gave {bare_rate:.0} a second.");
    println!("Each is the median of {ROUNDS} runs of {SECONDS} s, with its range and its own rate.");
    let headings: String = columns.iter().map(|heading| format!("{heading:36}")).collect();
    println!("  {:38}{headings}", "");
    for (row, cells) in ROWS.iter().zip(cells.chunks(columns.len())) {
        let figures: String = cells.iter().map(|runs| format!("{:36}", figure(runs, bare))).collect();
        println!("  {:38}{figures}", row.name);
    }
}

fn figure(runs: &[Measured], bare: &[Measured]) -> String {
    let per_thousand: Vec<_> = ratios(runs, bare).iter().map(|ratio| 1000.0 * ratio).collect();
    let median = per_thousand[ROUNDS / 2];
    let low = per_thousand[0];
    let high = per_thousand[ROUNDS - 1];
    format!("{median:.1} ({low:.1} to {high:.1}), {:.0}/s", medians(runs).rate)
}
