//! Fetching reveals, and checking that each agrees with itself.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Value;

use super::entries::Unusable;
use super::folder::Folder;
use super::saved_reveals::SavedReveal;
use super::source::Source;
use crate::audit::check::{self, Promise};
use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::id::Id;
use crate::protocol::{Document, Reveal};

pub(crate) struct ServedReveal {
    /// What a reveal that agrees with itself says of its shoe.
    pub(crate) promise: Result<Promise, Unusable>,
    /// The reveal itself, if it agrees with itself and its cards were asked for.
    pub(crate) reveal: Option<Box<Reveal>>,
    /// Present if there is a folder to save it to.
    pub(crate) saved: Option<SavedReveal>,
}

/// Reads reveals from a source. A window of them is in memory at once, so their cards are kept only if needed.
#[derive(Clone, Copy)]
pub(crate) struct RevealReader<'a> {
    pub(crate) source: &'a Source,
    pub(crate) keep_cards: bool,
    /// The folder that they will be saved to.
    pub(crate) copy: Option<&'a Folder>,
}

impl RevealReader<'_> {
    /// The reveals of the `wanted` shoes among those listed at `indexes`, which lie within one chunk.
    pub(crate) fn listed(
        self,
        indexes: Range<u64>,
        wanted: &HashSet<Id>,
    ) -> Result<HashMap<Id, ServedReveal>, AuditError> {
        let mut found = HashMap::new();
        if !wanted.is_empty() {
            self.source.reveals(indexes, |reveal| {
                let id = reveal["id"].as_str().and_then(Id::parse);
                if let Some(id) = id.filter(|id| wanted.contains(id)) {
                    found.entry(id).or_insert_with(|| self.check(reveal, id));
                }
            })?;
        }
        Ok(found)
    }

    /// Checks a reveal that was asked for by name. It is given the `log_index` that a listing would have given it.
    pub(crate) fn check_unlisted(self, mut reveal: Value, id: Id, log_index: u64) -> ServedReveal {
        if let Some(members) = reveal.as_object_mut() {
            members.insert("log_index".into(), log_index.into());
        }
        self.check(&reveal, id)
    }

    fn check(self, value: &Value, id: Id) -> ServedReveal {
        let saved = self.copy.map(|_| SavedReveal::of(value));
        match verify(value, id) {
            Ok(reveal) => ServedReveal {
                promise: Ok(Promise::shown_by(&reveal)),
                reveal: self.keep_cards.then_some(reveal),
                saved,
            },
            Err(why) => ServedReveal { promise: Err(why), reveal: None, saved },
        }
    }
}

fn verify(value: &Value, id: Id) -> Result<Box<Reveal>, Unusable> {
    let Document::Reveal(reveal) = Document::read(value)? else {
        return Err(Unusable::Malformed("it is not a reveal".into()));
    };
    if Id::parse(&reveal.id) != Some(id) {
        return Err(Unusable::Malformed("it is another shoe's".into()));
    }
    check::reveal(&reveal).map_err(|failure| Unusable::Malformed(failure.detail))?;
    Ok(reveal)
}
