//! What is measured on PostgreSQL: one replica and two, on loopback and across a link with a delay.

use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::compare::{CONNECTIONS, SECONDS, against_bare, in_turn};
use crate::link::Link;
use crate::server::{Server, scratch};
use crate::wrk::{Measured, load, medians};

const DELAY: Duration = Duration::from_millis(2);

/// Shares the connections among `replicas`. Their rates add up, and the latencies are the slower one's.
fn load_all(replicas: &[Server], mode: &str) -> Result<Measured> {
    let connections = CONNECTIONS / replicas.len() as u32;
    let runs: Vec<_> = std::thread::scope(|scope| {
        let threads = Vec::from_iter(replicas.iter().map(|r| scope.spawn(move || load(r, mode, connections, SECONDS))));
        threads.into_iter().map(|thread| thread.join().expect("load does not panic")).collect::<Result<_>>()
    })?;
    let mut all = medians(&runs);
    all.rate = runs.iter().map(|run| run.rate).sum();
    Ok(all)
}

/// Runs `measure` on two replicas of a new log, which reach the server at `address`.
fn with_replicas(admin: &str, server: &str, address: &str, measure: impl Fn(&[Server]) -> Result<()>) -> Result<()> {
    let psql = |sql: &str| {
        ensure!(Command::new("psql").args(["-qc", sql, admin]).status()?.success(), "{sql} failed");
        Ok(())
    };
    let (folder, name) = (scratch()?, format!("croupier_bench_{:x}", rand::random::<u32>()));
    psql(&format!("CREATE DATABASE {name}"))?;
    let url =
        format!("{}/{name}", admin.rsplit_once('/').context("the URL names no database")?.0).replace(server, address);
    let replicas: Result<Vec<_>> = (0..2).map(|_| Server::croupier(folder.path(), &["--database-url", &url])).collect();
    let measured = replicas.and_then(|replicas| measure(&replicas));
    psql(&format!("DROP DATABASE {name} WITH (FORCE)")).and(measured)
}

pub fn run() -> Result<()> {
    let admin = std::env::var("CROUPIER_TEST_DATABASE_URL").context("set CROUPIER_TEST_DATABASE_URL")?;
    let server = admin.rsplit_once('@').and_then(|(_, rest)| rest.split_once('/'));
    let server = server.context("the URL must be like postgres://user@127.0.0.1:5432/database")?.0;
    with_replicas(&admin, server, server, |replicas| {
        against_bare("One deck on PostgreSQL", CONNECTIONS, || load_all(&replicas[..1], "one_deck")).map(drop)
    })?;
    let link = Link::to(server.into(), DELAY)?;
    with_replicas(&admin, server, &link.address.to_string(), |replicas| {
        let [one, two] = [1, 2].map(|count| move || load_all(&replicas[..count], "draws"));
        in_turn("Draws, with 2 ms added to each round trip", [("one replica", &one), ("two replicas", &two)])?;
        println!("  {} round trips in all", link.round_trips());
        Ok(())
    })
}
