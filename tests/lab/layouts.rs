//! No fair file fails for its layout, every hint leads to the right verdict, and a biased file fails in any layout.

use serde_json::Value;

use crate::real_files::{case, tested};
use crate::{Run, command, json, run};

fn numbers(range: std::ops::RangeInclusive<u32>) -> String {
    range.map(|number| format!("{number}\n")).collect()
}

/// Adds the option that each refusal ends with, until there is a verdict or no hint. Gives the hints and the last run.
fn follow_hints(text: &str, options: &[&str]) -> (Vec<String>, Run) {
    let mut hints: Vec<String> = Vec::new();
    loop {
        let hinted = hints.iter().flat_map(|hint| hint.split(' '));
        let run = tested(text, &options.iter().copied().chain(hinted).collect::<Vec<_>>());
        let Some((_, hint)) = run.err.trim_end().rsplit_once("pass --") else { return (hints, run) };
        assert!(run.code == 2 && run.out.is_empty() && hints.len() < 4, "{hints:?}: {}", run.err);
        hints.push(format!("--{hint}"));
    }
}

/// The report of a file that passes after exactly these `hints`.
#[track_caller]
fn passes(text: &str, options: &[&str], hints: &[&str]) -> Value {
    let (given, run) = follow_hints(text, options);
    assert_eq!(run.code, 0, "after {given:?}: {}{}", run.err, run.out);
    assert_eq!(given, hints);
    json(&run)
}

#[track_caller]
fn is_refused(text: &str, options: &[&str], cause: &str) {
    let (hints, run) = follow_hints(text, options);
    assert!(run.code == 2 && run.err.contains(cause), "after {hints:?}: {}{}", run.err, run.out);
}

#[track_caller]
fn fails(text: &str, options: &[&str]) {
    let (hints, run) = follow_hints(text, options);
    assert_eq!(run.code, 1, "after {hints:?}: {}{}", run.err, run.out);
}

fn export(words: &str, more: &[&str]) -> String {
    run(&mut command(&format!("export --seed 1 {words}"), more), "").out
}

/// Each line of `text` as `rewrite` gives it from its number and its words.
fn rewritten(text: &str, rewrite: impl Fn(usize, Vec<&str>) -> String) -> String {
    text.lines().enumerate().map(|(row, line)| rewrite(row, line.split(' ').collect()) + "\n").collect()
}

#[test]
fn a_board_that_is_replayed_with_the_seats_turned_counts_once() {
    let same_number = case("bridge-replayed-rotated.pbn");
    let report = passes(&same_number, &[], &[]);
    assert_eq!(report["shuffles"], 200);
    assert!(report["passed_over"][0].as_str().unwrap().starts_with("200 boards played again with the seats turned"));

    let deals = || same_number.lines().filter(|line| line.starts_with("[Deal"));
    let new_numbers = deals().enumerate().map(|(board, deal)| format!("[Board \"{board}\"]\n{deal}\n\n"));
    let new_numbers: String = new_numbers.collect();
    assert_eq!(passes(&new_numbers, &[], &[])["tests"], report["tests"]);
    let bare: String = deals().map(|deal| deal.split('"').nth(1).unwrap().to_owned() + "\n").collect();
    assert_eq!(passes(&bare, &[], &[])["tests"], report["tests"]);

    // The same cards in the same seats, under another number, are what a small seed gives.
    fails(&new_numbers.replace("\"E:", "\"N:"), &[]);
}

#[test]
fn bare_hands_are_read_as_pbn_is_and_lin_is_named() {
    let bare = case("bridge-bare.txt");
    let report = passes(&bare, &[], &[]);
    assert_eq!(report["shuffles"], 300);
    let pbn = rewritten(&bare, |_, hands| format!("[Deal \"N:{}\"]", hands.join(" ")));
    assert_eq!(passes(&pbn, &[], &[])["tests"], report["tests"]);
    let table = rewritten(&bare, |row, hands| format!("{row},2026.01.02.,{},420", hands.join(",")));
    assert_eq!(passes(&format!("board,day,N,E,S,W,score\n{table}"), &[], &[])["tests"], report["tests"]);

    is_refused(&bare.replacen("KQ97.Q9", "KQ9.Q9", 1), &[], "line 1 has a hand that is not 13 cards");
    is_refused(&case("bridge.lin"), &[], "it is in LIN");
}

#[test]
fn sorted_hands_of_few_labels_are_told_their_size() {
    let lands = case("land-pack.txt");
    let options = ["--partial", "--cards", &lands];
    passes(&case("land-sorted.txt"), &options, &["--hand-size 7"]);
    passes(&export("-n 120 --partial 10 --hand-size 7,1", &options[1..]), &options, &["--hand-size 7,1"]);

    let deck = case("tcg-pack-lines.txt");
    let lands_first = |line: &str| {
        let mut hand: Vec<_> = line.split(',').collect();
        hand.sort_by_key(|&card| card != "Green Field");
        hand.join(",") + "\n"
    };
    let hands: String = case("tcg-hands-spaces.csv").lines().map(lands_first).collect();
    passes(&hands, &["--partial", "--cards", &deck], &["--hand-size 7"]);

    // A dealer that looks at two hands and keeps the one with nearer to three lands.
    let sorted = case("land-sorted.txt");
    let sorted: Vec<_> = sorted.lines().collect();
    let better =
        |two: &[&str]| two.iter().min_by_key(|hand| hand.matches('L').count().abs_diff(3)).unwrap().to_string();
    fails(&sorted.chunks(2).map(better).collect::<Vec<_>>().join("\n"), &options);
}

#[test]
fn the_deal_is_found_among_other_columns() {
    let keno = numbers(1..=80);
    let skipping = |count| ["--partial", "--cards", &keno, "--skip-columns", count];
    let one_cell = case("keno-one-cell.csv");
    let report = passes(&one_cell, &skipping("1"), &["--columns 2"]);
    assert_eq!(report["deal"], "the first 20 cards, in the order dealt");
    assert_eq!(report["passed_over"][0], "all but column 2");
    passes(&one_cell, &skipping("2"), &["--columns 2"]);
    passes(&one_cell, &["--partial", "--cards", &keno, "--columns", "multiplier"], &["--columns 2"]);
    let multiplier_first = |line: &str| line.rsplit(',').take(2).collect::<Vec<_>>().join(",") + "\n";
    passes(&one_cell.lines().map(multiplier_first).collect::<String>(), &skipping("0"), &["--columns 2"]);

    let in_columns = case("keno-then-multiplier.csv");
    let report = passes(&in_columns, &skipping("1"), &["--columns 2-21"]);
    let by_name = passes(&in_columns, &["--partial", "--cards", &keno, "--columns", "N1-n19,21"], &[]);
    assert_eq!(by_name["tests"], report["tests"]);
    assert_eq!(by_name["passed_over"][0], "all but columns 2-20, 21");
}

#[test]
fn a_header_or_a_member_names_the_deal() {
    let balls = numbers(1..=69);
    let pipes = case("pipes-and-bonus.csv");
    let options = ["--partial", "--hand-size", "5", "--cards", &balls, "--columns", "balls"];
    let report = passes(&pipes, &options, &[]);
    let with_dashes = pipes.replace('|', "-");
    let hinted = passes(&with_dashes, &["--partial", "--cards", &balls], &["--columns 2", "--hand-size 5"]);
    assert_eq!(hinted["tests"], report["tests"]);
    is_refused(&pipes, &["--partial", "--cards", &balls, "--columns", "ball"], r#""day", "balls", "extra""#);
    for mistake in ["0", "3-2", "2,2"] {
        is_refused(&pipes, &["--columns", mistake], "--columns counts from 1");
    }

    let lotto = numbers(1..=45);
    let objects = case("other-member.jsonl");
    let report = passes(&objects, &["--partial", "--cards", &lotto], &["--columns numbers"]);
    assert_eq!(report["shuffles"], 1000);
    let hints = ["--columns numbers", "--columns numbers,1-6"];
    assert_eq!(
        passes(&objects.replace(']', ", 2]"), &["--partial", "--cards", &lotto], &hints)["tests"],
        report["tests"]
    );
}

#[test]
fn part_of_a_sorted_hand_is_never_tested() {
    let lotto = numbers(1..=49);
    let draws = export("-n 600 --partial 6 --hand-size 6", &["--cards", &lotto]);
    let with = |option, value| ["--partial", "--cards", &lotto, "--hand-size", "6", option, value];
    let dated = rewritten(&draws, |row, balls| format!("2026-{row},{}", balls.join(",")));
    passes(&dated, &with("--skip-columns", "2"), &["--skip-columns 1"]);
    passes(&dated, &with("--columns", "2-6"), &["--columns 2-7"]);
    passes(&dated, &with("--columns", "7"), &["--columns 2-7"]);

    let first_ball_beside_date = rewritten(&draws, |row, balls| format!("2026-{row} {}", balls.join(", ")));
    for skipped in ["0", "1"] {
        is_refused(&first_ball_beside_date, &with("--skip-columns", skipped), "column 1 seems to hold more");
    }
}

#[test]
fn deals_of_different_lengths_are_tested_on_the_cards_that_all_have() {
    let baccarat = case("baccarat-4-to-6.txt");
    let report = passes(&baccarat, &["--decks", "8"], &["--partial"]);
    assert!(report["passed_over"][0].as_str().unwrap().starts_with("all but the first 4 cards of each deal"));
    let first_four = rewritten(&baccarat, |_, cards| cards[..4].join(" "));
    assert_eq!(passes(&first_four, &["--partial", "--decks", "8"], &[])["tests"], report["tests"]);

    // With a column for each third card, the first four cards of a row are not the first four dealt.
    let by_hand = rewritten(&baccarat, |_, mut cards| {
        cards.resize(6, "");
        [0, 1, 4, 2, 3, 5].map(|place| cards[place]).join(",")
    });
    assert_eq!(follow_hints(&by_hand, &["--partial", "--decks", "8"]).0, ["--columns 1-2"]);
    assert_eq!(passes(&by_hand, &["--partial", "--decks", "8", "--columns", "1-2,4-5"], &[])["tests"], report["tests"]);

    let balls = numbers(1..=75);
    let options = ["--partial", "--cards", &balls];
    let bingo = case("bingo-until-a-win.txt");
    assert_eq!(passes(&bingo, &options, &[])["deal"], "the first 15 cards, in the order dealt");
    let late_short_game = passes(&format!("{bingo}5 4 3 2 1 9 8 7 6 70 71 72\n"), &options, &[]);
    assert_eq!(late_short_game["deal"], "the first 12 cards, in the order dealt");
    assert_eq!(late_short_game["shuffles"], 601);
    is_refused(&format!("{bingo}5 4 3 2 1 9 8 7 6 70 71 72 73 74 75 5\n"), &options, "line 601 has \"5\" more often");

    let sorted = rewritten(&bingo, |_, mut balls| {
        balls.sort_by_key(|ball| ball.parse::<u32>().unwrap());
        balls.join(" ")
    });
    is_refused(&sorted, &options, "order dealt");
    is_refused(&sorted, &["--partial", "--cards", &balls, "--hand-size", "15"], "order dealt");
    is_refused(
        &format!("balls,day\n{}", sorted.replace('\n', ",May\n")),
        &[&options[..], &["--columns", "balls"]].concat(),
        "order dealt",
    );
}

#[test]
fn a_name_with_spaces_is_one_label() {
    let deck = case("tcg-pack-lines.txt");
    let options = ["--partial", "--cards", &deck];
    let hands = case("tcg-hands-spaces.csv");
    let report = passes(&hands, &options, &[]);
    assert_eq!(report["pack"], "60 cards, 10 different labels, unshuffled order given");
    let a_card_a_line = hands.replace('\n', "\n\n").replace(',', "\n");
    assert_eq!(passes(&a_card_a_line, &options, &[])["tests"], report["tests"]);
    let pasted = hands.replace(' ', "\u{a0}").replace("Elm", "E\u{301}lm’s").replace('\n', "\n,");
    let typed = deck.replace("Elm", "Élm's");
    assert_eq!(passes(&format!(",{pasted}"), &["--partial", "--cards", &typed], &[])["tests"], report["tests"]);
    let top_cards = export("-n 2000 --partial 1", &options[1..]).replace('"', "");
    assert_eq!(passes(&top_cards, &options, &[])["deal"], "the first card");
}

#[test]
fn blank_lines_among_spins_change_nothing_and_sorted_spins_get_no_verdict() {
    let wheel = numbers(0..=36);
    let options = ["--partial", "--cards", &wheel];
    let spins = case("wheel-blank-line.txt");
    let report = passes(&spins, &options, &[]);
    assert_eq!(report["shuffles"], 3000);
    let mut spins: Vec<u32> = spins.split_whitespace().map(|spin| spin.parse().unwrap()).collect();
    let lines = |spins: &[u32]| spins.iter().map(|spin| format!("{spin}\n")).collect::<String>();
    let sessions: Vec<_> = spins.chunks(30).map(lines).collect();
    assert_eq!(passes(&sessions.join("\n"), &options, &[])["tests"], report["tests"]);
    spins.sort_unstable();
    is_refused(&lines(&spins), &options, "deals look sorted");
}

#[test]
fn dice_are_told_to_stand_one_on_a_line() {
    let faces = numbers(1..=6);
    let dice = case("two-dice.txt");
    let options = ["--partial", "--cards", &faces];
    let advice = "put each draw on a line of its own";
    is_refused(&dice, &options, advice);
    is_refused(&dice, &["--partial", "--cards", &faces, "--decks", "2"], advice);
    passes(&dice.replace(' ', "\n"), &options, &[]);
    fails(&dice.replace("1 ", "6 ").replace(' ', "\n"), &options);
}

#[test]
fn a_failure_names_a_label_that_never_comes_up() {
    let report = json(&tested(&case("wheel-blank-line.txt"), &["--partial", "--cards", &numbers(0..=37)]));
    assert!(report["warning"].as_str().unwrap().starts_with("\"37\" is in the pack and never comes up"));
}

#[test]
fn a_biased_file_still_fails_after_every_hint() {
    let keno = numbers(1..=80);
    let options = ["--partial", "--cards", &keno];
    let draws = export("-n 3000 --partial 20 --algorithm remainder", &options[1..]);
    fails(&rewritten(&draws, |row, balls| format!("May,{},{}", balls.join("|"), 1 + row % 5)), &options);
    fails(&rewritten(&draws, |row, balls| format!("{{\"draw\":{row},\"balls\":[{}]}}", balls.join(","))), &options);
    fails(&rewritten(&draws, |row, balls| balls[..18 + row % 3].join(" ")), &options);

    // These leave some small hands in order, and are not to be excused as sorted.
    let ten = numbers(1..=10);
    for algorithm in ["sattolo", "clock-seed"] {
        let hands = export(&format!("-n 600 --partial 3 --algorithm {algorithm}"), &["--cards", &ten]);
        assert_eq!(tested(&hands, &["--partial", "--cards", &ten]).code, 1, "{algorithm}");
    }

    // A playing card that is dealt twice is a fault, and no hint offers to leave it out.
    let dealt_twice = rewritten(&export("-n 300 --partial 5", &[]), |row, mut cards| {
        cards[4] = cards[if row % 4 == 0 { 0 } else { 4 }];
        cards.join(" ")
    });
    is_refused(&dealt_twice, &["--partial", "--deck", "standard"], "more often than the pack does");
}
