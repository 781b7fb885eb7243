//! Editing the `[[clients]]` of a configuration, and leaving its other settings and its comments as they are.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use toml_edit::{ArrayOfTables, DocumentMut, Table, value};

use crate::cli::settings::{read_clients, read_small};
use crate::files::{folder_of, lock_folder, persist};
use crate::service::http::Client;

pub(super) struct ClientsFile {
    path: PathBuf,
    /// All but the clients.
    document: DocumentMut,
    entries: Vec<(Client, Table)>,
    /// Held from reading to saving, so that two edits at once cannot undo a revocation.
    _lock: Option<File>,
}

impl ClientsFile {
    pub(super) fn open(path: &Path) -> anyhow::Result<Self> {
        // Through any link, so that saving replaces the file and not the link.
        let path = path.canonicalize().with_context(|| format!("cannot use {}", path.display()))?;
        let lock = lock_folder(folder_of(&path))?;
        let clients = read_clients(&path)?;
        let parsed = read_small(&path)?.parse();
        let mut document: DocumentMut = parsed.map_err(|_| anyhow!("{} changed while it was read", path.display()))?;
        let tables = document.remove("clients").and_then(|item| item.into_array_of_tables().ok()).unwrap_or_default();
        anyhow::ensure!(tables.len() == clients.len(), "write the clients in {} as [[clients]]", path.display());
        Ok(Self { path, document, entries: clients.into_iter().zip(tables).collect(), _lock: lock })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// At the very end: a setting that is commented out there would belong to the entry if it came after it.
    pub(super) fn add(&mut self, client: &Client) {
        let mut table = table(client);
        table.decor_mut().set_prefix(format!("{}\n", self.take_last_comments()));
        self.entries.push((client.clone(), table));
    }

    /// Gives the clients that were taken out. A comment directly above an entry goes with it, and those further up stay.
    pub(super) fn remove(&mut self, unwanted: impl Fn(&Client) -> bool) -> Vec<Client> {
        let mut removed = Vec::new();
        let mut loose_comments = String::new();
        for (client, mut table) in std::mem::take(&mut self.entries) {
            let above = table.decor().prefix().and_then(|text| text.as_str()).unwrap_or("\n").replace("\r\n", "\n");
            if unwanted(&client) {
                loose_comments += above.rfind("\n\n").map_or("", |end| &above[..=end]);
                removed.push(client);
            } else {
                table.decor_mut().set_prefix(std::mem::take(&mut loose_comments) + &above);
                self.entries.push((client, table));
            }
        }
        loose_comments += &self.take_last_comments();
        self.document.set_trailing(loose_comments);
        removed
    }

    fn take_last_comments(&mut self) -> String {
        let comments = self.document.trailing().as_str().unwrap_or_default().to_owned();
        self.document.set_trailing("");
        comments
    }

    pub(super) fn save(mut self) -> anyhow::Result<()> {
        let tables: ArrayOfTables = self.entries.into_iter().map(|(_, table)| table).collect();
        self.document.insert("clients", tables.into());
        let saved = replace_keeping_owner(&self.path, &self.document.to_string());
        saved.with_context(|| format!("cannot write {}", self.path.display()))
    }
}

pub(super) fn table(client: &Client) -> Table {
    let hash = client.token_sha256.to_string();
    let members = [("name", client.name.as_str()), ("role", client.role.name()), ("token_sha256", &hash)];
    members.into_iter().map(|(key, text)| (key, value(text))).collect()
}

/// Root may be editing the file that the service's own user has to read.
fn replace_keeping_owner(path: &Path, text: &str) -> std::io::Result<()> {
    let old = path.metadata()?;
    let mut new = tempfile::NamedTempFile::new_in(folder_of(path))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        fchown(new.as_file(), Some(old.uid()), Some(old.gid()))?;
    }
    new.as_file().set_permissions(old.permissions())?;
    new.write_all(text.as_bytes())?;
    persist(new, path, true)
}
