//! Auditing a whole log: its signature, its root, every shoe's history and every reveal that may be read.
//!
//! An [`Auditor`] works in passes. Each pass reads the entries that are new (`reading`), judges them and their reveals
//! (`judging`), and remembers what the next pass will need (`state`). Its [`Report`] is put into words by `reports`.
//!
//! ```no_run
//! use croupier::audit::whole_log::{Auditor, Server, Source};
//!
//! let source = Source::server(Server::new("https://cards.example.com"), None)?;
//! let mut auditor = Auditor::new(std::env::var("LOG_KEY")?.parse()?);
//! let report = auditor.catch_up(&source, &|_done, _total| {})?;
//! assert!(report.ok, "{report}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A module imports only those declared above it.
mod clock;
mod event;
mod id;
mod period;

mod report;

mod error;

mod reading;

mod state;

mod witnesses;

mod judging;

mod auditor;
mod hand;

mod reports;

pub use auditor::Auditor;
pub use clock::Clock;
pub use error::AuditError;
pub use event::{Events, SeenEvent};
pub use hand::{Hand, Hands, Holder, Step, Wanted, find_hands};
pub use period::Period;
#[cfg(feature = "cli")]
pub(crate) use reading::StatusUnread;
pub use reading::{Server, Source};
pub use report::{
    Acknowledgement, Coverage, Doubt, DoubtKind, Finding, FindingKind, PeriodCounts, Report, Statistics, Tally,
    WitnessReport,
};
