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

mod auditor;
mod chunk;
mod folder;
mod id;
mod ledger;
mod report;
mod server;
mod settle;
mod source;

pub use auditor::Auditor;
pub use report::{Finding, FindingKind, Report, Tally};
pub use server::Server;
pub use source::Source;

/// Why an audit could not be carried out. It is never a verdict on the log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AuditError {
    /// The server could not be reached, or did not answer as a Croupier log does.
    #[error("cannot read {url}: {why}")]
    Server {
        /// What was asked for.
        url: String,
        /// What went wrong.
        why: String,
    },
    /// A state file or a saved folder could not be used.
    #[error("cannot use {}: {why}", .path.display())]
    File {
        /// The file.
        path: std::path::PathBuf,
        /// What went wrong.
        why: String,
    },
    /// This auditor stopped part of the way through the log, so what it holds is unverified.
    #[error("an earlier pass did not finish; start again from the saved state")]
    Interrupted,
}

impl AuditError {
    fn file(path: &std::path::Path, why: impl ToString) -> Self {
        Self::File { path: path.to_owned(), why: why.to_string() }
    }
}
