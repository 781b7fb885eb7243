//! Backup, restore and move. Each copies a whole log, and none leaves two copies that could both sign under one origin.

use std::path::Path;

use super::batch::Batch;
use super::command::Command;
use super::head::{Head, Meta, Status, stored_head};
use super::keyring::Keyring;
use super::open::random_name;
use super::record::Record;
use super::vault::Vault;
use super::{Error, Site};
use crate::entropy::Entropy;
use crate::files::{folder_of, persist};
use crate::input::quoted;
use crate::log::{Checkpoint, Frontier, LogKey, Timestamp};
use crate::protocol::merkle;
use crate::store::{HeadRow, Role, Store, Tx};

const PAGE: u64 = 2048;

/// Writes a snapshot of a log, running or not, to a new SQLite file. It needs no keyring and holds none.
pub(crate) fn backup(store: &Store, file: &Path) -> Result<Checkpoint, Error> {
    let unwritable = |error| Error::Halted(format!("cannot write the backup {}: {error}", file.display()));
    if file.exists() {
        return Err(unwritable(std::io::ErrorKind::AlreadyExists.into()));
    }
    let mut source = store.connection(Role::Maintenance);
    source.migrate()?;
    let mut source = source.read()?;
    let partial = tempfile::NamedTempFile::new_in(folder_of(file)).map_err(unwritable)?;
    let checkpoint = {
        let mut target = Store::sqlite(partial.path().to_owned()).connection(Role::NewBackup);
        target.migrate()?;
        let mut target = target.write()?;
        let checkpoint = copy(&mut source, &mut target, Status::Backup)?;
        target.commit().map(|()| checkpoint)?
    };
    persist(partial, file, false).map_err(unwritable)?;
    Ok(checkpoint)
}

pub(crate) struct Restored {
    pub(crate) old: Checkpoint,
    pub(crate) key: LogKey,
    pub(crate) ended_shoes: usize,
}

/// Fills an empty store from a backup. The backup may be stale: cards it has as undealt may since have been played, and
/// checkpoints beyond it published. So the tree goes on under a new origin, and every live shoe ends. One transaction
/// does it all, so a crash leaves the store empty.
pub(crate) fn restore(file: &Path, site: &Site, now: Timestamp) -> Result<Restored, Error> {
    let mut keyring = Keyring::require(&site.keyring)?;
    let vault = Vault::new(&keyring);
    let mut source = Store::sqlite(file.to_owned()).connection(Role::OldBackup);
    let mut source = source.read()?;
    let old = Head::load(&mut source, &vault, None)?;
    vault.require_all(&old.meta.sealing_keys)?;

    let origin = site.new_origin(&Entropy::new()?)?;
    let mut head = old.renamed(&vault, &origin)?;
    let retired =
        |note: &String| Checkpoint::parse_unverified(note).is_ok_and(|checkpoint| checkpoint.origin == origin);
    if keyring.logs.contains(&origin) || head.meta.retired.iter().any(retired) {
        let origin = quoted(&origin);
        return Err(Error::Halted(format!(
            "a restored log needs a new name, and {origin} has been used; set another `origin`"
        )));
    }

    let mut target = site.store.connection(Role::Maintenance);
    target.migrate()?;
    let mut target = target.write()?;
    copy(&mut source, &mut target, Status::Active)?;
    target.update_head(head.row())?;
    // Every record is opened, because the columns that say which shoes are live are not authenticated.
    let mut after = Some(i64::MIN);
    while let Some(last) = after {
        let records;
        (records, after) = Record::page(&mut target, &vault, last, PAGE)?;

        let live = records.iter().filter(|record| record.shoe.state().is_live());
        let commands = live.map(|record| Command::Expire { id: record.id(), restored: true }).collect();
        Batch::run(&mut target, &vault, &mut head, now, commands)?
            .into_iter()
            .try_for_each(|outcome| outcome.map(drop))?;
    }
    // The keyring is what keeps the old database from starting again, so find out now that it can be written.
    keyring.save(&site.keyring)?;
    target.commit()?;
    keyring.remember(old.signer().key().name(), &site.keyring)?;
    keyring.remember(&origin, &site.keyring)?;
    Ok(Restored {
        old: old.checkpoint(),
        key: head.signer().key().clone(),
        ended_shoes: (head.size() - old.size()) as usize,
    })
}

/// Moves a log, with its origin and live shoes, into an empty store. The source never signs again. After a crash at
/// any step at most one side is active, and running the move again finishes it.
pub(crate) fn relocate(from: &Store, to: &Store) -> Result<Checkpoint, Error> {
    let (mut source, mut target) = (from.connection(Role::Maintenance), to.connection(Role::Maintenance));
    source.migrate()?;
    target.migrate()?;
    let arrived = target.read()?.head()?;
    // The source's lock is held from before the copy until it is marked, so no entry can slip in between.
    let mut source = source.write()?;
    let row = stored_head(&mut source)?;
    let meta = Meta::of(&row)?;
    let token = match (&meta.status, arrived.map(|copy| Meta::of(&copy).map(|meta| (meta.status, copy))).transpose()?) {
        (Status::Moved(ours), Some((Status::Incoming(theirs), _))) if *ours == theirs => theirs,
        (Status::Active, Some((Status::Incoming(token), copy))) if copy.checkpoint == row.checkpoint => token,
        (Status::Active, Some((Status::Incoming(_), _))) => {
            return Err(Error::Halted(
                "the target holds an unfinished move that is now out of date; empty it first".into(),
            ));
        }
        (_, Some(_)) => return Err(occupied()),
        (_, None) => {
            meta.require_active()?;
            let token = random_name(&Entropy::new()?)?;
            let mut target = target.write()?;
            copy(&mut source, &mut target, Status::Incoming(token.clone()))?;
            target.commit().map(|()| token)?
        }
    };
    set_status(&mut source, Status::Moved(token))?;
    source.commit()?;
    let mut target = target.write()?;
    let checkpoint = set_status(&mut target, Status::Active)?;
    target.commit()?;
    Ok(checkpoint)
}

/// Copies every row, then checks that the copied entries give the checkpoint's root.
fn copy(source: &mut Tx<'_>, target: &mut Tx<'_>, status: Status) -> Result<Checkpoint, Error> {
    stored_head(source)?;
    if target.head()?.is_some() {
        return Err(occupied());
    }
    source.copy_to(target)?;
    let checkpoint = set_status(target, status)?;
    let mut frontier = Frontier::default();
    for start in (0..checkpoint.size).step_by(PAGE as usize) {
        target.entries(start..start + PAGE)?.iter().for_each(|entry| frontier.push(merkle::leaf(entry), |_, _| {}));
    }
    if frontier.root() == checkpoint.root {
        Ok(checkpoint)
    } else {
        Err(Error::Tampered("the entries do not give the checkpoint's root"))
    }
}

fn set_status(tx: &mut Tx<'_>, status: Status) -> Result<Checkpoint, Error> {
    let row = stored_head(tx)?;
    let checkpoint =
        Checkpoint::parse_unverified(&row.checkpoint).map_err(|_| Error::Tampered("the checkpoint is malformed"))?;
    tx.update_head(&HeadRow { meta: Meta { status, ..Meta::of(&row)? }.to_text(), ..row })?;
    Ok(checkpoint)
}

fn occupied() -> Error {
    Error::Halted("the target already holds a log, which is never overwritten; use an empty database".into())
}
