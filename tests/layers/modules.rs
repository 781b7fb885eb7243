//! A crate's modules, and which modules each one imports.

use std::collections::{BTreeMap, BTreeSet};

use super::tokens::{self, Token};

/// A module's path from the crate's root.
pub type ModulePath = Vec<String>;

/// Gives the text of a file under `src/`, if there is one.
type ReadFile<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Default)]
pub struct Module {
    pub file: String,
    pub text: String,
    /// In the order in which they are declared.
    pub children: Vec<String>,
    /// Every path in its code, as written.
    paths: Vec<Vec<String>>,
    /// The path that each name from a `use` stands for.
    used: BTreeMap<String, Vec<String>>,
}

pub struct Modules(pub BTreeMap<ModulePath, Module>);

impl Modules {
    pub fn read(read_file: ReadFile<'_>) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add_file(ModulePath::new(), read_file);
        modules
    }

    fn add_file(&mut self, path: ModulePath, read_file: ReadFile<'_>) {
        let stem = if path.is_empty() { "lib".to_owned() } else { path.join("/") };
        let places = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
        let found = places.into_iter().find_map(|file| Some((read_file(&file)?, file)));
        let (text, file) = found.unwrap_or_else(|| panic!("the module {stem} is not in the file of its name"));
        let tokens = tokens::read(&mut text.as_str());
        self.0.insert(path.clone(), Module { file, text, ..Module::default() });
        self.add_code(&path, &tokens, read_file);
    }

    fn add_code(&mut self, path: &ModulePath, mut tokens: &[Token], read_file: ReadFile<'_>) {
        loop {
            let module = self.0.get_mut(path).unwrap();
            tokens = match tokens {
                [] => return,
                [hash, Token::Group('[', attribute), rest @ ..] if hash.is("#") && is_for_tests(attribute) => {
                    after_item(rest)
                }
                // `pub(in crate::service)` imports nothing.
                [keyword, Token::Group('(', _), rest @ ..] if keyword.is("pub") => rest,
                [keyword, Token::Text(name), body, rest @ ..] if keyword.is("mod") => {
                    module.children.push(name.clone());
                    let child = [path.clone(), vec![name.clone()]].concat();
                    if let Token::Group(_, code) = body {
                        let file = module.file.clone();
                        self.0.insert(child.clone(), Module { file, ..Module::default() });
                        self.add_code(&child, code, read_file);
                    } else {
                        self.add_file(child, read_file);
                    }
                    rest
                }
                [keyword, rest @ ..] if keyword.is("use") => module.add_use(Vec::new(), rest),
                [first, second, ..] if first.word().is_some() && second.is("::") => {
                    let mut written = Vec::new();
                    let rest = read_path(tokens, &mut written);
                    module.paths.push(written);
                    rest
                }
                [Token::Group(_, inner), rest @ ..] => {
                    self.add_code(path, inner, read_file);
                    rest
                }
                [_, rest @ ..] => rest,
            };
        }
    }

    /// Every module that the paths in `importer` lead through or to, following re-exports.
    pub fn imported_by(&self, importer: &ModulePath) -> BTreeSet<ModulePath> {
        let mut imported = BTreeSet::new();
        for written in &self.0[importer].paths {
            self.follow(importer.clone(), written, &mut imported);
        }
        imported
    }

    fn follow(&self, mut at: ModulePath, written: &[String], imported: &mut BTreeSet<ModulePath>) {
        let Some((name, rest)) = written.split_first() else { return };
        let module = &self.0[&at];
        match name.as_str() {
            "crate" => at.clear(),
            "super" => at.truncate(at.len() - 1),
            "self" => {}
            _ if module.children.contains(name) => at.push(name.clone()),
            _ => {
                // In `use anyhow::anyhow` the first name is another crate's, and not the one being defined.
                if let Some(meaning) = module.used.get(name).filter(|meaning| meaning[0] != *name) {
                    self.follow(at, &[meaning, rest].concat(), imported);
                }
                return;
            }
        }
        imported.insert(at.clone());
        self.follow(at, rest, imported);
    }
}

impl Module {
    /// Reads the tree of a `use` beneath the path `written`, and gives what follows the tree.
    fn add_use<'a>(&mut self, mut written: Vec<String>, tokens: &'a [Token]) -> &'a [Token] {
        let rest = read_path(tokens, &mut written);
        if let [Token::Group('{', branches), rest @ ..] = rest {
            for branch in branches.split(|token| token.is(",")).filter(|branch| !branch.is_empty()) {
                self.add_use(written.clone(), branch);
            }
            return rest;
        }
        let name = match rest {
            [keyword, Token::Text(alias), ..] if keyword.is("as") => Some(alias),
            [star, ..] if star.is("*") => None,
            _ => written.iter().rfind(|name| *name != "self"),
        };
        if let Some(name) = name {
            self.used.insert(name.clone(), written.clone());
        }
        self.paths.push(written);
        rest
    }
}

/// Adds the names of `a::b::c` to `written`, and gives what follows them.
fn read_path<'a>(mut tokens: &'a [Token], written: &mut Vec<String>) -> &'a [Token] {
    while let Some(name) = tokens.first().and_then(Token::word) {
        written.push(name.to_owned());
        match &tokens[1..] {
            [separator, rest @ ..] if separator.is("::") => tokens = rest,
            rest => return rest,
        }
    }
    tokens
}

/// Whether the attribute is `cfg(test)` or `cfg(all(test, …))`.
fn is_for_tests(attribute: &[Token]) -> bool {
    let [name, Token::Group('(', condition)] = attribute else { return false };
    let required = match &condition[..] {
        [all, Token::Group('(', conditions)] if all.is("all") => conditions,
        _ => condition,
    };
    name.is("cfg") && required.iter().any(|token| token.is("test"))
}

/// What follows the item, field or statement that `tokens` start with.
fn after_item(tokens: &[Token]) -> &[Token] {
    let mut has_body = false;
    for (place, token) in tokens.iter().enumerate() {
        has_body |= token.is("fn") || token.is("impl");
        if token.is(";") || matches!(token, Token::Group('{', _)) || (token.is(",") && !has_body) {
            return &tokens[place + 1..];
        }
    }
    &[]
}
