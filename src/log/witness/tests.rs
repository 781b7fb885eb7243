use std::convert::Infallible;

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signer, SigningKey};

use super::*;
use crate::log::{Checkpoint, LogSigner, Timestamp};
use crate::protocol::Hash;
use crate::protocol::merkle::{self, Tree};

/// A witness whose name and secret are both made of one letter.
struct Cosigner(char);

impl Cosigner {
    fn secret(&self) -> SigningKey {
        SigningKey::from_bytes(&[self.0 as u8; 32])
    }

    fn id_and_key(&self, name: &str, kind: u8) -> (Vec<u8>, Vec<u8>) {
        let key = [&[kind], &self.secret().verifying_key().as_bytes()[..]].concat();
        (Hash::of(&[name.as_bytes(), b"\n", &key]).0[..4].to_vec(), key)
    }

    fn key_as(&self, name: &str, kind: u8) -> String {
        let (id, key) = self.id_and_key(name, kind);
        format!("{name}+{}+{}", const_hex::encode(id), BASE64.encode(key))
    }

    fn key(&self) -> String {
        self.key_as(&self.0.to_string(), 4)
    }

    fn line(&self, note: &str, seconds: u64) -> String {
        let (text, _) = note.split_once("\n\n").unwrap();
        let signature = self.secret().sign(format!("cosignature/v1\ntime {seconds}\n{text}\n").as_bytes());
        let (id, _) = self.id_and_key(&self.0.to_string(), 4);
        let bytes = [&id[..], &seconds.to_be_bytes(), &signature.to_bytes()].concat();
        format!("— {} {}\n", self.0, BASE64.encode(bytes))
    }
}

/// The witnesses a to e on lines 1 to 5, and then `rest`.
fn policy(rest: &str) -> Result<Policy, PolicyError> {
    let witnesses: String = ('a'..='e').map(|name| format!("witness {name} {}\n", Cosigner(name).key())).collect();
    format!("{witnesses}{rest}").parse()
}

fn log() -> LogSigner {
    LogSigner::new("cards.example/log", &[1; 32]).unwrap()
}

fn note(size: u64) -> String {
    log().sign(size, merkle::leaf(b"any"))
}

const RULES: [&str; 9] = [
    "quorum none",
    "quorum a",
    "group g any a b\nquorum g",
    "group g all a b\nquorum g",
    "group g 2 a b c\nquorum g",
    "group g 2 a b c d\nquorum g",
    "group x 2 a b c\ngroup y any d e\ngroup g all x y\nquorum g",
    "group x any a b\ngroup y any d e\ngroup g all x y\nquorum g",
    "group x any a b\ngroup g 2 x c d\nquorum g",
];

#[test]
fn a_quorum_follows_nested_groups() {
    let policy = policy(RULES[6]).unwrap();
    let is_quorum = |names: &str| policy.is_quorum(|witness| names.contains(&witness.name));
    assert_eq!(["abd", "bce", "abcde"].map(is_quorum), [true; 3]);
    assert_eq!(["", "abc", "ade"].map(is_quorum), [false; 3]);
}

#[test]
fn quorums_overlap_exactly_when_no_split_of_the_witnesses_gives_two() {
    let mut overlapping = 0;
    for rule in RULES {
        let policy = policy(rule).unwrap();
        let is_quorum = |set: u8| policy.is_quorum(|witness| (set >> (witness.name.as_bytes()[0] - b'a')) & 1 == 1);
        let can_split = (0..32).any(|set| is_quorum(set) && is_quorum(!set));
        assert_eq!(policy.quorums_overlap(), !can_split, "{rule}");
        overlapping += usize::from(!can_split);
    }
    assert_eq!(overlapping, 4);
}

#[test]
fn a_policy_may_have_comments_tabs_log_lines_and_windows_line_ends() {
    let key = Cosigner('a').key();
    let text = format!("# ours\r\n\r\nlog {}\r\n\twitness  é\t{key} https://w.example \r\nquorum é", log().key());
    let policy: Policy = text.parse().unwrap();
    let [witness] = policy.witnesses() else { panic!("{policy:?}") };
    assert_eq!(witness.name, "é");
    assert_eq!(witness.url.as_deref(), Some("https://w.example"));
}

#[test]
fn a_faulty_policy_is_refused_at_its_line() {
    use PolicyFault::*;
    let other = Cosigner('f');
    let cases = [
        ("witnes f".to_owned(), Form),
        (format!("witness {}", other.key()), Form),
        ("# a bell \u{7}".into(), ControlCharacter),
        (format!("witness f x{}", other.key()), Key),
        (format!("witness f {}", other.key_as("f", 1)), KeyType),
        (format!("witness f {}", Cosigner('a').key_as("renamed", 4)), KeyRepeated),
        (format!("log {}\nlog {}", other.key_as("old", 1), other.key_as("restored", 1)), KeyRepeated),
        (format!("witness a {}", other.key()), NameTaken("a".into())),
        ("group none any a".into(), NameTaken("none".into())),
        ("group g any a g".into(), Unknown("g".into())),
        ("group g any none".into(), Unknown("none".into())),
        ("quorum later".into(), Unknown("later".into())),
        ("group g 2 a a".into(), MemberTwice("a".into())),
        ("group g any a\ngroup h all g a".into(), MemberTwice("a".into())),
        ("group g 0 a".into(), Threshold),
        ("group g 2 a".into(), Threshold),
        ("group g all".into(), Threshold),
        ("quorum a\nquorum a".into(), SecondQuorum),
    ];
    for (lines, fault) in cases {
        let number = 5 + lines.lines().count();
        assert_eq!(policy(&lines), Err(PolicyError::Line { number, fault }), "{lines}");
    }
    assert_eq!(policy(""), Err(PolicyError::NoQuorum));

    let chain: String = (0..64).map(|depth| format!("group g{} any g{depth}\n", depth + 1)).collect();
    assert_eq!(policy(&format!("group g0 any a\n{chain}")), Err(PolicyError::Line { number: 70, fault: TooMany }));
}

#[test]
fn a_note_is_witnessed_as_of_its_latest_quorum_and_other_lines_are_passed_over() {
    let policy = policy("group g 2 a b c\nquorum g").unwrap();
    let note = note(7);
    let open = |lines: &[&str]| Witnessed::open(&format!("{note}{}", lines.concat()), log().key(), &policy);
    let line = |name, seconds| Cosigner(name).line(&note, seconds);
    let post_quantum = format!("— a {}\n", BASE64.encode([6; 2432]));

    let witnessed = open(&[&post_quantum, &line('z', 9), &line('c', 30), &line('a', 10), &line('b', 20)]).unwrap();
    assert_eq!(witnessed.cosigners, ["a", "b", "c"]);
    assert_eq!(witnessed.time, Some(Timestamp(20_000)));

    assert_eq!(open(&[&line('a', 1), &line('a', 2)]), Err(WitnessedError::NoQuorum(vec!["a".into()])));
    let of_another = Cosigner('b').line(&self::note(8), 1);
    assert_eq!(open(&[&line('a', 1), &of_another]), Err(WitnessedError::BadCosignature("b".into())));
    assert_eq!(open(&[&line('a', 1), &line('b', 1 << 63)]), Err(WitnessedError::BadCosignature("b".into())));
}

#[test]
fn an_answer_is_a_fork_only_if_the_witness_agrees_on_an_old_size() {
    use WitnessAnswer::*;
    let policy = policy("quorum a").unwrap();
    let read = |old_size, status, body: &str| {
        let request = AddCheckpoint { old_size, proof: Vec::new(), size: 7, note: note(7) };
        request.read_answer(&policy.witnesses()[0].key, status, body.as_bytes())
    };
    assert_eq!(read(3, 422, "no"), Forked);
    assert_eq!(read(3, 409, "3\n"), Forked);
    assert_eq!(read(7, 409, "7\n"), Forked);
    assert_eq!(read(7, 409, "another root"), Forked);
    assert_eq!(read(0, 422, ""), Nonsense(422));
    assert_eq!(read(0, 409, "0\n"), Nonsense(409));
    assert_eq!(read(3, 409, "<html>"), Nonsense(409));
    assert_eq!(read(3, 409, "18446744073709551616\n"), Nonsense(409));
    assert_eq!(read(3, 409, "9\n"), OtherSize(9));
    assert_eq!(read(3, 404, ""), NotEnrolled);

    let own = Cosigner('a').line(&note(7), 5);
    let strangers = Cosigner('z').line(&note(7), 5);
    let Cosigned(cosignature) = read(3, 200, &format!("{strangers}{own}")) else { panic!("it was cosigned") };
    assert_eq!(cosignature.line, own.trim_end());
    assert_eq!(read(3, 200, &strangers), Nonsense(200));
    assert_eq!(read(3, 200, &Cosigner('a').line(&note(6), 5)), Nonsense(200));
    assert_eq!(read(3, 500, &own), Nonsense(500));
}

fn tree(size: u64) -> Tree {
    Tree::new((0..size).map(|index| merkle::leaf(&index.to_be_bytes())).collect())
}

fn nodes_of(tree: &Tree) -> impl Fn(u32, u64) -> Result<Hash, Infallible> {
    |height, index| Ok(tree.get(height as usize, index as usize).unwrap())
}

#[test]
fn every_consistency_proof_passes_another_implementation() {
    let theirs = |hash: Hash| tlog_tiles::Hash(hash.0);
    let trees: Vec<Tree> = (0..=40).map(tree).collect();
    for size in 1..=40 {
        let new = &trees[size as usize];
        for old_size in 1..=size {
            let Ok(proof) = consistency_proof(old_size, size, nodes_of(new));
            let proof: Vec<_> = proof.into_iter().map(theirs).collect();
            let old_root = theirs(trees[old_size as usize].root());
            tlog_tiles::check_tree(&proof, size, theirs(new.root()), old_size, old_root).unwrap();
        }
    }
}

#[test]
fn an_earlier_root_is_given_only_from_the_hashes_of_the_signed_tree() {
    let trees: Vec<Tree> = (0..=20).map(tree).collect();
    for size in 0..=20 {
        let new = &trees[size as usize];
        let head = Checkpoint { origin: "log".into(), size, root: new.root() };
        for old_size in 0..=size {
            assert_eq!(earlier_root(old_size, &head, nodes_of(new)), Ok(Some(trees[old_size as usize].root())));
        }
        assert_eq!(earlier_root(size + 1, &head, nodes_of(new)), Ok(None));
        for old_size in 1..size {
            assert_eq!(earlier_root(old_size, &head, |_, _| Ok::<_, Infallible>(new.root())), Ok(None));
        }
    }
}
