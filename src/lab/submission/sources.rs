//! The sources that decide outcomes, as the compiler read them when it built this program.

use super::error::SubmissionError;
use super::folder::Folder;

/// Each of these paths in the project, with the text of its file.
macro_rules! embedded {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path)))),*]
    };
}

/// The files in the order of a card's path, under what each group is for.
pub(super) const GROUPS: [(&str, &[(&str, &str)]); 6] = [
    (
        "The generator",
        embedded![
            "src/entropy/mod.rs",
            "src/entropy/generator.rs",
            "src/entropy/gate.rs",
            "src/entropy/self_test.rs",
            "src/entropy/error.rs",
        ],
    ),
    (
        "Scaling and shuffling",
        embedded![
            "src/protocol/seed.rs",
            "src/protocol/shuffle.rs",
            "src/protocol/deal.rs",
            "src/protocol/v2/stack.rs",
            "src/protocol/v2/formulas.rs",
            "src/protocol/binding.rs",
            "src/protocol/hash.rs",
            "src/protocol/pack.rs",
        ],
    ),
    (
        "The hash tree that keys protocol 2",
        embedded![
            "src/protocol/leaves.rs",
            "src/protocol/merkle.rs",
            "src/protocol/version.rs",
            "src/protocol/kernel/choice.rs",
            "src/protocol/kernel/lanes.rs",
            "src/protocol/kernel/mod.rs",
            "src/protocol/kernel/sha256.rs",
            "src/protocol/kernel/sha_ni.rs",
        ],
    ),
    (
        "Drawing a seed, and dealing from it",
        embedded![
            "src/service/dealer/dealing.rs",
            "src/service/keys/vault.rs",
            "src/service/records/unsealed.rs",
            "src/service/write/draws.rs",
            "src/shoe/state.rs",
            "src/protocol/v2/encryption.rs",
            "src/service/hpke.rs",
        ],
    ),
    (
        "Collecting this folder's output",
        embedded![
            "src/lab/submission/trace.rs",
            "src/lab/submission/raw.rs",
            "src/lab/submission/game.rs",
            "src/lab/export.rs",
        ],
    ),
    ("Libraries", embedded!["Cargo.toml", "Cargo.lock",]),
];

pub(super) fn write(folder: &mut Folder) -> Result<(), SubmissionError> {
    for (path, text) in GROUPS.into_iter().flat_map(|(_, files)| files) {
        folder.write(&format!("source/{path}"), text)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// What a file must say to draw a seed, to run a stream cipher, or to shuffle.
    const SIGNS_OF_DEALING: [&str; 6] =
        ["entropy.seed(", "ChaCha20Rng", "shuffle_under(", "durstenfeld(", "Committed::new(", "Stack::new_by("];

    fn rust_files(folder: &Path, found: &mut Vec<String>) {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.file_stem().unwrap() == "tests" {
                continue;
            }
            if path.is_dir() {
                rust_files(&path, found);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                found.push(path.to_str().unwrap().replace('\\', "/"));
            }
        }
    }

    #[test]
    fn every_file_of_the_service_that_draws_a_seed_or_shuffles_is_embedded() {
        let mut files = Vec::new();
        for folder in ["src/entropy", "src/protocol", "src/service"] {
            rust_files(Path::new(folder), &mut files);
        }
        let deals = |path: &String| {
            let text = std::fs::read_to_string(path).unwrap();
            let mut code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            path.starts_with("src/entropy") || code.any(|line| SIGNS_OF_DEALING.iter().any(|sign| line.contains(sign)))
        };
        files.retain(deals);
        assert!(files.iter().any(|path| path.ends_with("dealing.rs")), "{files:?}");
        files.retain(|path| !GROUPS.iter().any(|(_, group)| group.iter().any(|(embedded, _)| embedded == path)));
        assert!(files.is_empty(), "add these to GROUPS: {files:?}");
    }
}
