//! Showing that a long read of the log is getting on.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::english::grouped;
use crate::log::Timestamp;

/// Where standard error is a pipe or a file, work that takes less than this prints nothing.
const FIRST_LINE_AFTER: Duration = Duration::from_secs(5);
const BETWEEN_LINES: Duration = Duration::from_secs(30);

/// Shows on standard error how far `read` has got through the log: as a bar on a terminal, and else in dated lines.
pub(in crate::cli) fn with_progress<T>(read: impl FnOnce(&dyn Fn(u64, u64)) -> T) -> T {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} entries, {eta} left");
    let bar = &ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let outcome = std::thread::scope(|scope| {
        let (_dropped_when_done, done) = mpsc::channel();
        if !std::io::stderr().is_terminal() {
            scope.spawn(move || print_lines(bar, &done));
        }
        read(&|position, length| {
            bar.set_length(length);
            bar.set_position(position);
        })
    });
    bar.finish_and_clear();
    outcome
}

fn print_lines(bar: &ProgressBar, done: &Receiver<()>) {
    let mut wait = FIRST_LINE_AFTER;
    while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        let progress = match bar.length() {
            Some(length) => format!("at entry {} of {}", grouped(bar.position()), grouped(length)),
            None => "with no new entry yet".into(),
        };
        // With standard error closed there is nobody to tell.
        let _ = writeln!(std::io::stderr(), "{} reading the log, {progress}", Timestamp::now());
        wait = BETWEEN_LINES;
    }
}
