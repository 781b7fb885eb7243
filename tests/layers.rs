//! The import order of `src/`, and what the service can reach. Both are read from the source, leaving out test code.

#[path = "layers/modules.rs"]
mod modules;
#[path = "layers/tokens.rs"]
mod tokens;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use modules::{ModulePath, Modules};

/// With this in its `mod.rs`, a folder promises an order. Any other folder promises only to have no circle.
const PROMISE: &str = "imports only those declared above it";

/// For each child of a module, the other children that it imports, each with one import as an example.
type Imports = BTreeMap<String, BTreeMap<String, String>>;

fn this_crate() -> Modules {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    Modules::read(&|file| std::fs::read_to_string(root.join(file)).ok())
}

fn imports_within(modules: &Modules, parent: &ModulePath) -> Imports {
    let child_holding = |path: &ModulePath| path.strip_prefix(&parent[..])?.first().cloned();
    let mut imports = Imports::new();
    for (path, module) in &modules.0 {
        let Some(importer) = child_holding(path) else { continue };
        for target in modules.imported_by(path) {
            if let Some(imported) = child_holding(&target)
                && imported != importer
            {
                let example = format!("src/{} imports {}", module.file, target.join("::"));
                imports.entry(importer.clone()).or_default().entry(imported).or_insert(example);
            }
        }
    }
    imports
}

/// A chain of imports that leads from one child to another, if there is one.
fn chain(imports: &Imports, from: &str, to: &str, visited: &mut BTreeSet<String>) -> Option<String> {
    for (next, example) in imports.get(from)? {
        if next == to {
            return Some(example.clone());
        }
        if visited.insert(next.clone())
            && let Some(rest) = chain(imports, next, to, visited)
        {
            return Some(format!("{example}; {rest}"));
        }
    }
    None
}

fn order_faults(modules: &Modules) -> Vec<String> {
    let mut faults = Vec::new();
    for (path, parent) in &modules.0 {
        let imports = imports_within(modules, path);
        for (place, child) in parent.children.iter().enumerate() {
            if parent.text.contains(PROMISE) {
                for later in &parent.children[place + 1..] {
                    if let Some(example) = imports.get(child).and_then(|imported| imported.get(later)) {
                        faults.push(format!("src/{} declares {later} below {child}, but {example}", parent.file));
                    }
                }
            } else if let Some(circle) = chain(&imports, child, child, &mut BTreeSet::new()) {
                faults.push(format!("a circle: {circle}"));
            }
        }
    }
    faults
}

/// `lab` holds the broken shuffles, and `shuffles` the fair ones that deal no real card. Importing any part of a
/// top-level module counts as reaching all that it imports.
fn ways_to_other_shuffles(modules: &Modules) -> Vec<String> {
    let imports = imports_within(modules, &ModulePath::new());
    ["lab", "shuffles"].iter().filter_map(|to| chain(&imports, "service", to, &mut BTreeSet::new())).collect()
}

#[test]
fn modules_import_in_the_order_that_their_parents_promise_and_never_in_a_circle() {
    let modules = this_crate();
    for path in [vec![], vec!["service".to_owned()]] {
        let module = &modules.0[&path];
        assert!(module.text.contains(PROMISE), "src/{} no longer promises an order", module.file);
    }
    let faults = order_faults(&modules);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn the_service_can_reach_no_shuffle_but_the_protocols() {
    let modules = this_crate();
    let ways = ways_to_other_shuffles(&modules);
    assert!(ways.is_empty(), "\n{}", ways.join("\n"));

    // The test would pass idly if these were renamed, or if no import were found at all.
    let imports = imports_within(&modules, &ModulePath::new());
    assert!(imports["service"].contains_key("protocol"));
    assert!(imports["lab"].contains_key("shuffles"));
    assert!(modules.0.contains_key(&vec!["lab".to_owned(), "broken".to_owned()]));
}

/// A crate whose `service/deal.rs` holds `deal`, and whose `audit` imports the lab.
fn crate_with(deal: &str) -> Modules {
    let root = format!("// A module {PROMISE}.\nmod protocol; mod service; mod lab; mod audit; pub use lab::naive;");
    Modules::read(&|file| {
        let text = match file {
            "lib.rs" => &root,
            "service/mod.rs" => "mod deal; mod store; pub(crate) use self::store::Store;",
            "service/deal.rs" => deal,
            "service/store.rs" => "use super::deal::Deal;",
            "audit.rs" => "fn sample() { crate::lab::naive() }",
            "protocol.rs" | "lab.rs" => "",
            _ => return None,
        };
        Some(text.to_owned())
    })
}

#[test]
fn an_import_is_found_however_it_is_written() {
    for deal in [
        "use crate::lab;",
        "use crate::lab::*;",
        "use crate::{protocol::Pack, lab::{self as other}};",
        "use super::super::lab::naive;",
        "use crate::naive;",
        "use crate as root; fn deal() { root::lab::naive() }",
        "fn deal<'a>(quote: &'a str) { if quote == '\"' { crate::lab::naive::<u8>() } }",
        "macro_rules! deal { () => { $crate::lab::naive() } }",
        "mod inner { use super::super::super::lab; }",
        "struct Deal { #[cfg(test)] spy: u8, shuffle: crate::lab::Naive }",
        "#[cfg(not(test))] use crate::lab;",
        "use crate::audit::sample;",
    ] {
        let modules = crate_with(deal);
        assert_eq!(ways_to_other_shuffles(&modules).len(), 1, "{deal}");
        assert_eq!(order_faults(&modules).len(), 1, "{deal}");
    }
    assert!(order_faults(&crate_with("use super::Store;"))[0].starts_with("a circle"));
}

#[test]
fn comments_text_and_test_code_import_nothing() {
    for deal in [
        "/// See [`crate::lab::naive`].\n/* /* crate::lab */ crate::lab */",
        r###"const A: &str = "\" crate::lab"; const B: &str = r#"" crate::lab"#;"###,
        "#[cfg(test)] mod tests { use crate::lab; }",
        "#[cfg(all(test, unix))] fn spy<A, B>() { crate::lab::naive() }",
        "use anyhow::anyhow; use crate::protocol::Pack;",
    ] {
        let modules = crate_with(deal);
        assert!(ways_to_other_shuffles(&modules).is_empty(), "{deal}");
        assert!(order_faults(&modules).is_empty(), "{deal}");
    }
}
