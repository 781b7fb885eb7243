//! A reveal as it was served: checked against itself, and then against the log.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Value;

use super::chunk::Unusable;
use super::error::AuditError;
use super::folder::SavedReveal;
use super::id::Id;
use super::report::FindingKind as Kind;
use super::source::Source;
use super::tracked::{Fault, Tracked};
use crate::audit::check::{self, Promise};
use crate::protocol::{Document, Protocol, Reveal};

pub(super) struct Shown {
    /// What a reveal that agrees with itself says of its shoe.
    promise: Result<Promise, Unusable>,
    /// The reveal itself, if it agrees with itself and its cards were asked for.
    pub(super) reveal: Option<Box<Reveal>>,
    /// Present if the source is being saved.
    pub(super) saved: Option<SavedReveal>,
}

/// Reads reveals from a source. A window of them is in memory at once, so their cards are kept only if needed.
#[derive(Clone, Copy)]
pub(super) struct Reveals<'a> {
    pub(super) source: &'a Source,
    pub(super) keep_cards: bool,
}

impl Reveals<'_> {
    /// The reveals of the `wanted` shoes among those listed at `indexes`, which lie within one chunk.
    pub(super) fn listed(self, indexes: Range<u64>, wanted: &HashSet<Id>) -> Result<HashMap<Id, Shown>, AuditError> {
        let mut found = HashMap::new();
        if !wanted.is_empty() {
            self.source.reveals(indexes, |reveal| {
                if let Some(id) = reveal["id"].as_str().and_then(Id::parse).filter(|id| wanted.contains(id)) {
                    found.entry(id).or_insert_with(|| self.check(reveal, id));
                }
            })?;
        }
        Ok(found)
    }

    /// Checks a reveal that was asked for by name. It is given the `log_index` that a listing would have given it.
    pub(super) fn given(self, mut reveal: Value, id: Id, log_index: u64) -> Shown {
        if let Some(members) = reveal.as_object_mut() {
            members.insert("log_index".into(), log_index.into());
        }
        self.check(&reveal, id)
    }

    fn check(self, value: &Value, id: Id) -> Shown {
        let saved = self.source.copy().map(|_| SavedReveal::of(value));
        match verify(value, id) {
            Ok(reveal) => {
                Shown { promise: Ok(Promise::shown_by(&reveal)), reveal: self.keep_cards.then_some(reveal), saved }
            }
            Err(why) => Shown { promise: Err(why), reveal: None, saved },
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

impl Shown {
    /// What is wrong with this as the reveal of `tracked`, if anything.
    pub(super) fn fault(&self, tracked: &Tracked) -> Result<Option<Fault>, AuditError> {
        let detail = match &self.promise {
            Ok(shown) => {
                // Each protocol hashes its commitments under its own tags, so they alone tie a reveal to its shoe.
                let shown = if tracked.knows_protocol() { shown } else { &shown.clone().under(Protocol::V1) };
                tracked.promise.broken_by(shown).map(|member| format!("its reveal and the log disagree on `{member}`"))
            }
            Err(Unusable::Malformed(why)) => Some(format!("its reveal does not verify: {why}")),
            Err(Unusable::Newer(why)) => {
                return Err(AuditError::Upgrade {
                    log_index: tracked.latest_index,
                    why: format!("in its reveal {why}"),
                });
            }
        };
        Ok(detail.map(|detail| (Kind::RevealWrong, detail)))
    }
}
