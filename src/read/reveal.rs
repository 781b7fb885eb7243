//! The only place a seed leaves the service: on the strength of an ending entry under a checkpoint we signed.

use std::collections::HashMap;

use serde::Serialize;
use uuid::Uuid;

use super::publish::MISSING_ENTRIES;
use super::reader::{MAX_PAGE_BYTES, Reader};
use crate::error::Error;
use crate::log::{Entry, Event, RevealTo};
use crate::protocol::{Dealt, Reveal};
use crate::records::{Prover, Record, id_text, stored_entry};
use crate::shoe::EXPIRY_GRACE_SECONDS;

/// The most entries that one page looks through.
const MAX_PAGE_ENTRIES: u64 = 2048;

/// Whether the caller has the auditor's role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Viewer {
    Anyone,
    Auditor,
}

#[derive(Serialize)]
pub(crate) struct RevealPage {
    reveals: Vec<ListedReveal>,
    next: u64,
    log_size: u64,
}

#[derive(Serialize)]
struct ListedReveal {
    log_index: u64,
    #[serde(flatten)]
    reveal: Reveal,
}

impl Reader<'_> {
    pub(crate) fn reveal(&mut self, id: Uuid, viewer: Viewer) -> Result<Reveal, Error> {
        let record = Record::load(&mut self.tx, &self.context.vault, id)?;
        self.require_ended(&record, viewer)?;
        let receipt = self.receipt_of(&record)?;
        let (_, latest) = stored_entry(receipt.entries.last().ok_or(MISSING_ENTRIES)?.entry.as_bytes())?;
        let mut reveal = self.open(&record, &latest, viewer)?;
        reveal.receipt = Some(receipt);
        Ok(reveal)
    }

    /// The reveals that `viewer` may read of shoes ended by the entries from `from` up to `to`.
    pub(crate) fn reveals(&mut self, from: u64, to: u64, limit: usize, viewer: Viewer) -> Result<RevealPage, Error> {
        let head = self.head()?;
        let end = to.min(head.size()).min(from.saturating_add(MAX_PAGE_ENTRIES)).max(from);
        let (endings, next) = self.endings(from..end, limit)?;
        let ids: Vec<_> = endings.iter().map(|ending| ending.id.into_bytes()).collect();
        let rows = self.tx.shoes_by_id(&ids)?;
        let records: HashMap<_, _> =
            rows.iter().flat_map(|row| Record::open(row, &self.context.vault)).map(|r| (r.id(), r)).collect();

        let (mut page, mut bytes) = (RevealPage { reveals: Vec::new(), next, log_size: head.size() }, 0);
        let (mut prover, mut damage) = (Prover::new(head.checkpoint()), None);
        for ending in endings {
            let (log_index, record) = (ending.index, records.get(&ending.id));
            if bytes >= MAX_PAGE_BYTES {
                page.next = log_index;
                break;
            }
            let listed = record.ok_or(Error::Tampered("an ended shoe's record is missing or not one we wrote"));
            match listed.and_then(|record| self.listed(&mut prover, record, ending, viewer)) {
                Ok(reveal) => {
                    bytes += record.map_or(0, Record::most_json_bytes);
                    page.reveals.push(ListedReveal { log_index, reveal });
                }
                Err(Error::InGrace(_) | Error::AuditorsOnly) => {}
                // Failing the page would keep an auditor from everything else on it. The gap gets reported instead.
                Err(error @ Error::Tampered(_)) => damage = Some((log_index, error)),
                Err(error) => return Err(error),
            }
        }
        damage.inspect(|(log_index, error)| tracing::error!(log_index, %error, "a reveal was left out of a page"));
        Ok(page)
    }

    fn listed(
        &mut self,
        prover: &mut Prover,
        record: &Record,
        ending: Ending,
        viewer: Viewer,
    ) -> Result<Reveal, Error> {
        let Ending { index, mut text, mut entry, .. } = ending;
        if record.latest_index != index {
            // It expired here and was closed later, and the later entry decides who may see it.
            text = self.tx.entries_at(&[record.latest_index])?.pop().ok_or(MISSING_ENTRIES)?;
            entry = stored_entry(&text)?.1;
        }
        prover.prove(&mut self.tx, record.latest_index, &text)?;
        self.open(record, &entry, viewer)
    }

    /// The first `limit` ending entries in `indexes`, and where to go on from.
    fn endings(&mut self, indexes: std::ops::Range<u64>, limit: usize) -> Result<(Vec<Ending>, u64), Error> {
        let entries = self.entries(indexes.clone())?;
        let mut endings = Vec::new();
        // Our entries all start the same way, which spares parsing the rest.
        let ends = |text: &[u8]| {
            [&br#"{"v":1,"event":"closed""#[..], br#"{"v":1,"event":"expired""#].iter().any(|s| text.starts_with(s))
        };
        for (index, text) in indexes.clone().zip(entries).filter(|(_, text)| ends(text)) {
            if endings.len() == limit {
                return Ok((endings, index));
            }
            let (id, entry) = stored_entry(&text)?;
            endings.push(Ending { index, id, text, entry });
        }
        Ok((endings, indexes.end))
    }

    /// The refusals for a shoe that has no ending entry. They cost no proof, so asking early is cheap to answer.
    fn require_ended(&self, record: &Record, viewer: Viewer) -> Result<(), Error> {
        if record.is_overdue(self.now) {
            self.require_grace_over(record.expires_at(), viewer)?;
            let needs = "its entry is about to be written; ask again";
            return Err(Error::WrongState { state: record.state(self.now), needs });
        }
        match record.shoe.state() {
            state if state.is_live() => {
                Err(Error::WrongState { state, needs: "nobody sees a reveal before its owner closes it" })
            }
            _ => Ok(()),
        }
    }

    fn require_grace_over(&self, expired_at: crate::log::Timestamp, viewer: Viewer) -> Result<(), Error> {
        match expired_at.plus_seconds(EXPIRY_GRACE_SECONDS) {
            until if self.now < until => Err(Error::InGrace(until)),
            _ if viewer == Viewer::Auditor => Ok(()),
            _ => Err(Error::AuditorsOnly),
        }
    }

    /// `latest` is the shoe's latest entry, which the caller has proved to be under a checkpoint of ours.
    fn open(&self, record: &Record, latest: &Entry, viewer: Viewer) -> Result<Reveal, Error> {
        let id = id_text(record.id());
        match latest.event {
            _ if latest.id != id => Err(Error::Tampered("a shoe's record points at another shoe's entry")),
            Event::Closed { .. } if viewer == Viewer::Auditor || record.fixed.options.reveal == RevealTo::Public => {
                Ok(())
            }
            Event::Closed { .. } => Err(Error::AuditorsOnly),
            Event::Expired { .. } => self.require_grace_over(record.expires_at().min(latest.time), viewer),
            _ => Err(Error::Tampered("an ended shoe has no ending entry")),
        }?;
        let secrets = record.secrets(&self.context.vault)?;
        let cards =
            record.with_order(&secrets, |order| order.map(|order| order.cards().map(String::from).collect()))?;
        let dealt = cards.zip(record.fixed.commitment);
        let dealt =
            dealt.map(|(cards, commitment)| Dealt { client_seeds: record.client_seeds.clone(), commitment, cards });
        Ok(Reveal::new(id, secrets.pack, secrets.seed, record.fixed.seed_commitment, dealt))
    }
}

struct Ending {
    index: u64,
    id: Uuid,
    text: Vec<u8>,
    entry: Entry,
}
