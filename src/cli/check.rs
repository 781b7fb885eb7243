//! `croupier check`, and how every command reports damage.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail, ensure};
use serde_json::json;

use super::outcome::{EXIT_UNREADABLE, print, say, verdict};
use super::settings::Located;
use crate::input::quoted;
use crate::service::admin::{self, Damage, Fault, Findings, Repaired};
use crate::service::error::AFTER_A_ROLLBACK;

/// Other commands name this much damage, and leave the rest to this one.
const MAX_MENTIONED: usize = 20;

/// Find damaged shoes and entries in a database, running or not, or in a backup
///
/// Exits 0 when everything is whole, 1 when something is damaged, and 2 when it could not be checked.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier check --config casino/croupier.toml\n  \
    croupier check monday.db --keyring casino/keyring")]
pub(super) struct Check {
    /// A backup to check in place of the database
    backup: Option<PathBuf>,
    /// Rebuild the hashes and the columns that find rows. Entries, records and the checkpoint are never changed
    #[arg(long, conflicts_with = "backup")]
    repair: bool,
    /// Also say whether the backup has all that this older one has, so that the older one may be deleted
    #[arg(long, value_name = "OLDER", requires = "backup", conflicts_with = "json")]
    compare: Option<PathBuf>,
    /// Print the report as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    located: Located,
}

impl Check {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        let as_json = self.json;
        let Repaired { mended, left } = match self.check() {
            Err(error) if as_json => {
                print(json!({"ok": null, "code": "unreadable", "detail": format!("{error:#}")}))?;
                return Ok(ExitCode::from(EXIT_UNREADABLE));
            }
            report => report?,
        };
        let whole = left.damage.is_empty();
        if as_json {
            let (origin, size) = left.checkpoint.map(|checkpoint| (checkpoint.origin, checkpoint.size)).unzip();
            print(json!({
                "ok": whole, "origin": origin, "size": size, "shoes": left.shoes,
                "damage": left.damage, "unlisted": left.unlisted, "repaired": mended,
            }))?;
        } else {
            mended.iter().try_for_each(|damage| print(format_args!("Repaired {damage}")))?;
            print(describe(&left))?;
            self.print_comparison(&left)?;
        }
        Ok(verdict(whole))
    }

    fn print_comparison(&self, findings: &Findings) -> anyhow::Result<()> {
        let Some((newer, older)) = self.backup.as_ref().zip(self.compare.as_ref()) else { return Ok(()) };
        ensure!(older.is_file(), "there is no backup at {}", older.display());
        if admin::supersedes(newer, findings, older, &self.located.storage()?.keyring())? {
            print("It supersedes the older backup.")
        } else {
            print("Keep the older backup too: this one is not shown to have all that it has.")
        }
    }

    fn check(&self) -> anyhow::Result<Repaired> {
        let storage = self.located.storage()?;
        let left = match &self.backup {
            _ if self.repair => return Ok(admin::repair(&storage.existing_log()?.location)?),
            Some(file) => {
                ensure!(file.is_file(), "there is no backup at {}", file.display());
                if storage.keyring.is_some() && self.located.has_flag(|storage| &storage.data_dir) {
                    storage.require_database().context("--data-dir would have no effect")?;
                }
                admin::check_backup(file, &storage.keyring())?
            }
            None => admin::check(&storage.existing_log()?.location)?,
        };
        if left.shoes.is_none() && left.damage.is_empty() {
            let keyring = storage.keyring();
            bail!(
                "the entries agree with the checkpoint, but its signature and the shoes cannot be checked without the \
                 keyring, and there is none at {}; name it with --keyring",
                keyring.display()
            );
        }
        Ok(Repaired { mended: Vec::new(), left })
    }
}

fn describe(findings: &Findings) -> String {
    let log = findings.checkpoint.as_ref().map_or("the log".into(), |checkpoint| {
        format!("log {}, {}", quoted(&checkpoint.origin), entries(checkpoint.size))
    });
    let shoes = findings.shoes.map_or("shoes not checked".into(), |shoes| plain_count(shoes, "shoe", "shoes"));
    let mut lines = vec![format!("{}: {log}, {shoes}", if findings.damage.is_empty() { "WHOLE" } else { "DAMAGED" })];
    let line =
        |damage: &Damage| format!("  - {damage}{}", if damage.mend.is_some() { " (can be rebuilt)" } else { "" });
    lines.extend(findings.damage.iter().map(line));
    if findings.unlisted > 0 {
        lines.push(format!("  and {} more", findings.unlisted));
    }
    if findings.mendable().next().is_some() {
        lines.push(
            "`croupier check --repair` rebuilds what it can in a database, and a restore does so from a backup.".into(),
        );
    }
    if findings.damage.iter().any(|damage| damage.fault == Fault::WentBack) {
        lines.push(format!("{AFTER_A_ROLLBACK}."));
    }
    lines.join("\n")
}

/// For a command that did its work all the same.
pub(super) fn warn_of(damage: &[Damage]) {
    if damage.is_empty() {
        return;
    }
    let named: String = damage.iter().take(MAX_MENTIONED).map(|damage| format!("\n  - {damage}")).collect();
    let count = damage.len();
    say(format_args!("warning: carried on past damage ({count} found); see `croupier check`{named}"));
}

/// "1 entry", "2 entries".
pub(super) fn entries(count: u64) -> String {
    plain_count(count, "entry", "entries")
}

/// A count without commas, which scripts may be reading.
pub(super) fn plain_count(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
