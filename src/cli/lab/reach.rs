//! `croupier lab reach`.

use std::process::ExitCode;

use super::options::PackOptions;
use crate::cli::outcome::print;
use crate::english::{counted, grouped};
use crate::lab::reach::{bits_needed, list_bits, longest_list, pack_bits};
use crate::lab::text::table;
use crate::protocol::Seed;

const COMMON_SEED_BITS: [u32; 11] = [16, 32, 48, 64, 128, 160, 226, 256, 512, 1024, 19937];

/// Seed bits against pack size: how long a list a seed can fully shuffle, and how long a seed a pack needs
#[derive(clap::Args)]
#[command(after_help = "\
With no options, prints a table of common seed sizes.

Examples:
  croupier lab reach --bits 64
  croupier lab reach --decks 6
  croupier lab reach --items 52 --bits 32")]
pub(super) struct Reach {
    /// The size of a seed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=2_000_000))]
    bits: Option<u32>,
    /// The length of a list of different items
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    #[arg(conflicts_with_all = ["deck", "cards", "decks", "jokers"])]
    items: Option<u32>,
    #[command(flatten)]
    pack: PackOptions,
}

impl Reach {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let (pack, mut lines) = (self.pack.given()?, Vec::new());
        let list = self.items.map(|items| (counted(items.into(), "item"), list_bits(items as usize)));
        let orders = list.or_else(|| pack.as_ref().map(|pack| (pack.to_string(), pack_bits(pack))));
        if let Some((name, orders)) = &orders {
            let needed = counted(bits_needed(*orders).into(), "bit");
            lines.push(format!("{name}: 2^{orders:.1} distinct orders, which need a seed of at least {needed}."));
        }
        if let Some(pack) = &pack {
            let bits = 8 * Seed::length_for(pack.size()) as u64;
            lines.push(format!("The service gives this pack a seed of {}.", counted(bits, "bit")));
        }
        if let Some(bits) = self.bits {
            let (seed, longest) = (counted(bits.into(), "bit"), counted(longest_list(bits) as u64, "item"));
            lines.push(format!("A seed of {seed} has enough values for every order of at most {longest}."));
            if let Some((_, orders)) = orders.filter(|(_, orders)| bits < bits_needed(*orders)) {
                lines.push(format!("Here it reaches at most one order in 2^{:.1}.", orders - f64::from(bits)));
            }
        }
        if lines.is_empty() {
            let row = |bits: u32| [grouped(bits.into()), grouped(longest_list(bits) as u64)];
            lines.push(table(["Seed bits", "Longest list"], &[0, 1], COMMON_SEED_BITS.map(row)));
        }
        print(lines.join("\n"))?;
        Ok(ExitCode::SUCCESS)
    }
}
