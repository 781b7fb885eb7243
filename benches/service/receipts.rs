//! What a receipt costs in a short log and in a long one.

use std::ops::Range;

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use crate::compare::{CONNECTIONS, SECONDS, in_turn};
use crate::server::{Server, scratch};
use crate::wrk::{Measured, load, load_with};

/// How many shoes are asked for. Spread over the long log, their tiles are ten times what the service keeps.
const SAMPLED_SHOES: u64 = 5000;
/// The entries at the end of a log that count as recent.
const RECENT_ENTRIES: u64 = 20_000;

/// A service whose log has been filled, with files that list some of its shoes.
struct Filled {
    server: Server,
    folder: TempDir,
}

impl Filled {
    fn with_at_least(entries: u64) -> Result<Self> {
        let folder = scratch()?;
        let server = Server::croupier(folder.path(), &[])?;
        while let left @ 1.. = entries.saturating_sub(server.log_size()?) {
            let seconds = (left / 500_000).clamp(1, 10) as u32;
            load(&server, "shoes_of_16_entries", CONNECTIONS, seconds)?;
        }
        let size = server.log_size()?;
        println!("  filled a log with {size} entries");
        let filled = Self { server, folder };
        filled.list_shoes("recent", size - RECENT_ENTRIES..size)?;
        filled.list_shoes("any", 0..size)?;
        Ok(filled)
    }

    /// Writes the file `name`, with the ids of closed shoes spread evenly over the log's `indexes`.
    fn list_shoes(&self, name: &str, indexes: Range<u64>) -> Result<()> {
        let step = (indexes.end - indexes.start) / SAMPLED_SHOES;
        let mut ids = String::new();
        for from in indexes.step_by(step as usize) {
            let page: Value = self.server.get(&format!("/decks?state=closed&limit=1&from={from}"))?.parse()?;
            for shoe in page["shoes"].as_array().context("the page lists no shoes")? {
                ids += shoe["id"].as_str().context("a shoe has no id")?;
                ids += "\n";
            }
        }
        Ok(std::fs::write(self.folder.path().join(name), ids)?)
    }

    fn ask_for_receipts(&self, list: &str) -> Result<Measured> {
        let file = self.folder.path().join(list);
        load_with(&self.server, "receipts", &file.to_string_lossy(), CONNECTIONS, SECONDS)
    }
}

pub fn run() -> Result<()> {
    let short = Filled::with_at_least(100_000)?;
    let long = Filled::with_at_least(10_000_000)?;
    for list in ["recent", "any"] {
        let title = format!("Receipts of 16 entries, for {list} shoes");
        let from_short = || short.ask_for_receipts(list);
        let from_long = || long.ask_for_receipts(list);
        in_turn(&title, [("the short log", &from_short), ("the long log", &from_long)])?;
    }
    println!("  the long log's service peaked at {:.0} MiB", long.server.peak_mib().unwrap_or_default());
    Ok(())
}
