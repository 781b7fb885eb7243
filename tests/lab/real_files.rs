//! Fair deals in the forms that people keep them in, and the same from `lab export`.

use croupier::protocol::Hash;

use crate::{Run, command, json, run};

pub fn case(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/lab/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn tested(text: &str, options: &[&str]) -> Run {
    run(&mut command("test - --json", options), text)
}

fn keno() -> String {
    (1..=80).map(|number| format!("{number}\n")).collect()
}

#[test]
fn every_form_of_the_same_deals_gives_the_same_statistics() {
    let clean = case("clean.txt");
    let forms = [
        case("joined.txt"),
        case("one-array.json"),
        case("one-array.json").replace([' ', '\n'], ""),
        case("objects.jsonl"),
        case("trailing-columns.csv"),
        clean.replace('\n', "\n\n").replace(' ', "\n"),
    ];
    for pack in [&[][..], &["--deck", "standard"]] {
        let expected = json(&tested(&clean, pack));
        assert_eq!(expected["shuffles"], 300);
        for form in &forms {
            assert_eq!(json(&tested(form, pack))["tests"], expected["tests"], "{}", &form[..60]);
        }
    }
}

#[test]
fn the_report_names_its_input_its_day_and_the_columns_that_it_passed_over() {
    let (text, folder) = (case("trailing-columns.csv"), tempfile::tempdir().unwrap());
    let today = || croupier::log::Timestamp::now().to_string()[..10].to_owned();
    let (path, started) = (folder.path().join("report.html"), today());
    let report = run(command("test - --html", &[]).arg(&path), &text);
    let (page, hash) = (std::fs::read_to_string(path).unwrap(), Hash::of(&[text.as_bytes()]).to_string());
    for shown in [&page, &report.out] {
        assert!(shown.contains(&hash) && shown.contains("columns 53 to 54"), "{}", report.out);
        assert!(shown.contains(&started) || shown.contains(&today()), "{}", report.out);
    }
    for label in [">Card<", ">Position<", ">Earlier card<", ">Later card<", ">Ks<", ">51<"] {
        assert!(page.contains(label), "{label}");
    }
}

#[test]
fn a_zero_is_a_ten() {
    let text = case("ten-as-zero.csv");
    for pack in [&[][..], &["--deck", "standard"]] {
        let read = tested(&text, pack);
        assert_eq!((read.code, &json(&read)["tests"]), (0, &json(&tested(&text.replace('0', "T"), pack))["tests"]));
    }
}

#[test]
fn hands_and_draws_are_told_their_flag_and_then_pass() {
    let keno = keno();
    for (name, flag, options) in [
        ("bridge-sorted-hands.txt", "--hand-size 13", &["--hand-size", "13"][..]),
        ("keno-20-of-80.txt", "--partial", &["--partial", "--cards", &keno]),
    ] {
        let refused = tested(&case(name), &[]);
        assert!(refused.code == 2 && refused.out.is_empty() && refused.err.contains(flag), "{}", refused.err);
        assert!(!refused.err.contains("--skip-columns"));
        assert_eq!(tested(&case(name), options).code, 0, "{name}");
    }
}

#[test]
fn pbn_passes_as_it_is_whichever_seat_is_first_and_however_many_tables_played() {
    let boards = case("boards.pbn");
    let from_west = |line: &str| match line.strip_prefix("[Deal \"N:").and_then(|deal| deal.strip_suffix("\"]")) {
        Some(hands) => hands.rsplit_once(' ').map(|(others, west)| format!("[Deal \"W:{west} {others}\"]\n")).unwrap(),
        None => format!("{line}\n"),
    };
    let second_table: String = boards.lines().map(from_west).collect();
    let (once, twice) = (tested(&boards, &[]), json(&tested(&(second_table + &boards), &[])));
    assert_eq!((once.code, &json(&once)["shuffles"]), (0, &300.into()));
    assert_eq!((&twice["tests"], &twice["passed_over"][0]), (&json(&once)["tests"], &"300 boards listed again".into()));
}

#[test]
fn exported_hands_test_as_the_report_does() {
    let words = "-n 400 --seed x --decks 2 --partial 12 --hand-size 5";
    let report = json(&run(&mut command(&format!("report {words} --no-controls --json"), &[]), ""));
    let export = run(&mut command(&format!("export {words}"), &[]), "").out;
    let read = json(&tested(&export, &["--decks", "2", "--partial", "--hand-size", "5"]));
    assert_eq!((&read["tests"], &read["deal"]), (&report["tests"], &report["deal"]));
    assert!(tested(&export, &["--decks", "2", "--partial"]).err.contains("--hand-size 5"));
}

#[test]
fn an_8_bit_remainder_fails_at_3000_keno_draws_sorted_or_not() {
    let keno = keno();
    for hands in [&[][..], &["--hand-size", "20"]] {
        let options = [&["--cards", &keno], hands].concat();
        let verdict = |source: &str| {
            let export = run(&mut command(&format!("export -n 3000 --seed 1 --partial 20{source}"), &options), "");
            tested(&export.out, &[&["--partial"], &options[..]].concat()).code
        };
        assert_eq!((verdict(" --algorithm remainder"), verdict("")), (1, 0), "{hands:?}");
    }
}
