//! Reading a C2SP `tlog-policy` file: the witnesses, and which of them make a quorum.

use std::collections::{HashMap, HashSet};
use std::str::FromStr;

use super::cosignature::{AnyKey, WitnessKey};
use super::quorum::Rule;
use crate::input::quoted;

/// Twice what the specification asks for. A note has room for this many cosignatures.
const MAX_WITNESSES: usize = 64;
const MAX_GROUPS: usize = 64;
/// The quorum that needs no witness.
const NONE: &str = "none";

/// One witness of a policy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// What the policy calls it.
    pub name: String,
    /// The key of its cosignatures.
    pub key: WitnessKey,
    /// Where it is asked.
    pub url: Option<String>,
}

/// Which witnesses are trusted, and how many must cosign. Its `log` lines are checked and then left unused, since
/// whoever has a policy is given the log's key apart from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    witnesses: Vec<Witness>,
    pub(super) quorum: Rule,
}

impl Policy {
    /// In the order of their lines.
    pub fn witnesses(&self) -> &[Witness] {
        &self.witnesses
    }

    /// Whether the witnesses that `counts` accepts make a quorum.
    pub fn is_quorum(&self, counts: impl Fn(&Witness) -> bool) -> bool {
        self.quorum.is_met(&|place| counts(&self.witnesses[place]))
    }

    /// Whether any two quorums have a witness in common. If not, each of two histories can have a quorum of its own.
    pub fn quorums_overlap(&self) -> bool {
        !self.quorum.can_be_met_twice()
    }
}

/// Why a policy was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolicyError {
    /// A line is wrong.
    #[error("line {number}: {fault}")]
    Line {
        /// Counted from 1.
        number: usize,
        /// What is wrong with it.
        fault: PolicyFault,
    },
    /// No line gives the quorum.
    #[error("it has no `quorum` line; end it with one that names a witness or a group")]
    NoQuorum,
}

/// What can be wrong with one line of a policy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolicyFault {
    /// It is not one of the four kinds of line.
    #[error(
        "a line must be `witness NAME KEY [URL]`, `group NAME all|any|NUMBER MEMBER...`, `quorum NAME`, \
         `log KEY [URL]`, or a comment that starts with #"
    )]
    Form,
    /// It has a control character other than a tab.
    #[error("it has a control character")]
    ControlCharacter,
    /// A verifier key is malformed.
    #[error("the key is not name+id+key with an id that matches the rest; copy it again, whole")]
    Key,
    /// A witness's key is of another type.
    #[error("a witness's key must be an Ed25519 cosigner's, of type 0x04")]
    KeyType,
    /// Two witnesses, or two logs, have one public key.
    #[error("an earlier line has the same public key")]
    KeyRepeated,
    /// The name already means something.
    #[error("the name {} is taken", quoted(.0))]
    NameTaken(String),
    /// No earlier line defines the name.
    #[error("no earlier line defines a witness or group called {}", quoted(.0))]
    Unknown(String),
    /// A name may be a member only once in the whole file.
    #[error("{} is already a member of a group", quoted(.0))]
    MemberTwice(String),
    /// A group needs none of its members, or more than it has.
    #[error("a group needs `all`, `any`, or a number from 1 to the count of its members")]
    Threshold,
    /// There is an earlier `quorum` line.
    #[error("there can be only one `quorum` line")]
    SecondQuorum,
    /// The policy is too large.
    #[error("a policy can have at most {MAX_WITNESSES} witnesses and {MAX_GROUPS} groups")]
    TooMany,
}

impl FromStr for Policy {
    type Err = PolicyError;

    fn from_str(text: &str) -> Result<Self, PolicyError> {
        let mut draft = Draft::default();
        for (number, line) in (1..).zip(text.lines()) {
            draft.add_line(line).map_err(|fault| PolicyError::Line { number, fault })?;
        }
        Ok(Self { witnesses: draft.witnesses, quorum: draft.quorum.ok_or(PolicyError::NoQuorum)? })
    }
}

/// What the lines so far have defined.
#[derive(Default)]
struct Draft<'a> {
    witnesses: Vec<Witness>,
    rules: HashMap<&'a str, Rule>,
    /// The names that are in a group.
    members: HashSet<&'a str>,
    witness_keys: HashSet<Vec<u8>>,
    log_keys: HashSet<Vec<u8>>,
    quorum: Option<Rule>,
}

impl<'a> Draft<'a> {
    fn add_line(&mut self, line: &'a str) -> Result<(), PolicyFault> {
        if line.chars().any(|character| character.is_ascii_control() && character != '\t') {
            return Err(PolicyFault::ControlCharacter);
        }
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        match words[..] {
            [] => Ok(()),
            [first, ..] if first.starts_with('#') => Ok(()),
            ["log", key] | ["log", key, _] => read_new_key(key, &mut self.log_keys).map(drop),
            ["witness", name, key] => self.add_witness(name, key, None),
            ["witness", name, key, url] => self.add_witness(name, key, Some(url)),
            ["group", name, threshold, ref members @ ..] => self.add_group(name, threshold, members),
            ["quorum", name] => self.set_quorum(name),
            _ => Err(PolicyFault::Form),
        }
    }

    fn add_witness(&mut self, name: &'a str, key: &str, url: Option<&str>) -> Result<(), PolicyFault> {
        if self.witnesses.len() == MAX_WITNESSES {
            return Err(PolicyFault::TooMany);
        }
        let key = read_new_key(key, &mut self.witness_keys)?.as_witness_key().ok_or(PolicyFault::KeyType)?;
        self.define(name, Rule::Witness(self.witnesses.len()))?;
        self.witnesses.push(Witness { name: name.to_owned(), key, url: url.map(String::from) });
        Ok(())
    }

    fn add_group(&mut self, name: &'a str, threshold: &str, names: &[&'a str]) -> Result<(), PolicyFault> {
        if self.rules.len() - self.witnesses.len() == MAX_GROUPS {
            return Err(PolicyFault::TooMany);
        }
        let needed = match threshold {
            "all" => names.len(),
            "any" => 1,
            number => number.parse().map_err(|_| PolicyFault::Threshold)?,
        };
        if !(1..=names.len()).contains(&needed) {
            return Err(PolicyFault::Threshold);
        }
        let mut members = Vec::new();
        for &member in names {
            members.push(self.rule_of(member)?);
            if !self.members.insert(member) {
                return Err(PolicyFault::MemberTwice(member.to_owned()));
            }
        }
        self.define(name, Rule::Group { needed, members })
    }

    fn set_quorum(&mut self, name: &str) -> Result<(), PolicyFault> {
        if self.quorum.is_some() {
            return Err(PolicyFault::SecondQuorum);
        }
        self.quorum = Some(if name == NONE { Rule::NOBODY } else { self.rule_of(name)? });
        Ok(())
    }

    fn define(&mut self, name: &'a str, rule: Rule) -> Result<(), PolicyFault> {
        if name == NONE || self.rules.contains_key(name) {
            return Err(PolicyFault::NameTaken(name.to_owned()));
        }
        self.rules.insert(name, rule);
        Ok(())
    }

    fn rule_of(&self, name: &str) -> Result<Rule, PolicyFault> {
        self.rules.get(name).cloned().ok_or_else(|| PolicyFault::Unknown(name.to_owned()))
    }
}

fn read_new_key<'a>(text: &'a str, earlier: &mut HashSet<Vec<u8>>) -> Result<AnyKey<'a>, PolicyFault> {
    let key = AnyKey::parse(text).ok_or(PolicyFault::Key)?;
    if earlier.insert(key.public_key.clone()) { Ok(key) } else { Err(PolicyFault::KeyRepeated) }
}
