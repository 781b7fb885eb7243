//! Rules about who may call what, which Rust's visibility cannot state.

use std::path::{Path, PathBuf};

/// The files under `src/` that contain `text`, tests aside.
fn files_with(text: &str) -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut pending: Vec<PathBuf> = vec![root.clone()];
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        if path.file_stem().is_some_and(|name| name == "tests") {
            continue;
        }
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|item| item.unwrap().path()));
        } else if std::fs::read_to_string(&path).unwrap().contains(text) {
            found.push(path.strip_prefix(&root).unwrap().display().to_string());
        }
    }
    found
}

#[test]
fn one_module_opens_seeds_and_one_gives_them_out() {
    assert_eq!(files_with(".unseal("), ["service/records/unsealed.rs"]);
    assert_eq!(files_with("Vault::unseal"), [""; 0]);
    assert_eq!(files_with(".into_reveal()"), ["service/read/reveal.rs"]);
}
