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
        let mut lines = Vec::new();
        // The base-2 logarithm of the number of orders, if a list or a pack was given.
        let mut order_bits = None;
        if let Some(items) = self.items {
            let bits = list_bits(items as usize);
            lines.push(seed_needed(&counted(items.into(), "item"), bits));
            order_bits = Some(bits);
        }
        if let Some(pack) = self.pack.given()? {
            let bits = pack_bits(&pack);
            lines.push(seed_needed(&pack.to_string(), bits));
            order_bits = Some(bits);
            let service_bits = 8 * Seed::length_for(pack.size()) as u64;
            lines.push(format!("The service gives this pack a seed of {}.", counted(service_bits, "bit")));
        }
        if let Some(seed_bits) = self.bits {
            let seed = counted(seed_bits.into(), "bit");
            let longest = counted(longest_list(seed_bits) as u64, "item");
            lines.push(format!("A seed of {seed} has enough values for every order of at most {longest}."));
            if let Some(order_bits) = order_bits
                && seed_bits < bits_needed(order_bits)
            {
                let shortfall = order_bits - f64::from(seed_bits);
                lines.push(format!("Here it reaches at most one order in 2^{shortfall:.1}."));
            }
        }
        if lines.is_empty() {
            lines.push(common_seeds());
        }
        print(lines.join("\n"))?;
        Ok(ExitCode::SUCCESS)
    }
}

fn seed_needed(subject: &str, order_bits: f64) -> String {
    let needed = counted(bits_needed(order_bits).into(), "bit");
    format!("{subject}: 2^{order_bits:.1} distinct orders, which need a seed of at least {needed}.")
}

fn common_seeds() -> String {
    let row = |bits: u32| [grouped(bits.into()), grouped(longest_list(bits) as u64)];
    table(["Seed bits", "Longest list"], &[0, 1], COMMON_SEED_BITS.map(row))
}
