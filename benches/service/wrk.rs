//! Driving load with `wrk`.

use std::process::Command;

use anyhow::{Context, ensure};
use croupier::protocol::client_seed_hash;

use crate::server::Server;

#[derive(Clone, Copy, serde::Deserialize)]
pub struct Measured {
    pub rate: f64,
    pub median_ms: f64,
    pub p99_ms: f64,
    errors: u64,
}

/// `mode` is one of those in `load.lua`. Any answer but a 2xx fails the run.
pub fn load(server: &Server, mode: &str, connections: u32, seconds: u32) -> anyhow::Result<Measured> {
    let hashes = (1..=6).map(|seat| client_seed_hash(&format!("seed-{seat}"))).collect::<Result<Vec<_>, _>>()?;
    load_with(server, mode, &serde_json::to_string(&hashes)?, connections, seconds)
}

/// The same, for a mode that takes some other `argument` than the hashes of the players' seeds.
pub fn load_with(
    server: &Server,
    mode: &str,
    argument: &str,
    connections: u32,
    seconds: u32,
) -> anyhow::Result<Measured> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/service/load.lua");
    let shape = [format!("-t{}", connections.min(2)), format!("-c{connections}"), format!("-d{seconds}s")];
    let mut wrk = Command::new("wrk");
    wrk.args(shape).args([
        "--timeout",
        "20s",
        "-s",
        script,
        &format!("{}/decks", server.url),
        "--",
        mode,
        &server.token,
    ]);
    wrk.arg(rand::random::<u32>().to_string()).arg(argument);
    let output = wrk.output().context("cannot run wrk")?;
    let text = String::from_utf8_lossy(&output.stdout);
    let measured: Measured =
        serde_json::from_str(text.lines().last().unwrap_or_default()).with_context(|| text.to_string())?;
    ensure!(measured.errors == 0, "{} requests failed:\n{text}", measured.errors);
    Ok(measured)
}

/// The median of each figure over several runs.
pub fn medians(runs: &[Measured]) -> Measured {
    let of = |figure: fn(&Measured) -> f64| median(runs.iter().map(figure).collect());
    Measured { rate: of(|run| run.rate), median_ms: of(|run| run.median_ms), p99_ms: of(|run| run.p99_ms), errors: 0 }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
