//! What is measured, and how it is printed.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::server::{CROUPIER, Server, peak_mib, scratch};
use crate::wrk::{Measured, load, median, medians};

const CONNECTIONS: u32 = 128;
const ROUNDS: usize = 5;
const SECONDS: u32 = 4;

/// Runs the bare handler and `ours` in turn, prints the medians and their ratios, and returns both.
fn compare(title: &str, connections: u32, ours: impl Fn() -> Result<Measured>) -> Result<[Measured; 2]> {
    let server = Server::bare()?;
    let round = |_| Ok((load(&server, "one_deck", connections, SECONDS)?, ours()?));
    let (bare, ours): (Vec<_>, Vec<_>) = (0..ROUNDS).map(round).collect::<Result<_>>()?;
    let mut ratios: Vec<_> = bare.iter().zip(&ours).map(|(bare, ours)| ours.rate / bare.rate).collect();
    ratios.sort_by(f64::total_cmp);
    let [bare, ours] = [medians(&bare), medians(&ours)];
    println!("\n{title}, {connections} connections, medians of {ROUNDS} runs of {SECONDS} s");
    for (name, run) in [("bare", bare), ("croupier", ours)] {
        println!("  {name:9}{:8.0}/s   median {:6.3} ms   p99 {:6.2} ms", run.rate, run.median_ms, run.p99_ms);
    }
    let (low, high) = (ratios[0], ratios[ROUNDS - 1]);
    println!(
        "  ratio    {:8.2} ({low:.2} to {high:.2} by run)   p99 {:.2}",
        ours.rate / bare.rate,
        ours.p99_ms / bare.p99_ms
    );
    Ok([bare, ours])
}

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
    let mixes = [
        ("Eight decks", "eight_decks"),
        ("One deck, unique random references", "references"),
        ("Draws from six decks", "draws"),
    ];
    mixes.into_iter().try_for_each(|(title, mode)| on_sqlite(title, mode, CONNECTIONS).map(drop))
}

pub fn postgres() -> Result<()> {
    let admin = std::env::var("CROUPIER_TEST_DATABASE_URL").context("set CROUPIER_TEST_DATABASE_URL")?;
    let psql = |sql: &str| {
        ensure!(Command::new("psql").args(["-qc", sql, &admin]).status()?.success(), "{sql} failed");
        Ok(())
    };
    for count in [1, 2] {
        let (folder, name) = (scratch()?, format!("croupier_bench_{:x}", rand::random::<u32>()));
        psql(&format!("CREATE DATABASE {name}"))?;
        let url = format!("{}/{name}", admin.rsplit_once('/').context("the URL names no database")?.0);
        let replicas = (0..count)
            .map(|_| Server::croupier(folder.path(), &["--database-url", &url]))
            .collect::<Result<Vec<_>>>()?;
        let together = || {
            let runs: Vec<_> = std::thread::scope(|scope| {
                let threads = Vec::from_iter(
                    replicas.iter().map(|r| scope.spawn(|| load(r, "one_deck", CONNECTIONS / count, SECONDS))),
                );
                threads.into_iter().map(|thread| thread.join().expect("load does not panic")).collect::<Result<_>>()
            })?;
            // The rates add up; the latencies are the slower replica's.
            let mut all = medians(&runs);
            all.rate = runs.iter().map(|run| run.rate).sum();
            Ok(all)
        };
        let compared = compare(&format!("One deck on PostgreSQL, replicas: {count}"), CONNECTIONS, together);
        drop(replicas);
        psql(&format!("DROP DATABASE {name} WITH (FORCE)"))?;
        compared?;
    }
    Ok(())
}

/// Loads until the log has `entries`, and returns the median rate of requests.
fn fill(server: &Server, mode: &str, entries: u64) -> Result<f64> {
    let mut rates = vec![load(server, mode, CONNECTIONS, 1)?.rate];
    while let left @ 1.. = entries.saturating_sub(server.log_size()?) {
        rates.push(load(server, mode, CONNECTIONS, (left as f64 / rates[0] / 2.0).clamp(1.0, 20.0) as u32)?.rate);
    }
    Ok(median(rates))
}

fn disk_bytes(folder: &Path) -> Result<u64> {
    folder.join("data").read_dir()?.map(|file| Ok(file?.metadata()?.len())).sum()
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
        fill(&server, "one_deck", shoes)?;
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
