//! The file, beside a state or a saved folder, that keeps the signed checkpoints of a fork or a truncation.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::audit::whole_log::{Finding, FindingKind, Report};
use crate::files::with_suffix;

/// `None` if the state or folder does not exist.
fn file_beside(state_or_folder: &Path) -> Option<PathBuf> {
    state_or_folder.canonicalize().ok().map(|path| with_suffix(&path, ".conflicts"))
}

/// Adds the report's evidence, if it has any. A failure is only a warning, so that it cannot hide the verdict.
pub(super) fn keep(state_or_folder: &Path, report: &Report) {
    // A restore is no conflict, and the state that is left as it was keeps the earlier checkpoint.
    let mut conflicts = report.findings.iter().filter(|finding| finding.kind != FindingKind::Restored);
    let Some(notes) = conflicts.find_map(Finding::evidence) else { return };
    let Some(path) = file_beside(state_or_folder) else { return };
    if let Err(error) = append_once(&path, &notes) {
        let _ = writeln!(io::stderr(), "warning: cannot keep the signed checkpoints in {}: {error}", path.display());
    }
}

fn append_once(path: &Path, notes: &str) -> io::Result<()> {
    if std::fs::read_to_string(path).is_ok_and(|kept| kept.contains(notes)) {
        return Ok(());
    }
    let mut file = OpenOptions::new().create(true).append(true).open(path)?;
    file.write_all(format!("{notes}\n").as_bytes())?;
    file.sync_all()
}

/// Warns for as long as the file is there, since the log may since have gone back to the history that was seen first.
pub(super) fn mention(state_or_folder: &Path) {
    if let Some(path) = file_beside(state_or_folder).filter(|path| path.is_file()) {
        let what = "an audit found this log forked or truncated. Keep the signed checkpoints in";
        let _ = writeln!(io::stderr(), "warning: {what} {}", path.display());
    }
}
