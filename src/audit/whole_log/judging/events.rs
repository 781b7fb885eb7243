//! Comparing the events that the service shows with those that it showed before.

use std::collections::HashSet;

use rusqlite::Connection;
use serde_json::Value;

use crate::audit::whole_log::error::Abort;
use crate::audit::whole_log::event::{Events, SeenEvent};
use crate::audit::whole_log::reading::{Client, FOLDER_FORMAT, Folder, Place, Source};
use crate::audit::whole_log::report::{Doubt, DoubtKind, Fault, FindingKind, MAX_FINDINGS};
use crate::audit::whole_log::state::{Findings, events};

/// Brings the state's events up to date, with a finding for each that has gone. The result does not list them yet.
pub(super) fn judge(source: &Source, db: &Connection) -> Result<(Events, Option<Doubt>), Abort> {
    let (result, seen_before) = match &source.place {
        // A folder may be older than the state, so an event that it lacks has not gone.
        Place::Folder(folder, _) => {
            let saved = take_in(folder, db)?;
            (as_saved(folder)?, saved > 0)
        }
        Place::Server(client, copy) => {
            if let Some(copy) = copy {
                take_in(copy, db)?;
            }
            let seen = events::all(db)?;
            (compare(client, &seen, db)?, !seen.is_empty())
        }
    };
    report_damage(&result, db)?;
    // Otherwise a service could hide the loss of one event by refusing to show any.
    let doubt = match &result.not_read {
        Some(why) if seen_before && source.has_token() => Some(Doubt {
            kind: DoubtKind::EventsNotRead,
            detail: format!("an earlier audit saw the service's events, and this one could not check them: {why}"),
        }),
        _ => None,
    };
    Ok((result, doubt))
}

/// Adds a finding for each event that the service itself reports as damaged, unless that event has one. Such damage is
/// never mended, so an auditor must be able to acknowledge it.
fn report_damage(shown: &Events, db: &Connection) -> rusqlite::Result<()> {
    if shown.damaged.is_empty() {
        return Ok(());
    }
    let gone: HashSet<u64> = events::all(db)?.iter().filter(|seen| seen.gone).map(SeenEvent::seq).collect();
    for seq in shown.damaged.iter().filter(|seq| !gone.contains(seq)).take(MAX_FINDINGS) {
        let detail =
            format!("the service itself reports event {seq} as altered or missing; the signed log is not affected");
        Findings(db).add_once(Fault::new(FindingKind::EventGone, detail))?;
    }
    Ok(())
}

/// Adds a folder's events to the state's, and returns how many it has.
fn take_in(folder: &Folder, db: &Connection) -> Result<usize, Abort> {
    let saved = folder.events()?;
    for seen in &saved {
        events::add(db, seen)?;
        if seen.gone {
            report_gone(seen, db)?;
        }
    }
    Ok(saved.len())
}

fn as_saved(folder: &Folder) -> Result<Events, Abort> {
    let observed = folder.observed()?;
    let not_read = match observed.format {
        FOLDER_FORMAT.. => observed.events_not_read,
        format => Some(format!("a folder of format {format} does not keep them")),
    };
    Ok(Events { not_read, damaged: observed.damaged_events, ..Events::default() })
}

fn compare(client: &Client, seen_before: &[SeenEvent], db: &Connection) -> rusqlite::Result<Events> {
    let served = match client.events() {
        Ok(served) => served,
        Err(why) => return Ok(Events { not_read: Some(why.to_string()), ..Events::default() }),
    };
    let still_there: HashSet<String> = served.events.iter().map(Value::to_string).collect();
    for seen in seen_before.iter().filter(|seen| !still_there.contains(&seen.event.to_string())) {
        report_gone(seen, db)?;
    }
    for event in served.events {
        events::add(db, &SeenEvent { event, gone: false })?;
    }
    Ok(Events { damaged: served.damaged, ..Events::default() })
}

fn report_gone(seen: &SeenEvent, db: &Connection) -> rusqlite::Result<()> {
    if events::mark_gone(db, seen)? {
        let detail = format!("{}, was shown to an earlier audit and has since been deleted or altered", seen.name());
        Findings(db).add(None, None, Fault::new(FindingKind::EventGone, detail))?;
    }
    Ok(())
}
