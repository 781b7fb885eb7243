//! The reveals in a saved folder, and its record of those that the service withheld or got wrong.

use std::collections::HashSet;

use serde_json::Value;

use super::contents::{CHUNK_ENTRIES, reveals_name};
use super::folder::{FORMAT, Folder};
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::report::{Fault, FindingKind};
use crate::input::{self, json};
use crate::protocol::Hash;

/// One line of a file of reveals.
pub(crate) struct SavedReveal {
    log_index: Option<u64>,
    /// What the reveal says of its shoe. Two that differ in it are both kept, as one is evidence of a wrong answer.
    shoe: Hash,
    line: String,
}

impl SavedReveal {
    pub(super) fn of(reveal: &Value) -> Self {
        let members = reveal.as_object().into_iter().flatten();
        let of_shoe: Vec<_> = members.filter(|(name, _)| !["log_index", "receipt"].contains(&name.as_str())).collect();
        let shoe = Hash::of(&[&serde_json::to_vec(&of_shoe).unwrap_or_default()]);
        Self { log_index: reveal["log_index"].as_u64(), shoe, line: reveal.to_string() }
    }
}

impl Folder {
    pub(super) fn reveals(&self, chunk: u64, mut each: impl FnMut(Value)) -> Result<(), AuditError> {
        let name = reveals_name(chunk);
        let text = self.read_text(&name)?.unwrap_or_default();
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            each(json::parse(line).map_err(|error| self.damaged(&name, format!("line {number}: {error}")))?);
        }
        Ok(())
    }

    /// Merges reveals into those that earlier passes saved. Any order but the log's, or a shoe saved twice, would make
    /// honest shoes fail the lab's tests.
    pub(crate) fn add_reveals(&self, chunk: u64, new: Vec<SavedReveal>) -> Result<(), AuditError> {
        let name = reveals_name(chunk);
        let earlier = self.read(&name)?.unwrap_or_default();
        // A line that cannot be read, as at the end of a file that was cut short, is dropped.
        let earlier = input::decode(&earlier).unwrap_or_else(|_| String::from_utf8_lossy(&earlier));
        let earlier = earlier.lines().flat_map(json::parse).map(|reveal| SavedReveal::of(&reveal));
        let mut shoes = HashSet::new();
        let mut all: Vec<_> = earlier.chain(new).filter(|reveal| shoes.insert(reveal.shoe.0)).collect();
        all.sort_by_key(|reveal| reveal.log_index);
        let text: String = all.iter().flat_map(|reveal| [&reveal.line, "\n"]).collect();
        self.write(&name, text.as_bytes())
    }

    /// Records that the service withheld this shoe's reveal, or gave a wrong one.
    pub(crate) fn add_fault(&self, id: Id, fault: &Fault) -> Result<(), AuditError> {
        self.write(&fault_name(id), format!("{}\n", fault.detail).as_bytes())
    }

    /// Fails unless the folder shows that `fault`, in the reveal of the shoe that ends at `log_index`, was the
    /// service's doing. A file that was lost or damaged after it was saved must accuse nobody. Where an older folder
    /// cannot tell, `fault` is made to say so.
    pub(crate) fn confirm_fault(&self, id: Id, log_index: u64, fault: &mut Fault) -> Result<(), AuditError> {
        if self.read(&fault_name(id))?.is_some() {
            return Ok(());
        }
        let name = reveals_name(log_index / CHUNK_ENTRIES);
        let is_recent = self.observed()?.format >= FORMAT;
        match fault.kind {
            FindingKind::RevealWrong if is_recent => Err(self.damaged(&name, format!("shoe {id}: {}", fault.detail))),
            // An older folder records no faults, and the wrong reveal itself is the only evidence that it can have.
            FindingKind::RevealWrong => {
                fault.detail.push_str(
                    ". A folder of format 1 or 2 cannot tell its own damage from a wrong answer by the service. To \
                     confirm this, keep the folder and run `croupier audit URL --log-key KEY` without --state",
                );
                Ok(())
            }
            _ => {
                let why = format!("it lacks the reveal of shoe {id}, and nothing shows that this was withheld");
                Err(self.incomplete(&name, &why))
            }
        }
    }
}

fn fault_name(id: Id) -> String {
    format!("faults/{id}")
}
