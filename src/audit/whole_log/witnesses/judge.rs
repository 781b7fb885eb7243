//! Comparing a log's latest checkpoint with the ones that witnesses have cosigned.

use super::earlier_roots::EarlierRoots;
use super::testimony::{self, Testimony};
use crate::audit::whole_log::error::{Abort, AuditError, Contradiction};
use crate::audit::whole_log::reading::{Source, open_checkpoint};
use crate::audit::whole_log::report::{Doubt, DoubtKind, Fault, FindingKind, Report, WitnessReport, entries};
use crate::input::quoted;
use crate::log::witness::Witnessed;
use crate::log::{Checkpoint, LogKey};

impl Testimony<'_> {
    /// Runs `audit` on the log whose checkpoint is `latest`, unless that contradicts what a witness has seen, and adds
    /// to its report. The comparison comes first, so that no part of a fork enters a state or a saved folder.
    pub(crate) fn around<T>(
        &self,
        key: &LogKey,
        source: &Source,
        latest: &str,
        audit: impl FnOnce() -> Result<(Report, T), Abort>,
    ) -> Result<(Report, T), Abort> {
        let head = open_checkpoint(key, latest)?;
        let asked = self.compare(key, source, &head)?;
        let (mut report, rest) = audit()?;
        match self.quorum(key, source) {
            Ok(witnessed) => {
                if let Some(copy) = source.copy() {
                    testimony::save(&witnessed, copy)?;
                }
                report.witnessed = Some(WitnessReport {
                    size: witnessed.checkpoint.size,
                    root: witnessed.checkpoint.root,
                    lag: head.size - witnessed.checkpoint.size,
                    cosigners: witnessed.cosigners,
                    time: witnessed.time,
                    quorums_overlap: self.policy.quorums_overlap(),
                    asked,
                    note: witnessed.note,
                });
            }
            Err(doubt) => report.add_doubt(doubt),
        }
        Ok((report, rest))
    }

    /// Holds `head` to each note that the log signed, whoever else did. Returns the witnesses that gave one themselves.
    fn compare(&self, key: &LogKey, source: &Source, head: &Checkpoint) -> Result<Vec<String>, Abort> {
        if self.origin.as_ref().is_some_and(|origin| *origin != head.origin) {
            let why = "its origin changed from one request to the next".into();
            return Err(AuditError::Server { url: source.name(), why }.into());
        }
        let mut comparison = Comparison { source, head, roots: EarlierRoots::new(source, head) };
        if let Some(note) = &self.served
            && let Ok(earlier) = key.open(note)
        {
            comparison.require_extends(&earlier, note, "its witnessed checkpoint")?;
        }
        let mut asked = Vec::new();
        for heard in &self.firsthand {
            let Ok(earlier) = key.open(&heard.note) else { continue };
            let whose = format!("the checkpoint that the witness {} holds", quoted(&heard.witness));
            comparison.require_extends(&earlier, &heard.note, &whose)?;
            asked.push(heard.witness.clone());
        }
        Ok(asked)
    }

    fn quorum(&self, key: &LogKey, source: &Source) -> Result<Witnessed, Doubt> {
        let why = match (&self.served, source.as_folder()) {
            (Some(note), _) => match Witnessed::open(note, key, self.policy) {
                Ok(witnessed) => return Ok(witnessed),
                Err(error) => format!("the witnessed checkpoint does not meet the policy: {error}"),
            },
            (None, Some(_)) => "the folder has no witnessed checkpoint; give --policy when saving it".into(),
            (None, None) => "the service has no witnessed checkpoint".into(),
        };
        Err(Doubt { kind: DoubtKind::NotWitnessed, detail: why })
    }
}

struct Comparison<'a> {
    source: &'a Source,
    head: &'a Checkpoint,
    roots: EarlierRoots<'a>,
}

impl Comparison<'_> {
    /// The log signed `earlier` as `note`, before `head` was read. `whose` says where it is from.
    fn require_extends(&mut self, earlier: &Checkpoint, note: &str, whose: &str) -> Result<(), Abort> {
        let signed = entries(earlier.size);
        let fault = if earlier.size > self.head.size {
            if let Some(folder) = self.source.as_folder() {
                let why = format!("it is later than the folder; bring that up to date with {}", folder.save_command());
                return Err(folder.error(testimony::FILE, why).into());
            }
            let detail = format!("the log signed {signed} in {whose}, and now claims {}", self.head.size);
            Fault::new(FindingKind::Truncated, detail)
        } else if self.roots.at(earlier.size)? != earlier.root {
            Fault::new(FindingKind::Forked, format!("the log signed another history of its first {signed} in {whose}"))
        } else {
            return Ok(());
        };
        Err(Abort::Contradiction(Contradiction { fault, saved_note: Some(note.to_owned()) }))
    }
}
