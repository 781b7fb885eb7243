//! JSON, PBN, and a card on each line.

use super::*;

const BOARD: &str = "87.A75.JT5.QJ943 6.KQJ9643.Q3.A86 KQJ952.T2.A86.K2 AT43.8.K9742.T75";
const FROM_SOUTH: &str = "KQJ952.102.A86.K2 at43.8.K9742.T75 78.A75.JT5.QJ943 6.KQJ9643.Q3.A86";
const ONE_SUIT_EACH: &str = "AKQJT98765432... .AKQJT98765432.. -.-.AKQJT98765432.- ...AKQJT98765432";

pub(super) const JSON: [&str; 8] = [
    r#"[["As","Th","2c"],["Th","2c","As"],["2c","As","Th"]]"#,
    "\u{feff}[\r\n [\r\n  \"\\u0041s\",\r\n  \"Th\",\"2c\"\r\n ],[\"Th\",\"2c\",\"As\"],\r\n[\"2c\",\"As\",\"Th\"]]\r\n",
    "[\n\"As\",\n\"Th\",\n\"2c\"\n]\n[\n\"Th\",\n\"2c\",\n\"As\"\n]\n[\n\"2c\",\n\"As\",\n\"Th\"\n]\n",
    "[['As' 'Th' '2c']\n ['Th' '2c'\n  'As']\n ['2c' 'As' 'Th']]",
    "{\"n\":1,\"cards\":[\"As\",\"Th\",\"2c\"]}\n\n{\"cards\":\"Th 2c As\",\"x\":{\"cards\":[1]}}\n{\"cards\":[[\"2c\"],[\"As\",\"Th\"]]}",
    r#"[{"cards":["As","Th","2c"],"a":"]}\"\\"},{"cards":["Th","2c","As"],"b":null},{"cards":["2c","As","Th"]}]"#,
    r#"{"game":"x","deals":[["As","Th","2c"],["Th","2c","As"],{"cards":["2c","As","Th"]}]}"#,
    r#"{"reveals":[{"pack":{"cards":["2c","Th","As"]},"seed_commitment":"1","cards":["As","Th","2c"]},
        {"seed_commitment":"2"},{"seed_commitment":"3","cards":["Th","2c","As"]}],"next":9}
       {"reveals":[],"next":9}{"reveals":[{"seed_commitment":"1","cards":["As","Th","2c"]},
        {"seed_commitment":"4","cards":["2c","As","Th"]}]}"#,
];
pub(super) const BLOCKS: &str = "Deals of May\n\nAs\nTh\n2c\n\n\nTh,\n\"2c\"\nAs\n \n2c\nAs\nTh";

pub(super) fn pbn() -> String {
    format!(
        "% PBN 2.1\n[Event \"A \\\"big\\\" {{ one\"]\n[Board \"1\"]\n[Deal \"N:{BOARD}\"]\n[Auction \"N\"]\n1S Pass\n\n\
         {{ a remark\n\n[Deal \"N:x\"] }} [Deal \"W:{ONE_SUIT_EACH}\"] [Board \"2\"] ; [Deal \"N:y\"]\n\n\
         [Deal \"S:{FROM_SOUTH}\"]\n[Board \"01\"]\n\n[Board \"#\"]\n[Deal \"#\"]\n\
         [Board \"3\"]\n[Deal \"\"]\n[Board \"4\"]\n[Deal \"N:{BOARD}\"]"
    )
}

#[test]
fn json_is_read_however_it_is_laid_out() {
    for text in JSON {
        assert_eq!(read(text), PLAIN, "{text}");
        assert_eq!(read(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), PLAIN, "{text}");
    }
    assert_eq!(read("[[0,1,2],[2,1.0,0]]"), "0 1 2\n2 1 0\n");
}

#[test]
fn a_shoe_that_is_listed_twice_counts_once_but_two_shoes_with_one_order_count_twice() {
    let (_, passed_over) = read_with(JSON[7].as_bytes(), None, &DealsOptions::default());
    assert_eq!(passed_over, ["1 reveal listed again", "1 shoe never shuffled"]);
    assert_eq!(read(r#"{"seed_commitment":"1","cards":[1,2]}{"seed_commitment":"2","cards":[1,2]}"#), "1 2\n1 2\n");
    assert_eq!(read(r#"{"cards":[1,2]}{"cards":[1,2]}"#), "1 2\n1 2\n");
}

#[test]
fn a_card_may_stand_on_each_line() {
    assert_eq!(read(BLOCKS), PLAIN);
    assert_eq!(read(BLOCKS.replace('\n', "\r") + "\r\r"), PLAIN);
}

#[test]
fn pbn_gives_each_board_once_from_north() {
    let latin_1 = [b"[West \"Ren\xe9\"]\n", pbn().as_bytes()].concat();
    let (deals, passed_over) = read_with(&latin_1, None, &DealsOptions::default());
    let deals: Vec<Vec<_>> = deals.lines().map(|deal| deal.split(' ').collect()).collect();
    assert_eq!(deals[0][..13].join(" "), "3c 4c 5d 5h 7h 7s 8s 9c Ah Jc Jd Qc Td");
    assert_eq!([0, 13, 26, 39].map(|seat| deals[1][seat]), ["2h", "2d", "2c", "2s"]);
    assert!(deals.len() == 3 && deals[2] == deals[0], "another board with the same cards is a real duplicate");
    assert_eq!(passed_over, ["2 boards listed again", "1 board with no cards"]);
}

#[test]
fn whatever_is_refused_has_its_line_named() {
    let boards = format!("[Board \"1\"]\n[Deal \"N:{BOARD}\"]\n\n[Board \"2\"]\n[Deal \"E:{BOARD}\"]\n\n");
    for (text, expected) in [
        ("[[1,2],[2,1],[2,2]]".into(), "line 1 (deal 3) has \"2\" too often"),
        ("[[1,2],\n[2,1],\n[2".into(), "line 3 is the last, and leaves a bracket open"),
        ("[[1,2],\n7]".into(), "line 2 has something else where a deal"),
        ("[[1,2],[3,4]]\n[[1,3],[2,4]]".into(), "line 2 starts a second array of arrays"),
        ("{\"cards\":[1,2]}\n{\"deck\":[2,1]}".into(), "line 2 is an object with no `cards`"),
        ("{\"cards\":[1,2]}\n{\"cards\":[]}".into(), "line 2 is an object with no `cards`"),
        ("{\"cards\":[1,2]}\n{\"cards\":[2,\n{\"cards\":[1,2]}".into(), "the deal from line 2 is not closed"),
        ("{\"cards\":[1,2]\n{\"cards\":[1,2]}".into(), "line 1 starts an object that is not closed"),
        ("{\"cards\":[1,2]}\n{\"cards\":[\"2,1]}\n".into(), "line 2 has a quote that is never closed"),
        ("{\"cards\":[1,2],\n\"cards\":[2,1]}".into(), "line 2 has `cards` twice"),
        ("{\"deals\":[".repeat(99), "line 1 is nested too deeply"),
        (format!("{BLOCKS}\n\nAs\n2c\n"), "the deal from line 16 has 2 cards"),
        (format!("{boards}[Deal \"{BOARD}\"]"), "line 7 has a deal that does not start with N:"),
        (format!("{boards}[Deal \"N:87.A75.JT5.QJ943 - - -\"]"), "line 7 has a hand that is not 13 cards"),
        (format!("{boards}[Deal \"N:87.A75.JT5.QJ943\"]"), "line 7 has a deal that is not four hands"),
        (format!("{boards}[Deal \"N:{}\"]", BOARD.replace("87.", "86.")), "line 7 has \"6s\" too often"),
        (format!("{boards}[Deal \"N:{BOARD}\n"), "line 7 has a tag that is not written as"),
        (format!("{boards}{{\n{boards}"), "line 7 opens a comment"),
    ] {
        assert!(refusal(&text).contains(expected), "{text}: {}", refusal(&text));
    }
}

/// `pattern` over and over, for ever.
struct Endless(std::iter::Cycle<std::str::Bytes<'static>>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        buffer.fill_with(|| self.0.next().unwrap());
        Ok(buffer.len())
    }
}

#[test]
fn input_without_end_streams_or_is_refused() {
    let open = |start: &'static str, pattern: &'static str| {
        Deals::open(start.as_bytes().chain(Endless(pattern.bytes().cycle())), None)
    };
    for (start, pattern) in [("[", "[1,2],"), ("{\"reveals\":[", "{\"cards\":[1,2]},"), ("", "1\n2\n\n")] {
        assert_eq!(open(start, pattern).unwrap().take(60_000).flatten().count(), 60_000, "{pattern}");
    }
    for (start, pattern, expected) in [
        ("[[", "1,", "the deal from line 1 runs on past"),
        ("1\n2\n\n", "1\n", "the deal from line 4 runs on past"),
        ("{\"a\":\"", "x", "line 1 is longer than 256 KiB"),
        ("[[1,2],\n[", "7", "line 2 is longer than 256 KiB"),
        ("% PBN\n", "{", "line 2 is longer than 256 KiB"),
    ] {
        assert!(open(start, pattern).err().unwrap().to_string().starts_with(expected), "{start}");
    }
}
