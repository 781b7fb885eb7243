//! Auditing a whole log: its signature, its root, every shoe's history and every reveal that may be read.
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
mod column;
mod id;
mod period;
mod proxy;

mod agent;
mod report;

mod error;
mod report_text;
mod tracked;

mod findings;
mod folder;
mod register;
mod server;

mod source;
mod summary;

mod chunk;
#[cfg_attr(not(feature = "lab"), path = "sampler_without_lab.rs")]
mod sampler;

mod ledger;

mod released;
mod shown;
mod sweep;

mod settle;
mod state;

mod hand;
mod pass;

mod auditor;

mod csv_report;
mod html_report;

pub use auditor::Auditor;
pub use clock::Clock;
pub use error::AuditError;
pub use hand::{Hand, Hands, Step, Wanted, find_hands};
pub use period::Period;
pub use report::{Acknowledgement, Doubt, DoubtKind, Finding, FindingKind, Report, Statistics, Tally};
pub use server::Server;
pub use source::Source;
