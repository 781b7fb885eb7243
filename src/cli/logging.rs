//! The service's own log, on standard error.
//!
//! Lines go through a bounded queue to a thread of their own. If whatever reads standard error stalls, lines are dropped
//! and counted, and dealing goes on.

use std::io::{self, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::settings::{LogFormat, LogLevel, Serving};

const MAX_WAITING_LINES: usize = 4096;
/// How long a line is waited for. After one such wait the queue is not empty, and no later line is waited for.
const LINE_WAIT: Duration = Duration::from_millis(250);
const FLUSH_WAIT: Duration = Duration::from_secs(2);

/// Waits for the queued lines when it is dropped, but not for long.
pub(super) struct Logging(Arc<LineQueue>);

struct Line {
    text: Vec<u8>,
    /// Dropped once the line is written, which wakes whoever waits for that.
    _written: mpsc::Sender<()>,
}

struct LineQueue {
    lines: mpsc::SyncSender<Line>,
    /// How many lines have been queued and not yet written.
    waiting: AtomicU64,
    dropped: AtomicU64,
}

pub(super) fn start(serving: &Serving) -> io::Result<Logging> {
    let level = match serving.log_level.unwrap_or(LogLevel::Info) {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let (lines, to_write) = mpsc::sync_channel(MAX_WAITING_LINES);
    let queue = Arc::new(LineQueue { lines, waiting: AtomicU64::new(0), dropped: AtomicU64::new(0) });
    let writers_queue = queue.clone();
    std::thread::Builder::new().name("log".into()).spawn(move || writers_queue.write_out(&to_write))?;

    // Ours alone: a dependency's debug output could quote a request or a row.
    let registry = tracing_subscriber::registry().with(Targets::new().with_target("croupier", level));
    let layer =
        tracing_subscriber::fmt::layer().with_writer(queue.clone()).with_target(false).log_internal_errors(false);
    match serving.log_format.unwrap_or(LogFormat::Text) {
        LogFormat::Text => registry.with(layer).init(),
        LogFormat::Json => registry.with(layer.json().flatten_event(true)).init(),
    }
    Ok(Logging(queue))
}

impl LineQueue {
    fn write_out(&self, lines: &mpsc::Receiver<Line>) {
        for line in lines {
            // A log that cannot be written, as on a full disk, loses its lines and stops nothing.
            let _ = io::stderr().write_all(&line.text);
            let has_caught_up = self.waiting.fetch_sub(1, Relaxed) == 1;
            if has_caught_up && let dropped @ 1.. = self.dropped.swap(0, Relaxed) {
                tracing::error!(dropped, "log lines were dropped, because standard error was not being read");
            }
        }
    }
}

/// The subscriber hands over each line in one call.
impl Write for &LineQueue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let is_keeping_up = self.waiting.fetch_add(1, Relaxed) == 0;
        let (written, until_written) = mpsc::channel();
        if self.lines.try_send(Line { text: line.to_vec(), _written: written }).is_err() {
            self.dropped.fetch_add(1, Relaxed);
            self.waiting.fetch_sub(1, Relaxed);
        } else if is_keeping_up {
            // So that the cause of a failure is in the log before its answer leaves, and before any crash.
            let _ = until_written.recv_timeout(LINE_WAIT);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Logging {
    fn drop(&mut self) {
        let started = Instant::now();
        while self.0.waiting.load(Relaxed) > 0 && started.elapsed() < FLUSH_WAIT {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
