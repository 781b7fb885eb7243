//! The battery's time and memory on the service's shuffle: `cargo bench --bench lab`. Linux only, as it reads `/proc`.

use std::error::Error;
use std::fs::read_to_string;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// `/proc` counts processor time in these on every architecture in common use.
const TICKS_PER_SECOND: f64 = 100.0;

struct Cost {
    seconds: f64,
    cpu_seconds: f64,
    peak_bytes: f64,
}

/// The user and system time of the children that have been waited for.
fn children_cpu_seconds() -> Result<f64, Box<dyn Error>> {
    let stat = read_to_string("/proc/self/stat")?;
    let (_, after_name) = stat.rsplit_once(") ").ok_or("unexpected /proc/self/stat")?;
    let ticks: Result<f64, _> = after_name.split(' ').skip(13).take(2).map(str::parse::<f64>).sum();
    Ok(ticks? / TICKS_PER_SECOND)
}

fn peak_bytes(process: u32) -> Option<f64> {
    let status = read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0)
}

fn measure(decks: u32, shuffles: u32) -> Result<Cost, Box<dyn Error>> {
    let arguments = format!("lab report --no-controls --decks {decks} --shuffles {shuffles}");
    let (start, cpu_before, mut peak) = (Instant::now(), children_cpu_seconds()?, 0.0);
    let mut command = Command::new(env!("CARGO_BIN_EXE_croupier"));
    let mut child = command.args(arguments.split(' ')).stdout(Stdio::null()).spawn()?;
    let status = loop {
        peak = peak_bytes(child.id()).unwrap_or(peak);
        match child.try_wait()? {
            Some(status) => break status,
            None => std::thread::sleep(Duration::from_millis(5)),
        }
    };
    // The seeds are fresh, so a fail is a verdict like any other.
    if !matches!(status.code(), Some(0 | 1)) {
        return Err(format!("`croupier {arguments}` ended with {status}").into());
    }
    let seconds = start.elapsed().as_secs_f64();
    Ok(Cost { seconds, cpu_seconds: children_cpu_seconds()? - cpu_before, peak_bytes: peak })
}

fn main() -> Result<(), Box<dyn Error>> {
    // `cargo test --all-targets` starts this too, unoptimised and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        println!("run this with `cargo bench --bench lab`");
        return Ok(());
    }
    println!("{} cores\ndecks  shuffles  wall s   CPU s  peak MB", std::thread::available_parallelism()?);
    let mut costs = Vec::new();
    for (decks, shuffles) in [(1, 1_000_000), (1, 10_000_000), (6, 1_000_000)] {
        let cost @ Cost { seconds, cpu_seconds, peak_bytes } = measure(decks, shuffles)?;
        println!("{decks:5}  {shuffles:8}  {seconds:6.1}  {cpu_seconds:6.1}  {:7.0}", peak_bytes / 1e6);
        costs.push(cost);
    }
    let (ratio, growth) = (costs[1].seconds / costs[0].seconds, (costs[1].peak_bytes - costs[0].peak_bytes) / 9e6);
    println!("ten times the shuffles take {ratio:.1} times as long, and {growth:.1} more bytes for each");
    Ok(())
}
