//! `croupier lab` as its users run it.
#![cfg(feature = "cli")]

mod layouts;
mod real_files;
mod submission;

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use croupier::protocol::Hash;
use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_croupier");

struct Run {
    code: i32,
    out: String,
    err: String,
}

/// `words` are split at spaces; `more` are passed as they are.
fn command(words: &str, more: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("lab").args(words.split(' ')).args(more).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(command: &mut Command, input: &str) -> Run {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_bytes()).and_then(|()| std::io::Seek::rewind(&mut stdin)).unwrap();
    let output = command.stdin(stdin).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn lab(words: &str) -> Run {
    run(&mut command(words, &[]), "")
}

fn json(run: &Run) -> Value {
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err))
}

#[test]
fn a_seeded_report_repeats_on_any_number_of_threads_and_a_fresh_one_does_not() {
    let words = "report --deck euchre --decks 2 -n 1000 --no-controls --json";
    let on = |threads, more| run(command(words, more).env("RAYON_NUM_THREADS", threads), "");
    let seeded = on("1", &["--seed", "a"]);
    assert_eq!((seeded.code, &json(&seeded)["verdict"]), (0, &"pass".into()));
    assert_eq!(seeded.out, on("5", &["--seed", "a"]).out);
    assert_ne!(json(&seeded)["tests"], json(&on("1", &["--seed", "b"]))["tests"]);
    assert_ne!(json(&on("2", &[]))["tests"], json(&on("2", &[]))["tests"]);
}

#[test]
fn the_page_stands_alone_and_shows_a_users_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let report = run(command("report --deck euchre -n 1000 --seed <script> --html", &[]).arg(&path), "");
    let page = std::fs::read_to_string(path).unwrap();
    let checksum = Hash::of(&[&std::fs::read(BINARY).unwrap()]).to_string();
    for text in ["PASS", "1,000 shuffles", &checksum, env!("CARGO_PKG_VERSION"), "rising sequences", "MISSED"] {
        assert!(page.contains(text) && report.out.contains(text), "{text}");
    }
    assert_eq!([" src=", " src=\"data:image/"].map(|text| page.matches(text).count()), [22; 2]);
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("href"));
}

#[test]
fn every_export_format_tests_as_the_report_does_whatever_the_labels() {
    let pack = ["--cards", r#"=1+1,"a,b",two words,"say ""hi""",[x],'tis,-3,é"#, "--decks", "2"];
    let report = json(&run(&mut command("report -n 300 --seed x --no-controls --json", &pack), ""));
    for format in ["text", "csv", "jsonl"] {
        let export = run(&mut command(&format!("export -n 300 --seed x --format {format}"), &pack), "");
        assert_eq!(json(&run(&mut command("test - --json", &pack), &export.out))["tests"], report["tests"], "{format}");
        assert_eq!(export.out.contains("\"'=1+1\""), format == "csv");
    }
}

#[test]
fn protocol_2_is_reported_and_exported_from_its_own_path() {
    let words = "--deck euchre -n 600 --seed x";
    let report = json(&lab(&format!("report {words} --protocol 2 --no-controls --json")));
    assert_eq!((&report["verdict"], &report["protocol"]), (&"pass".into(), &2.into()));
    let export = lab(&format!("export {words} --protocol 2")).out;
    assert_eq!(json(&run(&mut command("test - --deck euchre --json", &[]), &export))["tests"], report["tests"]);
    assert_ne!(export, lab(&format!("export {words}")).out);
}

#[test]
fn the_exit_code_is_the_verdict() {
    let tested = |export: &str| run(&mut command("test -", &[]), &lab(&format!("export --seed 1 {export}")).out);
    let fair = tested("-n 1000");
    assert_eq!((fair.code, fair.out.matches("does not apply: the unshuffled order is unknown").count()), (0, 6));
    assert_eq!(tested("-n 1000 --algorithm sattolo").code, 1);
    let few = tested("-n 50");
    assert!(few.code == 2 && few.out.contains("INCONCLUSIVE"), "{}", few.out);
    let damaged = run(&mut command("test -", &[]), "a b c\nb c a\nc a\n");
    assert!(damaged.code == 2 && damaged.out.is_empty() && damaged.err.contains("line 3 has 2 cards"));
}

#[test]
fn raw_bytes_come_to_the_count_or_until_the_reader_leaves() {
    let raw = || command("export --format raw --bytes 70001", &[]).output().unwrap().stdout;
    let bytes = raw();
    let seeds: std::collections::HashSet<_> = bytes.chunks(32).collect();
    assert_eq!((bytes.len(), seeds.len()), (70_001, 70_001usize.div_ceil(32)));
    assert_ne!(bytes, raw());

    let mut endless = command("export --format raw", &[]).spawn().unwrap();
    endless.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = endless.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn exact_and_reach_print_the_known_answers() {
    for (words, code, answer) in [
        ("exact swap-with-any", 1, "A C B      5    5/27"),
        ("exact inside-out --items 4", 0, "all 24 orders are equally likely"),
        ("exact durstenfeld --items 8 --rolls 6,2,6,1,3,3,1", 0, "Result: 7 5 4 3 1 8 2 6"),
        ("exact strike-out --items 8 --rolls 3 4 5 3 4 1 2", 0, "Result: 3 5 7 4 8 1 6 2"),
        ("reach --bits 19937", 0, "2,080 items"),
        ("reach --items 52", 0, "at least 226 bits"),
        ("reach --decks 6", 0, "3,072 bits"),
    ] {
        let run = lab(words);
        assert!(run.code == code && run.out.contains(answer), "{words}: {}{}", run.out, run.err);
    }
}

#[test]
fn a_mistake_is_named() {
    for (words, cause) in [
        ("report -n 0", "1 to 1,000,000,000"),
        ("report --decks 20", "would have 1040"),
        ("report --html /no/such/folder/report.html", "cannot write"),
        ("test /no/such/deals.csv", "deals.csv"),
        ("export --format raw --seed 1", "cannot be seeded"),
        ("export --bytes 5", "--format raw"),
        ("export --protocol 2 --algorithm sattolo", "cannot be used with"),
        ("export --partial 53", "the pack has 52"),
        ("test - --hand-size 0", "1..=1024"),
        ("exact sattolo --items A,A", "twice"),
        ("exact sattolo --rolls 3,1", "roll 1 is 3, and must be 1 to 2"),
    ] {
        let run = lab(words);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(cause), "{words}: {}", run.err);
    }
}

#[test]
fn the_page_never_replaces_the_deals() {
    let deals = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&deals, "a b\nb a\n").unwrap();
    let refused = run(command("test --html", &[]).args([deals.path(); 2]), "");
    assert!(refused.code == 2 && refused.err.contains("overwrite"));
    assert_eq!(std::fs::read_to_string(&deals).unwrap(), "a b\nb a\n");
}

#[test]
fn every_command_has_an_example() {
    for name in ["report", "test", "export", "submission", "exact", "reach"] {
        assert!(lab(&format!("{name} --help")).out.contains(&format!("Examples:\n  croupier lab {name} ")), "{name}");
    }
}
