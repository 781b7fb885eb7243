//! `croupier keys root` and `croupier keys endorse`, and the files that they make.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use zeroize::Zeroizing;

use super::init::write_new;
use super::outcome::{print, say};
use super::settings::read_small;
use crate::entropy::Entropy;
use crate::input::{pasted, quoted};
use crate::log::{Endorsement, LogKey, LogSigner, ROOT_NAME_START};
use crate::service::records::{is_rehearsal, random_name};

/// A root's file is one line in the usual form of a note's signing key: `PRIVATE+KEY+name+id+secret`.
const SECRET_START: &str = "PRIVATE+KEY+";
const ED25519: u8 = 1;

#[derive(clap::Args)]
pub(super) struct MakeRoot {
    /// Where to write the secret; a file that exists is never replaced
    file: PathBuf,
    /// What follows croupier-root/ in the key's name [default: random]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
}

impl MakeRoot {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let file = self.file.display();
        if self.file.symlink_metadata().is_ok() {
            let whose = read_root(&self.file).map(|root| format!(". It holds the root {}", root.key()));
            bail!("{file} exists, and is never overwritten{}", whose.unwrap_or_default());
        }
        let entropy = Entropy::new()?;
        let name = match &self.name {
            Some(name) => name.strip_prefix(ROOT_NAME_START).unwrap_or(name).to_owned(),
            None => random_name(&entropy)?,
        };
        let mut secret = Zeroizing::new([0; 32]);
        entropy.fill(&mut *secret)?;
        let root = LogSigner::new(&format!("{ROOT_NAME_START}{name}"), &secret).ok().filter(|_| !name.is_empty());
        let root = root.context("--name must be 1 to 241 bytes with no space, control character or plus sign")?;

        write_new(&self.file, &secret_line(root.key(), &secret))?;
        say(format_args!(
            "Wrote the root's secret to {file}. Keep it offline, with a copy: it cannot be replaced in apps that \
             have shipped. Give apps and auditors its verifier key:"
        ));
        print(root.key())
    }
}

#[derive(clap::Args)]
pub(super) struct Endorse {
    /// The log's verifier key, as /log/key gives it
    log_key: LogKey,
    /// The root's secret, which `keys root` wrote
    #[arg(long, value_name = "FILE")]
    root: PathBuf,
    /// Vouch only for shoes whose reference starts with this; the log then makes no others [default: every shoe]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    prefix: Option<String>,
}

impl Endorse {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let name = quoted(self.log_key.name());
        ensure!(!self.log_key.is_root(), "{name} is a root; give the key of a log, as /log/key answers it");
        ensure!(
            !is_rehearsal(self.log_key.name()),
            "{name} is a rehearsal, and endorsing it would make apps accept its hands as real"
        );
        let prefix = self.prefix.as_deref().unwrap_or_default();
        // An unset shell variable must not widen an endorsement that cannot be taken back.
        ensure!(self.prefix.is_none() || !prefix.is_empty(), "--prefix is empty; to endorse every shoe, leave it out");
        let root = read_root(&self.root).with_context(|| format!("cannot use {}", self.root.display()))?;
        let note = Endorsement::by_root(&root, &self.log_key, prefix).context("cannot use --prefix")?;
        print(note.note().trim_end())
    }
}

fn secret_line(key: &LogKey, secret: &[u8; 32]) -> Zeroizing<String> {
    let printed = key.to_string();
    let name_and_id: Vec<_> = printed.split('+').take(2).collect();
    let bytes = Zeroizing::new([&[ED25519], &secret[..]].concat());
    let encoded = Zeroizing::new(BASE64.encode(&*bytes));
    Zeroizing::new([SECRET_START, &name_and_id.join("+"), "+", &encoded, "\n"].concat())
}

/// No error quotes the file.
fn read_root(path: &Path) -> anyhow::Result<LogSigner> {
    let text = Zeroizing::new(read_small(path)?);
    let line = pasted(&text);
    ensure!(line.parse::<LogKey>().is_err(), "it holds a verifier key, and not the secret that `keys root` wrote");
    let root = signer_in(line).filter(|signer| signer.key().is_root());
    root.context("it is not a root's secret as `keys root` wrote it")
}

/// `None` also if the id does not fit the secret, which shows a line that was copied wrongly.
fn signer_in(line: &str) -> Option<LogSigner> {
    let parts: Vec<_> = line.strip_prefix(SECRET_START)?.splitn(3, '+').collect();
    let [name, _, encoded] = parts[..] else { return None };
    let bytes = Zeroizing::new(BASE64.decode(encoded).ok()?);
    let secret = bytes.strip_prefix(&[ED25519])?.try_into().ok()?;
    let signer = LogSigner::new(name, secret).ok()?;
    (secret_line(signer.key(), secret).trim_end() == line).then_some(signer)
}

/// The root's notes in the file that the `endorsements` setting names.
pub(super) fn read_endorsements(path: &Path) -> anyhow::Result<Vec<Endorsement>> {
    let read = || notes_in(&Zeroizing::new(read_small(path)?));
    read().with_context(|| format!("cannot use endorsements {}", path.display()))
}

fn notes_in(text: &str) -> anyhow::Result<Vec<Endorsement>> {
    ensure!(
        !text.contains(SECRET_START),
        "it holds a root's secret, which belongs offline; give what `croupier keys endorse` printed"
    );
    let mut notes: Vec<Endorsement> = Vec::new();
    for text in split_notes(text) {
        let note = Endorsement::open(&text)?;
        ensure!(!note.is_of_restore(), "it has a restore's note, which the database keeps; give only the root's");
        match notes.iter().find(|earlier| earlier.log() == note.log()) {
            None => notes.push(note),
            Some(earlier) => ensure!(*earlier == note, "it has two notes for {}; keep one", quoted(note.log().name())),
        }
    }
    ensure!(!notes.is_empty(), "it is empty; give what `croupier keys endorse` printed");
    Ok(notes)
}

/// Each note ends with its signature lines. Line ends, and empty lines between notes, may be as any editor left them.
fn split_notes(text: &str) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = String::new();
    let mut lines = text.lines().map(pasted).peekable();
    let is_signature = |line: &str| line.starts_with("— ");
    while let Some(line) = lines.next() {
        if note.is_empty() && line.is_empty() {
            continue;
        }
        note.push_str(line);
        note.push('\n');
        if lines.peek().is_none_or(|next| is_signature(line) && !is_signature(next)) {
            notes.push(std::mem::take(&mut note));
        }
    }
    notes
}
