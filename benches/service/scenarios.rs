//! What is measured on SQLite.

use std::io::{Seek, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::compare::{CONNECTIONS, SECONDS, against_bare as compare, in_turn};
use crate::server::{CROUPIER, Server, disk_bytes, peak_mib, scratch};
use crate::wrk::{Measured, load, median};

fn on_sqlite(title: &str, mode: &str, connections: u32) -> Result<[Measured; 2]> {
    let folder = scratch()?;
    let server = Server::croupier(folder.path(), &[])?;
    compare(title, connections, || load(&server, mode, connections, SECONDS))
}

pub fn deal() -> Result<()> {
    on_sqlite("One deck", "one_deck", CONNECTIONS).map(drop)
}

pub fn alone() -> Result<()> {
    let [bare, ours] = on_sqlite("One deck", "one_deck", 1)?;
    let folder = scratch()?;
    let mut file = std::fs::File::create(folder.path().join("probe"))?;
    let synced_write = |_| {
        let started = Instant::now();
        file.rewind().and_then(|()| file.write_all(&[1; 4096])).and_then(|()| file.sync_all())?;
        Ok(started.elapsed().as_secs_f64() * 1000.0)
    };
    let write = median((0..1000).map(synced_write).collect::<Result<_>>()?);
    println!(
        "  one synced 4 KiB overwrite {write:.3} ms; the median is bare's plus {:.1} of those",
        (ours.median_ms - bare.median_ms) / write
    );
    Ok(())
}

pub fn mixes() -> Result<()> {
    let mixes = [("Eight decks", "eight_decks"), ("Draws from six decks", "draws")];
    mixes.into_iter().try_for_each(|(title, mode)| on_sqlite(title, mode, CONNECTIONS).map(drop))
}

fn with_and_without_references(title: &str, server: &Server) -> Result<()> {
    let [without, random, ascending] =
        ["one_deck", "references", "ascending_references"].map(|mode| move || load(server, mode, CONNECTIONS, SECONDS));
    in_turn(title, [("no reference", &without), ("random references", &random), ("ascending ones", &ascending)])
        .map(drop)
}

pub fn references() -> Result<()> {
    let folder = scratch()?;
    with_and_without_references("One deck", &Server::croupier(folder.path(), &[])?)
}

/// Loads until the log has `entries`, and returns the median rate of requests.
fn fill(server: &Server, mode: &str, entries: u64) -> Result<f64> {
    let mut rates = vec![load(server, mode, CONNECTIONS, 1)?.rate];
    while let left @ 1.. = entries.saturating_sub(server.log_size()?) {
        rates.push(load(server, mode, CONNECTIONS, (left as f64 / rates[0] / 2.0).clamp(1.0, 20.0) as u32)?.rate);
    }
    Ok(median(rates))
}

pub fn audit() -> Result<()> {
    let folder = scratch()?;
    let server = Server::croupier(folder.path(), &[])?;
    let (key, token) = (server.get("/log/key")?, std::fs::read_to_string(folder.path().join("auditor.token"))?);
    println!("\nAuditing closed one-deck shoes");
    for shoes in [100_000, 1_000_000] {
        let dealing = fill(&server, "deal_and_close", 2 * shoes)? / 2.0;
        let (mut command, started, mut peak) = (Command::new(CROUPIER), Instant::now(), 0.0);
        let mut auditor = command
            .args(["audit", &server.url, "--json", "--log-key", &key, "--token", &token])
            .stdout(Stdio::piped())
            .spawn()?;
        while auditor.try_wait()?.is_none() {
            peak = peak_mib(auditor.id()).unwrap_or(peak);
            std::thread::sleep(Duration::from_millis(10));
        }
        let (seconds, report) = (started.elapsed().as_secs_f64(), auditor.wait_with_output()?.stdout);
        let report: serde_json::Value = serde_json::from_slice(&report)?;
        ensure!(report["ok"] == true, "{report}");
        let verified = report["dealers"]["dealer"]["reveals_verified"].as_f64().context("no tally")?;
        let (rate, disk) = (verified / seconds, disk_bytes(folder.path())? as f64 / verified);
        println!(
            "  {verified:8} in {seconds:5.1} s: {rate:.0}/s, {:.2} of the {dealing:.0}/s they were dealt and closed at",
            rate / dealing
        );
        println!("           auditor's peak {peak:.0} MiB; {disk:.0} bytes of disk a shoe, write-ahead log included");
    }
    Ok(())
}

pub fn scale() -> Result<()> {
    let (folder, mut ratios) = (scratch()?, Vec::new());
    for shoes in [1_000_000, 10_000_000] {
        let server = Server::croupier(folder.path(), &[])?;
        fill(&server, "references", shoes)?;
        let filling_peak = server.peak_mib();
        drop(server);
        let started = Instant::now();
        let server = Server::croupier(folder.path(), &[])?;
        server.get("/readyz")?;
        let start_up = started.elapsed();
        let [bare, ours] =
            compare(&format!("One deck, from {} shoes stored", server.log_size()?), CONNECTIONS, || {
                load(&server, "one_deck", CONNECTIONS, SECONDS)
            })?;
        with_and_without_references("The same", &server)?;
        let peak = filling_peak.into_iter().chain(server.peak_mib()).fold(0.0, f64::max);
        println!("  start-up after SIGKILL {start_up:.0?}; peak resident memory {peak:.0} MiB");
        ratios.push((ours.rate, ours.rate / bare.rate));
    }
    println!(
        "  ten million over one million: {:.2}, or {:.2} with each taken over its bare rate",
        ratios[1].0 / ratios[0].0,
        ratios[1].1 / ratios[0].1
    );
    Ok(())
}
