//! The submission's folder. No file in it is ever replaced, and it has a manifest only once it is whole.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::error::SubmissionError;
use crate::protocol::Hash;

const MANIFEST: &str = "SHA256SUMS";
/// This file is made first, and at the very end it becomes the manifest. So a crash leaves it and no manifest.
const MARKER: &str = "UNFINISHED.txt";
const MARKER_TEXT: &str = "This submission is still being written, or its run was interrupted. Do not send it.\n";

pub(super) struct Folder {
    path: PathBuf,
    marker: File,
    /// The finished files, by their paths within the folder.
    hashes: BTreeMap<String, Hash>,
}

/// A file that is being written. It joins the manifest when it is given to [`Folder::close`].
pub(super) struct NewFile {
    name: String,
    path: PathBuf,
    file: BufWriter<File>,
    hash: Sha256,
}

impl Folder {
    /// Claims `path`, which must be new or empty.
    pub fn start(path: &Path) -> Result<Self, SubmissionError> {
        fs::create_dir_all(path).map_err(cannot_write(path))?;
        let marker_path = path.join(MARKER);
        if marker_path.exists() {
            return Err(SubmissionError::Unfinished(path.into()));
        }
        if fs::read_dir(path).map_err(cannot_write(path))?.next().is_some() {
            return Err(SubmissionError::NotEmpty(path.into()));
        }
        // Of two runs that both found the folder empty, only one can make the marker.
        let mut marker = File::create_new(&marker_path).map_err(cannot_write(&marker_path))?;
        marker.write_all(MARKER_TEXT.as_bytes()).map_err(cannot_write(&marker_path))?;
        Ok(Self { path: path.into(), marker, hashes: BTreeMap::new() })
    }

    /// `name` is a path within the folder, with forward slashes.
    pub fn create(&self, name: &str) -> Result<NewFile, SubmissionError> {
        let path = self.path.join(name);
        fs::create_dir_all(crate::files::folder_of(&path)).map_err(cannot_write(&path))?;
        let file = File::create_new(&path).map_err(cannot_write(&path))?;
        Ok(NewFile { name: name.to_owned(), path, file: BufWriter::new(file), hash: Sha256::new() })
    }

    /// Puts `file` on disk and in the manifest, and gives its checksum.
    pub fn close(&mut self, mut file: NewFile) -> Result<Hash, SubmissionError> {
        file.file.flush().map_err(cannot_write(&file.path))?;
        file.file.get_ref().sync_all().map_err(cannot_write(&file.path))?;
        let hash = Hash(file.hash.finalize().into());
        self.hashes.insert(file.name, hash);
        Ok(hash)
    }

    /// Writes a whole file at once.
    pub fn write(&mut self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), SubmissionError> {
        let mut file = self.create(name)?;
        file.append(contents.as_ref())?;
        self.close(file).map(drop)
    }

    /// Writes the manifest as `sha256sum` would.
    pub fn finish(mut self) -> Result<(), SubmissionError> {
        let manifest: String = self.hashes.iter().map(|(name, hash)| format!("{hash}  {name}\n")).collect();
        let path = self.path.join(MANIFEST);
        self.turn_marker_into(&path, &manifest).map_err(cannot_write(&path))
    }

    fn turn_marker_into(&mut self, path: &Path, contents: &str) -> io::Result<()> {
        self.marker.set_len(0)?;
        self.marker.rewind()?;
        self.marker.write_all(contents.as_bytes())?;
        self.marker.sync_all()?;
        fs::rename(self.path.join(MARKER), path)
    }
}

impl NewFile {
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), SubmissionError> {
        self.hash.update(bytes);
        self.file.write_all(bytes).map_err(cannot_write(&self.path))
    }
}

fn cannot_write(path: &Path) -> impl FnOnce(io::Error) -> SubmissionError {
    move |source| SubmissionError::Write { path: path.into(), source }
}
