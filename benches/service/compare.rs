//! Running loads in turn, so that a machine whose speed drifts treats them alike, and printing their ratios.

use anyhow::Result;

use crate::server::Server;
use crate::wrk::{Measured, load, medians};

pub const CONNECTIONS: u32 = 128;
pub const SECONDS: u32 = 4;
const ROUNDS: usize = 5;

pub type Load<'a> = &'a dyn Fn() -> Result<Measured>;

/// Prints each load's medians, with their ratios to the first's, and returns the medians.
pub fn in_turn<const N: usize>(title: &str, loads: [(&str, Load<'_>); N]) -> Result<[Measured; N]> {
    let mut runs = loads.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for ((_, load), runs) in loads.iter().zip(&mut runs) {
            runs.push(load()?);
        }
    }
    println!("\n{title}, medians of {ROUNDS} runs of {SECONDS} s");
    let first = medians(&runs[0]);
    for ((name, _), own) in loads.iter().zip(&runs) {
        let mut ratios: Vec<_> = own.iter().zip(&runs[0]).map(|(own, first)| own.rate / first.rate).collect();
        ratios.sort_by(f64::total_cmp);
        let (Measured { rate, median_ms, p99_ms, .. }, low, high) = (medians(own), ratios[0], ratios[ROUNDS - 1]);
        println!(
            "  {name:18}{rate:8.0}/s, {:.2} of the first ({low:.2} to {high:.2} by run)   median {median_ms:6.3} ms   \
             p99 {p99_ms:6.2} ms, {:.2} of the first",
            rate / first.rate,
            p99_ms / first.p99_ms
        );
    }
    Ok(runs.map(|runs| medians(&runs)))
}

pub fn against_bare(title: &str, connections: u32, ours: impl Fn() -> Result<Measured>) -> Result<[Measured; 2]> {
    let server = Server::bare()?;
    let bare = || load(&server, "one_deck", connections, SECONDS);
    in_turn(&format!("{title}, {connections} connections"), [("bare", &bare), ("croupier", &ours)])
}
