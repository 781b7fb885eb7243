//! The manual holds together: its links lead somewhere, its index is complete, and the pages that code names exist.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

/// The folders of the repository that are searched, besides the files at its top.
const FOLDERS: [&str; 11] =
    [".ci", "benches", "clients", "config", "deploy", "docs", "examples", "fuzz", "src", "tests", "web"];

/// What tools leave inside those folders.
const NOT_OURS: [&str; 7] = ["artifacts", "build", "corpus", "data", "node_modules", "target", "venv"];

/// The files directly in a folder, and its subfolders.
fn listing(folder: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    entries.map(|entry| entry.unwrap().path()).partition(|path| !path.is_dir())
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let (mut files, subfolders) = listing(folder);
    for subfolder in subfolders {
        let name = subfolder.file_name().unwrap().to_string_lossy();
        if !name.starts_with('.') && !NOT_OURS.contains(&&*name) {
            files.extend(files_under(&subfolder));
        }
    }
    files
}

/// Every file of the repository that is UTF-8, with its text.
fn texts() -> Vec<(PathBuf, String)> {
    let root = Path::new(REPOSITORY);
    let mut files = listing(root).0;
    for folder in FOLDERS {
        files.extend(files_under(&root.join(folder)));
    }
    files.into_iter().filter_map(|file| fs::read_to_string(&file).ok().map(|text| (file, text))).collect()
}

fn is_markdown(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "md")
}

/// The lines of a page that are outside its fenced blocks of code.
fn prose(markdown: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    let mut in_code = false;
    for line in markdown.lines() {
        if line.trim_start().starts_with("```") {
            in_code = !in_code;
        } else if !in_code {
            lines.push(line);
        }
    }
    lines
}

/// The anchors that GitHub gives a page's headings.
fn anchors(markdown: &str) -> BTreeSet<String> {
    let mut anchors = BTreeSet::new();
    for line in prose(markdown) {
        let Some(heading) = line.strip_prefix('#') else { continue };
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        let plain: String = words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect();
        let mut anchor = plain.clone();
        let mut repeats = 0;
        while !anchors.insert(anchor) {
            repeats += 1;
            anchor = format!("{plain}-{repeats}");
        }
    }
    anchors
}

/// Where a page's links and pictures point, leaving out other sites.
fn links(markdown: &str) -> Vec<&str> {
    let after_labels = prose(markdown).into_iter().flat_map(|line| line.split("](").skip(1));
    let targets = after_labels.filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://")).collect()
}

/// The Markdown pages that a text names by a path with `docs/` in front, each with its anchor if it has one.
fn pages_named(text: &str) -> Vec<&str> {
    let ends_path = |c: char| !c.is_ascii_alphanumeric() && !"/-_.#".contains(c);
    let mut pages = Vec::new();
    for (start, _) in text.match_indices("docs/") {
        let path = text[start..].split(ends_path).next().unwrap().trim_end_matches('.');
        if path.contains(".md") {
            pages.push(path);
        }
    }
    pages
}

/// The file that a link leads to, or why it leads nowhere. A link that is only an anchor stays on `page`.
fn follow(page: &Path, folder: &Path, link: &str) -> Result<PathBuf, &'static str> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if path.is_empty() { page.to_owned() } else { folder.join(path) };
    let target = target.canonicalize().map_err(|_| "there is no such file")?;
    if !anchor.is_empty() && !anchors(&fs::read_to_string(&target).unwrap_or_default()).contains(anchor) {
        return Err("there is no such heading");
    }
    Ok(target)
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut followed = 0;
    let mut broken = Vec::new();
    for (page, text) in texts().iter().filter(|(file, _)| is_markdown(file)) {
        for link in links(text) {
            followed += 1;
            if let Err(reason) = follow(page, page.parent().unwrap(), link) {
                broken.push(format!("{} links to {link}, but {reason}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
    assert!(followed > 100, "only {followed} links were found");
}

#[test]
fn every_page_that_code_or_a_message_names_exists() {
    let mut followed = 0;
    let mut broken = Vec::new();
    for (file, text) in texts().iter().filter(|(file, _)| !file.ends_with(file!())) {
        for page in pages_named(text) {
            followed += 1;
            if let Err(reason) = follow(file, Path::new(REPOSITORY), page) {
                broken.push(format!("{} names {page}, but {reason}", file.display()));
            }
        }
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
    assert!(followed > 10, "only {followed} names of pages were found");
}

#[test]
fn the_index_links_to_every_page() {
    let docs = Path::new(REPOSITORY).join("docs").canonicalize().unwrap();
    let index = docs.join("README.md");
    let text = fs::read_to_string(&index).unwrap();
    let listed: BTreeSet<PathBuf> = links(&text).iter().filter_map(|link| follow(&index, &docs, link).ok()).collect();
    let mut left_out = files_under(&docs);
    left_out.retain(|file| is_markdown(file) && *file != index && !listed.contains(file));
    assert!(left_out.is_empty(), "docs/README.md does not link to {left_out:?}");
}

#[test]
fn anchors_are_those_of_headings_outside_code() {
    let page = "# A player's `play`\n```sh\n# a comment\n```\n## Limits\n### Limits\n";
    assert_eq!(Vec::from_iter(anchors(page)), ["a-players-play", "limits", "limits-1"]);
}

#[test]
fn links_and_names_are_found_in_running_text() {
    assert_eq!(links("[a](a.md#b), ![b](b.png) and [c](https://example.com)"), ["a.md#b", "b.png"]);
    assert_eq!(pages_named("See docs/a/b.md. Or (docs/c.md#d), but not /docs/."), ["docs/a/b.md", "docs/c.md#d"]);
}

#[test]
fn a_missing_file_or_heading_is_a_broken_link() {
    let root = Path::new(REPOSITORY);
    let page = root.join("README.md");
    assert!(follow(&page, root, "#croupier").is_ok());
    assert_eq!(follow(&page, root, "#no-such-heading"), Err("there is no such heading"));
    assert_eq!(follow(&page, root, "no-such-page.md"), Err("there is no such file"));
}
