//! Finding a hand's entries: by the service's index and receipts where that works, and else by reading the whole log.

use std::collections::HashMap;
use std::convert::Infallible;

use serde_json::Value;

use super::history::Hands;
use super::replay::Replay;
use crate::audit::check;
use crate::audit::whole_log::error::{Abort, AuditError};
use crate::audit::whole_log::id::Id;
use crate::audit::whole_log::reading::{
    Answer, Client, EntryReader, Latest, ParsedEntry, Place, Source, Unusable, open_checkpoint, parse_entry,
    require_root,
};
use crate::audit::whole_log::report::{Fault, Finding, FindingKind};
use crate::log::{Chain, Entry, Frontier, LogKey};
use crate::protocol::{Document, ProvenEntry};

/// The most shoes that one reference is followed to.
const MAX_SHOES: usize = 1000;
/// An index that takes more pages than this is no quicker than the log.
const MAX_PAGES: usize = 1000;

/// An entry under a signed checkpoint, with its index.
type Proven = (u64, ParsedEntry);

/// Which shoe.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Wanted {
    /// By its id.
    Id(String),
    /// By its dealer's name for it.
    Reference {
        /// That name.
        reference: String,
        /// The dealer, or any.
        client: Option<String>,
    },
}

impl Wanted {
    /// Whether `entry` commits to such a shoe.
    fn is_made_by(&self, entry: &Entry) -> bool {
        entry.event.terms().is_some_and(|terms| match self {
            Self::Id(id) => entry.id.eq_ignore_ascii_case(id),
            Self::Reference { reference, client } => {
                terms.reference.as_ref() == Some(reference) && client.as_ref().is_none_or(|name| *name == terms.client)
            }
        })
    }
}

/// Finds and verifies the shoes that are `wanted`, under the log's `key` or a root's. If the log must be read, `progress` is told how many entries are
/// done, of how many.
pub fn find_hands(
    source: &Source,
    key: &LogKey,
    wanted: &Wanted,
    progress: &dyn Fn(u64, u64),
) -> Result<Hands, AuditError> {
    let mut search = Search { wanted, replays: Vec::new(), findings: Vec::new() };
    let mut signers = HashMap::new();
    let mut up_to = source.clock().now();
    if let Some(receipts) = by_receipts(source, key, wanted)? {
        for (index, parsed) in &receipts.entries {
            search.apply(*index, parsed);
        }
        signers = receipts.signers;
    } else {
        let latest = source.latest(key)?;
        up_to = latest.times.up_to();
        match search.read_log(source, key, &latest, progress).map_err(|abort| source.blame_folder(abort)) {
            Ok(signer) => signers.extend(search.replays.iter().map(|replay| (replay.id, signer.clone()))),
            Err(Abort::Failed(error)) => return Err(error),
            Err(Abort::Contradiction(contradiction)) => {
                search.replays.clear();
                search.findings = vec![contradiction.into_finding(None, latest.note)];
            }
        }
    }
    let mut shoes = Vec::new();
    let mut findings = search.findings;
    for replay in search.replays {
        let signer = signers.remove(&replay.id).filter(Chain::is_endorsed);
        let (mut hand, found) = replay.finish(source)?;
        if let Some(signer) = signer {
            match check::require_covered(&signer, hand.reference.as_deref()) {
                Ok(()) => hand.endorsement = Some(signer),
                Err(failure) if found.is_empty() => return Err(AuditError::WrongLog(failure)),
                // What is wrong with the shoe itself comes first.
                Err(_) => {}
            }
        }
        shoes.push(hand);
        findings.extend(found);
    }
    Ok(Hands { ok: findings.is_empty(), shoes, findings, read: source.coverage(up_to), draws: None })
}

struct Search<'a> {
    wanted: &'a Wanted,
    replays: Vec<Replay>,
    /// Of `committed` entries that make no shoe.
    findings: Vec<Finding>,
}

impl Search<'_> {
    fn apply(&mut self, index: u64, parsed: &ParsedEntry) {
        let id = parsed.id;
        if let Some(replay) = self.replays.iter_mut().find(|replay| replay.id == id) {
            return replay.advance(index, parsed);
        }
        if !self.wanted.is_made_by(&parsed.entry) || self.replays.len() + self.findings.len() == MAX_SHOES {
            return;
        }
        match Replay::begin(index, parsed) {
            Ok(mut replay) => {
                if self.replays.iter().any(|earlier| earlier.tracked.dealer == replay.tracked.dealer) {
                    replay.add_finding(
                        index,
                        Fault::new(FindingKind::ReferenceReused, "its dealer had already used this reference"),
                    );
                }
                self.replays.push(replay);
            }
            Err(fault) => self.findings.push(Finding::new(Some(index), Some(id), fault)),
        }
    }

    /// Applies every entry under the `latest` checkpoint, and gives the log that signed it.
    fn read_log(
        &mut self,
        source: &Source,
        key: &LogKey,
        latest: &Latest,
        progress: &dyn Fn(u64, u64),
    ) -> Result<Chain, Abort<Infallible>> {
        let signer = latest.signer(key)?;
        let head = open_checkpoint(&signer.log, &latest.note)?;
        let reader = EntryReader { source, known: &Frontier::default(), size: head.size, copy: None };
        let mut tree = Frontier::default();
        let mut upgrade = None;
        reader.in_order(
            |indexes| reader.chunk(indexes, parse_entry),
            |chunk| {
                for (leaf, parsed) in chunk.entries {
                    let log_index = tree.size();
                    tree.push(leaf, |_, _| {});
                    match parsed {
                        Ok(parsed) => self.apply(log_index, &parsed),
                        Err(Unusable::Newer(why)) => {
                            upgrade.get_or_insert(AuditError::Upgrade { log_index, why });
                        }
                        // If it is this shoe's, the next entry's `seq` shows the gap.
                        Err(Unusable::Malformed(_)) => {}
                    }
                }
                progress(tree.size(), head.size);
                Ok(())
            },
        )?;
        require_root(&tree, &head)?;
        upgrade.map_or(Ok(signer), |error| Err(Abort::Failed(error)))
    }
}

/// What the receipts of some shoes prove.
#[derive(Default)]
struct Receipts {
    /// In log order.
    entries: Vec<Proven>,
    /// The log that signed each shoe's receipt.
    signers: HashMap<Id, Chain>,
}

/// The wanted shoes' receipts, or `None` if the server cannot prove them this way. That may be no
/// fault of its own: after a restore, an older shoe's receipt is under the older key.
fn by_receipts(source: &Source, key: &LogKey, wanted: &Wanted) -> Result<Option<Receipts>, AuditError> {
    let Place::Server(client, _) = &source.place else { return Ok(None) };
    let ids = match wanted {
        Wanted::Id(id) => Some(Id::parse(&id.to_ascii_lowercase()).into_iter().collect()),
        Wanted::Reference { reference, client: dealer } => look_up(client, reference, dealer.as_deref())?,
    };
    let Some(ids) = ids else { return Ok(None) };
    let mut receipts = Receipts::default();
    for id in ids {
        let answer = client.get(&format!("/decks/{id}/receipt"), is_refusal)?;
        let Some((entries, signer)) = proven_entries(&answer.body, key) else { return Ok(None) };
        let Some((_, first)) = entries.first().filter(|(_, first)| wanted.is_made_by(&first.entry)) else {
            return Ok(None);
        };
        receipts.signers.insert(first.id, signer);
        receipts.entries.extend(entries);
    }
    receipts.entries.sort_by_key(|&(index, ..)| index);
    receipts.entries.dedup_by_key(|&mut (index, ..)| index);
    Ok(Some(receipts))
}

fn proven_entries(receipt: &[u8], key: &LogKey) -> Option<(Vec<Proven>, Chain)> {
    let Document::Receipt(receipt) = Document::parse(receipt).ok()? else { return None };
    let signer = check::signed_history(&receipt, Some(key)).ok()?.signer?;
    let read = |proven: &ProvenEntry| Some((proven.index, parse_entry(proven.entry.as_bytes()).ok()?));
    let entries: Option<_> = receipt.entries.iter().map(read).collect();
    Some((entries?, signer))
}

/// The ids that the auditors' route lists, or `None` if the server has no such route, does not allow it, or has damaged
/// shoes that might be among them.
fn look_up(client: &Client, reference: &str, dealer: Option<&str>) -> Result<Option<Vec<Id>>, AuditError> {
    let dealer = dealer.map(|name| format!("&client={}", percent_encoded(name))).unwrap_or_default();
    let mut ids = Vec::new();
    let mut from = String::new();
    for _ in 0..MAX_PAGES {
        let path = format!("/shoes?reference={}{dealer}{from}", percent_encoded(reference));
        let answer = client.get(&path, is_refusal)?;
        let page: Value = serde_json::from_slice(&answer.body).unwrap_or_default();
        if !page["damaged"].is_null() {
            return Ok(None);
        }
        let Some(shoes) = page["shoes"].as_array() else { return Ok(None) };
        ids.extend(shoes.iter().filter_map(|shoe| Id::parse(shoe["id"].as_str()?)));
        ids.truncate(MAX_SHOES);
        from = match &page["next"] {
            Value::Null => return Ok(Some(ids)),
            Value::String(next) => format!("&from={}", percent_encoded(next)),
            next => format!("&from={}", percent_encoded(&next.to_string())),
        };
    }
    Ok(None)
}

fn is_refusal(answer: &Answer) -> bool {
    matches!(answer.status, 400..=405) || answer.is_damage()
}

fn percent_encoded(text: &str) -> String {
    let escape = |byte: u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("%{byte:02X}") };
    text.bytes().map(escape).collect()
}
