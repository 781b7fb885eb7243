//! `croupier lab submission`. Its seeds are fresh, so a report may fail by chance, and no test here rests on a pass.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use croupier::protocol::{Committed, Deck, Hash, Pack, PackName, Seed, client_seed_hash, v2};
use serde_json::Value;

use crate::{BINARY, command, json, run};

const SHUFFLES: usize = 120;

fn submission(folder: &Path, options: &[&str]) -> Command {
    let mut command = command("submission --bytes 160,000", options);
    command.arg(folder);
    command
}

fn text(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn files_under(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Scales the words as the cover page says, checks that against the scaled file, and gives the shuffles that result.
fn shuffles_from_words(folder: &Path, prefix: &str, size: usize) -> Vec<Vec<usize>> {
    let bytes = fs::read(folder.join(format!("{prefix}words.bin"))).unwrap();
    let mut words = bytes.chunks(4).map(|word| u64::from(u32::from_le_bytes(word.try_into().unwrap())));
    let scaled = text(folder.join(format!("{prefix}scaled.csv")));
    let mut rows = scaled.lines();
    let header = rows.next().unwrap();
    assert!(header.starts_with(&format!("0 to {},", size - 1)) && header.ends_with(",0 to 2,0 to 1"), "{header}");

    let mut shuffles = Vec::new();
    for row in rows {
        let mut items: Vec<_> = (0..size).collect();
        let mut rolls = Vec::new();
        for top in (1..size).rev() {
            let range = top as u64 + 1;
            let mut products = words.by_ref().map(|word| word * range);
            let roll = products.find(|product| product % (1 << 32) >= (1 << 32) % range).unwrap() >> 32;
            items.swap(top, roll as usize);
            rolls.push(roll.to_string());
        }
        assert_eq!(rolls.join(","), row);
        shuffles.push(items);
    }
    assert_eq!((words.next(), shuffles.len()), (None, SHUFFLES));
    shuffles
}

/// The outcomes follow from the words by the cover page's description, and from the seeds by the public library.
fn check_game(game: &Path, pack: &Pack) {
    let line = |indexes: Vec<usize>| {
        indexes.into_iter().map(|index| pack.label(index as u16).unwrap()).collect::<Vec<_>>().join(",")
    };
    for protocol in [1, 2] {
        let folder = game.join(format!("protocol-{protocol}"));
        let outcomes = text(folder.join("outcomes.csv")).replace(['"', '\''], "");
        let outcomes: Vec<_> = outcomes.lines().collect();

        let mut orders = shuffles_from_words(&folder, "", pack.size());
        if protocol == 2 {
            for (stack, slots) in orders.iter_mut().zip(shuffles_from_words(&folder, "players-", pack.size())) {
                *stack = slots.into_iter().map(|slot| stack[slot]).collect();
            }
        }
        assert_eq!(orders.into_iter().map(line).collect::<Vec<_>>(), outcomes);

        let seeds = text(folder.join("seeds.txt"));
        assert_eq!(seeds.lines().collect::<HashSet<_>>().len(), SHUFFLES);
        for (seed, outcome) in seeds.lines().zip(outcomes).take(3) {
            let seed = Seed::from_bytes(const_hex::decode(seed).unwrap());
            let cards: Vec<_> = if protocol == 1 {
                Committed::new("lab", pack, &seed).unwrap().shuffle(&[""; 0]).unwrap().cards().collect()
            } else {
                let stack = v2::Stack::new("lab", pack, &seed, &[client_seed_hash("lab").unwrap()]).unwrap();
                stack.shuffle(&["lab"]).unwrap().cards().collect()
            };
            assert_eq!(cards.join(","), outcome);
        }
    }
}

fn check_manifest(folder: &Path) {
    let line = |path: &Path| {
        let name = path.strip_prefix(folder).unwrap().display();
        format!("{}  {name}", Hash::of(&[&fs::read(path).unwrap()]))
    };
    let files = files_under(folder);
    let expected: HashSet<_> = files.iter().filter(|path| !path.ends_with("SHA256SUMS")).map(|it| line(it)).collect();
    assert_eq!(text(folder.join("SHA256SUMS")).lines().map(String::from).collect::<HashSet<_>>(), expected);
}

fn check_sources(folder: &Path, cover: &str) {
    let sources = folder.join("source");
    for path in files_under(&sources) {
        let original = text(Path::new(env!("CARGO_MANIFEST_DIR")).join(path.strip_prefix(&sources).unwrap()));
        assert!(text(&path) == original, "{path:?}");
        assert!(cover.contains(&Hash::of(&[original.as_bytes()]).to_string()), "{path:?}");
    }
    for name in ["src/entropy/generator.rs", "src/protocol/shuffle.rs", "src/service/dealer/dealing.rs", "Cargo.lock"] {
        assert!(sources.join(name).exists(), "{name}");
    }
}

fn check_instances(folder: &Path, cover: &str) {
    let reveals = text(folder.join("instances/first.jsonl")) + &text(folder.join("instances/second.jsonl"));
    let seed = |reveal| serde_json::from_str::<Value>(reveal).unwrap()["seed"].as_str().unwrap().to_owned();
    assert_eq!(reveals.lines().map(seed).collect::<HashSet<_>>().len(), 64);
    assert!(cover.contains("Two instances that were started together did not agree."));
}

#[test]
fn every_stage_of_a_submission_follows_from_the_one_before() {
    let work = tempfile::tempdir().unwrap();
    let labels = ["Green Field", "=1+1", "<b>", "a|b", "Elm Sage"];
    let list = work.path().join("deck list.txt");
    fs::write(&list, labels.join("\r\n")).unwrap();
    let folder = work.path().join("new/submission");
    let real_data = work.path().join("real");
    let own_game = format!("own=12x@{}", list.display());
    let options = ["-n", &SHUFFLES.to_string(), "--game", &own_game, "--game", "euchre=Euchre+1", "--no-controls"];
    let mut submit = submission(&folder, &options);
    submit
        .env("CROUPIER_KEYRING", &real_data)
        .env("CROUPIER_CONFIG", &real_data)
        .env("ALL_PROXY", "http://127.0.0.1:9");
    let written = run(&mut submit, "");
    assert!(written.out.contains("The submission is whole"), "{}", written.err);
    assert!(!real_data.exists(), "the instances use none of the operator's settings");

    let cover = text(folder.join("cover.html"));
    assert!(cover.contains("claims no\ncertification") && !cover.contains("<script"));
    assert!(cover.contains(&Hash::of(&[&fs::read(BINARY).unwrap()]).to_string()));
    assert!(cover.contains("The raw files are too short"));
    check_manifest(&folder);
    check_sources(&folder, &cover);
    check_instances(&folder, &cover);
    let own = Pack::new(PackName { deck: Deck::Custom, decks: 12, jokers: 0 }, Some(labels.map(String::from).into()));
    check_game(&folder.join("games/own"), &own.unwrap());
    let euchre = Pack::new(PackName { deck: Deck::Euchre, decks: 1, jokers: 1 }, None);
    check_game(&folder.join("games/euchre"), &euchre.unwrap());
    for name in ["generator", "words-protocol-1", "words-protocol-2"] {
        let bytes = fs::read(folder.join(format!("raw/{name}.bin"))).unwrap();
        assert_eq!((bytes.len(), bytes.chunks(16).collect::<HashSet<_>>().len()), (160_000, 10_000), "{name}");
    }

    let report = |game: &str| -> Value {
        serde_json::from_str(&text(folder.join(format!("games/{game}/report.json")))).unwrap()
    };
    let outcomes = text(folder.join("games/own/protocol-1/outcomes.csv"));
    let deck = text(folder.join("games/own/deck.txt"));
    let again = json(&run(&mut command("test - --json --decks 12 --cards", &[&deck]), &outcomes));
    assert_eq!(again["tests"], report("own/protocol-1")["tests"]);
    assert_eq!(again["input_sha256"], report("own/protocol-1")["input_sha256"]);

    // So few shuffles are too little data, which is no pass.
    let reports = ["own/protocol-1", "own/protocol-2", "euchre/protocol-1", "euchre/protocol-2"].map(report);
    let any_failed = reports.iter().any(|report| report["verdict"] == "fail");
    let (code, verdict) = if any_failed { (1, "FAIL") } else { (2, "INCONCLUSIVE") };
    assert!(written.code == code && cover.contains(&format!("Our own tests: {verdict}")), "{}", written.out);

    let second = run(&mut submission(&folder, &[]), "");
    assert!(second.code == 2 && second.err.contains("never replaces a file"), "{}", second.err);
    check_manifest(&folder);
}

#[test]
fn an_interrupted_submission_has_no_manifest_and_is_not_continued() {
    let folder = tempfile::tempdir().unwrap();
    let mut running = command("submission --bytes 400,000,000", &[]).arg(folder.path()).spawn().unwrap();
    // The two instances have ended by the time that this file is begun.
    while !folder.path().join("raw/generator.bin").exists() {
        assert!(running.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    running.kill().unwrap();
    running.wait().unwrap();

    let has = |name| folder.path().join(name).exists();
    assert_eq!(["UNFINISHED.txt", "SHA256SUMS", "cover.html"].map(has), [true, false, false]);
    let again = run(&mut submission(folder.path(), &[]), "");
    assert!(again.code == 2 && again.err.contains("was interrupted"), "{}", again.err);
}

#[test]
fn a_mistake_in_a_submission_is_named_before_anything_is_written() {
    let work = tempfile::tempdir().unwrap();
    let folder = work.path().join("submission");
    for (options, cause) in [
        ("--game standard", "a name and a pack"),
        ("--game ../up=standard", "becomes a folder"),
        ("--game a=six-decks", "one of standard, spanish"),
        ("--game a=20xstandard", "would have 1040"),
        ("--game a=standard+3", "0, 1 or 2 jokers"),
        ("--game a=@/no/such/list", "cannot read"),
        ("--game a=short --game A=short", "two games are called"),
        ("--game a=short --decks 2", "cannot be used with"),
        ("--seed 1", "unexpected argument"),
    ] {
        let refused = run(&mut submission(&folder, &options.split(' ').collect::<Vec<_>>()), "");
        assert!(refused.code == 2 && refused.err.contains(cause) && !folder.exists(), "{options}: {}", refused.err);
    }
}
