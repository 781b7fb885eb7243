//! Running loads in turn, so that a machine whose speed drifts treats them alike, and printing their ratios.

use anyhow::Result;

use crate::server::Server;
use crate::wrk::{Measured, load, medians};

pub const CONNECTIONS: u32 = 128;
pub const SECONDS: u32 = 4;
pub const ROUNDS: usize = 5;

pub type Load<'a> = &'a dyn Fn() -> Result<Measured>;

/// Runs the loads one after another, several times over. Returns the runs of each.
pub fn run_in_turn(loads: &[Load<'_>]) -> Result<Vec<Vec<Measured>>> {
    let mut runs = vec![Vec::new(); loads.len()];
    for _ in 0..ROUNDS {
        for (load, runs) in loads.iter().zip(&mut runs) {
            runs.push(load()?);
        }
    }
    Ok(runs)
}

/// The ratios of one load's rate to another's, round by round, the lowest first.
pub fn ratios(own: &[Measured], other: &[Measured]) -> Vec<f64> {
    let mut ratios: Vec<_> = own.iter().zip(other).map(|(own, other)| own.rate / other.rate).collect();
    ratios.sort_by(f64::total_cmp);
    ratios
}

/// Prints each load's medians, with their ratios to the first's, and returns the medians.
pub fn in_turn<const N: usize>(title: &str, loads: [(&str, Load<'_>); N]) -> Result<[Measured; N]> {
    let runs = run_in_turn(&loads.map(|(_, load)| load))?;
    println!("\n{title}, medians of {ROUNDS} runs of {SECONDS} s");
    let first = medians(&runs[0]);
    for ((name, _), own) in loads.iter().zip(&runs) {
        let ratios = ratios(own, &runs[0]);
        let low = ratios[0];
        let high = ratios[ROUNDS - 1];
        let Measured { rate, median_ms, p99_ms, .. } = medians(own);
        println!(
            "  {name:18}{rate:8.0}/s, {:.2} of the first ({low:.2} to {high:.2} by run)   median {median_ms:6.3} ms   \
             p99 {p99_ms:6.2} ms, {:.2} of the first",
            rate / first.rate,
            p99_ms / first.p99_ms
        );
    }
    Ok(std::array::from_fn(|load| medians(&runs[load])))
}

pub fn against_bare(title: &str, connections: u32, ours: impl Fn() -> Result<Measured>) -> Result<[Measured; 2]> {
    let server = Server::bare()?;
    let bare = || load(&server, "one_deck", connections, SECONDS);
    in_turn(&format!("{title}, {connections} connections"), [("bare", &bare), ("croupier", &ours)])
}
