//! Measures an audit's memory, and what resuming costs, on a made-up log served from loopback. Linux only.
//!
//! ```sh
//! cargo build --release && cargo run --release --example audit_memory -- target/release/croupier 10000000
//! ```
//!
//! Every shoe has a reference. One in 16 has a public reveal, one in 16 expires, and the rest are closed with reveals
//! for auditors only. Entries are computed when asked for, so only the auditor's state takes room on disk.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use axum::http::{StatusCode, Uri};
use croupier::log::{Frontier, LogSigner, TILE_WIDTH, Tile, join_bundle};
use croupier::protocol::{Committed, Dealt, Pack, Reveal, Seed, merkle};
use serde_json::{Value, json};

/// The shoes that the log gains before the audit is resumed.
const LATER_SHOES: u64 = 1000;
const TIME: &str = "2025-01-01T00:00:00.000Z";
const EXPIRY: &str = "2025-01-02T00:00:00.000Z";

fn id(shoe: u64) -> String {
    format!("01940000-0000-7000-8000-{shoe:012x}")
}

fn public_reveal(shoe: u64) -> Option<Reveal> {
    if !shoe.is_multiple_of(16) {
        return None;
    }
    let id = id(shoe);
    let pack = Pack::standard();
    let seed = Seed::from_bytes(shoe.to_be_bytes().repeat(4));
    let committed = Committed::new(&id, &pack, &seed).ok()?;
    let order = committed.shuffle(&[""; 0]).ok()?;
    let cards = order.cards().map(String::from).collect();
    let dealt = Dealt { client_seeds: Vec::new(), commitment: order.commitment(), cards };
    let seed_commitment = committed.seed_commitment();
    Some(Reveal::new(id, pack, seed, seed_commitment, Some(dealt)))
}

/// Each shoe has two entries.
fn entry(index: u64) -> String {
    let shoe = index / 2;
    let id = id(index / 2);
    if index % 2 == 1 {
        let (event, time) = if shoe % 16 == 1 { ("expired", EXPIRY) } else { ("closed", TIME) };
        return format!(r#"{{"v":1,"event":"{event}","id":"{id}","seq":1,"time":"{time}","dealt":52}}"#);
    }
    let (reveal, seed_commitment, commitment) = match public_reveal(shoe) {
        Some(Reveal { seed_commitment, dealt: Some(dealt), .. }) => ("public", seed_commitment, dealt.commitment),
        _ => ("auditors", merkle::empty_root(), merkle::empty_root()),
    };
    format!(
        r#"{{"v":1,"event":"committed","id":"{id}","seq":0,"time":"{TIME}","client":"dealer","reference":"table-7/{shoe}","pack":{{"deck":"standard","decks":1,"jokers":0}},"size":52,"hold":false,"reveal":"{reveal}","expires_at":"{EXPIRY}","seed_commitment":"{seed_commitment}","commitment":"{commitment}"}}"#
    )
}

fn answer(uri: &Uri, checkpoint: &str) -> Option<Vec<u8>> {
    if let Some(tile) = uri.path().strip_prefix("/log/tile/").and_then(Tile::parse) {
        let first = tile.index * TILE_WIDTH;
        return join_bundle(&(first..first + u64::from(tile.width)).map(entry).collect::<Vec<_>>());
    }
    match uri.path() {
        "/log/checkpoint" => Some(checkpoint.into()),
        "/reveals" => {
            let mut bounds = uri.query()?.split(['=', '&']).flat_map(str::parse::<u64>);
            let from = bounds.next()?;
            let to = bounds.next()?;
            let reveals: Vec<_> = (from / 2..to / 2).filter_map(public_reveal).collect();
            Some(json!({"reveals": reveals, "next": to}).to_string().into())
        }
        _ => None,
    }
}

/// Returns the audit's time and its peak memory in MiB.
fn audit(program: &str, url: &str, key: &str, state: &Path, shoes: u64) -> Result<(Duration, u64)> {
    let started = Instant::now();
    let mut peak_kib = 0;
    let mut command = Command::new(program);
    command.args(["audit", url, "--json", "--log-key", key, "--state"]).arg(state).env_remove("CROUPIER_TOKEN");
    let mut child = command.env("no_proxy", "*").stdout(Stdio::piped()).spawn()?;
    while child.try_wait()?.is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))?;
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        peak_kib = peak.unwrap_or(peak_kib);
        std::thread::sleep(Duration::from_millis(5));
    }
    let report: Value = serde_json::from_slice(&child.wait_with_output()?.stdout)?;
    ensure!(report["ok"] == true && report["dealers"]["dealer"]["shoes"] == shoes, "the audit said {report}");
    Ok((started.elapsed(), peak_kib >> 10))
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (program, shoes) =
        arguments.next().zip(arguments.next()).context("give croupier's path and a number of shoes")?;
    let shoes: u64 = shoes.parse()?;
    let signer = LogSigner::new("made-up", &[1; 32])?;
    let mut tree = Frontier::default();
    let checkpoints = [shoes, shoes + LATER_SHOES].map(|shoes| {
        (tree.size()..2 * shoes).for_each(|index| tree.push(merkle::leaf(entry(index).as_bytes()), |_, _| {}));
        signer.sign(tree.size(), tree.root())
    });

    let runtime = tokio::runtime::Runtime::new()?;
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0"))?;
    let url = format!("http://{}", listener.local_addr()?);
    let stage = Arc::new(AtomicU64::new(0));
    let served_stage = stage.clone();
    let serve = move |uri: Uri| {
        std::future::ready(
            answer(&uri, &checkpoints[served_stage.load(SeqCst) as usize]).ok_or(StatusCode::UNAUTHORIZED),
        )
    };
    runtime.spawn(axum::serve(listener, axum::Router::new().fallback(serve)).into_future());

    let folder = tempfile::TempDir::new()?;
    let key = signer.key().to_string();
    let state = folder.path().join("state");
    let (whole, peak) = audit(&program, &url, &key, &state, shoes)?;
    let bytes = state.metadata()?.len() / shoes.max(1);
    println!("{shoes} shoes: {whole:.1?}, peak memory {peak} MiB, {bytes} bytes of state a shoe");
    stage.store(1, SeqCst);
    let (resumed, peak) = audit(&program, &url, &key, &state, shoes + LATER_SHOES)?;
    let share = resumed.div_duration_f64(whole);
    println!("{LATER_SHOES} more: {resumed:.2?}, which is {share:.4} of that, peak memory {peak} MiB");
    Ok(())
}
