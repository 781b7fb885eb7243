//! A deal on each line.

use super::*;

#[test]
fn every_layout_gives_the_same_deals() {
    for text in [
        "As,Th,2c\r\nTh,2c,As\r\n2c,As,Th",
        "As; Th; 2c;\rTh ;2c ;As;\r;;;\r2c;As;Th;\r",
        "\u{feff}as\tTH\t2C\n\n\n10h\t2♣\tA♠\n  \nc2\tSA\tH10\n\u{1a}",
        "\"As\",\"Th\",\"2c\"\n'Th' '2c' 'As'\n“2c”\u{a0}“As”\u{a0}“Th”\n",
        "[\"As\",\"Th\",\"2c\"]\n['Th', '2c', 'As']\n[2c As Th]\n",
        "[\n  [\"\\u0041s\",\"Th\",\"2c\"],\n  [\"Th\",\"2c\",\"As\"],\n  [\"2c\",\"As\",\"Th\"]\n]\n",
        "sep=,\nTable 4: deals of 3 May,,\n\nfirst,second,third\nAs,Th,2c\nTh,2c,As\n2c,As,Th\n",
        "deal\n\"As,Th,2c\"\n\"Th 2c As\"\n2c As Th,,\n",
    ] {
        assert_eq!(read(text), PLAIN, "{text:?}");
    }
}

#[test]
fn utf16_is_read_in_either_byte_order_with_or_without_a_mark() {
    for mark in ["", "\u{feff}"] {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let text = format!("{mark}{}", PLAIN.replace('\n', "\r\n").replace("2c", "2♣"));
            assert_eq!(read(text.encode_utf16().flat_map(unit).collect::<Vec<_>>()), PLAIN);
        }
    }
}

#[test]
fn labels_may_be_numbers_or_hold_spaces_and_separators() {
    assert_eq!(read("Card 1,Card 2,Card 3\n[0,1,2]\n02 01 00\n1.0,2.00e+00,0.0"), "0 1 2\n2 1 0\n1 2 0\n");
    assert_eq!(read("Red King,Blue Queen\nblue queen,RED KING"), "red king blue queen\nblue queen red king\n");
    assert_eq!(read("\"a,b\" \"c\"\"d\" e\ne,\"c\"\"d\",\"a,b\""), "a,b c\"d e\ne c\"d a,b\n");
}

#[test]
fn case_counts_only_where_the_pack_tells_cards_apart_by_it() {
    assert_eq!(read("a A b B\nB a b A\n"), "a A b B\nB a b A\n");
    assert_eq!(read("a A b B\nB a b a\nA A b b\n"), "a a b b\nb a b a\na a b b\n");
}

#[test]
fn a_header_of_column_numbers_is_not_a_deal() {
    let deals = "3 1 4 0 5 9 2 6 8 7\n0 1 2 3 4 5 6 7 8 9\n";
    for header in ["0 1 2 3 4 5 6 7 8 9", "1 2 3 4 5 6 7 8 9 10"] {
        let text = format!("Title\n\n{header}\n{deals}");
        assert_eq!(read(&text), deals);
        assert_eq!(Deals::open(text.as_bytes(), None).unwrap().headings(), [1, 3]);
    }
}

#[test]
fn leading_columns_are_skipped_only_on_request() {
    let text = ",a,b,c\n0,As,Th,2c\n1,Th,2c,As\n2,2c,As,Th\n";
    assert_eq!(read_with(text.as_bytes(), None, &DealsOptions { skip_columns: 1, ..DealsOptions::default() }).0, PLAIN);
    assert!(refusal(text).ends_with("--skip-columns 1"));
    let constant_first: String = (0..20).map(|row| format!("table4 May {row} As Th 2c 3c\n")).collect();
    assert!(refusal(constant_first.replacen("As Th", "Th As", 9)).ends_with("--skip-columns 3"));
}

#[test]
fn every_bad_line_is_reported_by_number_even_the_first() {
    let text = format!("As Th\r\n\r\n{PLAIN}As As 2c\nAs Th \u{1b}[2J\nfirst second third\n\"As Th 2c\n{{\"a\":1}}\n");
    let expected = "every line must be an ordering of the same pack, but
  line 1 has 2 cards, and the pack has 3
  line 6 has \"As\" too often, and lacks \"Th\"
  line 7 has \"\\u{1b}[2J\", which is not in the pack
  line 8 has \"first\", which is not in the pack
  line 9 has a quote that is never closed
  line 10 is JSON but no list of labels, in a file that does not start as JSON
  line 11 is not valid UTF-8; save the file as UTF-8";
    assert_eq!(refusal([text.as_bytes(), b"\xe9 Th 2c"].concat()), expected);
    assert!(refusal(PLAIN.repeat(100) + &"As\n".repeat(11)).contains("line 310 has 1 card"));
}

#[test]
fn a_first_deal_buried_in_other_text_is_no_heading() {
    assert!(refusal(format!("As Th and then a long remark 2c\n{PLAIN}")).contains("line 1 has \"and\""));
    assert!(refusal(format!("As Th, 2c\n{PLAIN}")).contains("line 1 has \"As Th\""));
    assert!(refusal(format!("As Th 2c x, y\n{PLAIN}")).contains("line 1 has"));
}

#[test]
fn a_column_that_never_changes_is_pointed_out() {
    let stuck = |text: String| Deals::open(text.repeat(20).as_bytes(), None).unwrap().stuck_label;
    assert_eq!((stuck(PLAIN.replace('\n', " Joker\n")), stuck(PLAIN.into())), (Some("joker".into()), None));
    assert_eq!(stuck("table4 a b\ntable4 b a\n".into()), Some("table4".into()));
}

#[test]
fn deals_of_another_pack_than_the_one_given_are_not_headings() {
    let error = Deals::open(&b"1 2 3\n3 2 1\n"[..], Some(&Pack::standard())).unwrap().assess().unwrap_err();
    assert!(error.to_string().contains("line 1 has \"1\", which is not in the pack"), "{error}");
    assert!(refusal("1 2 3\n".repeat(9) + &PLAIN.repeat(9)).contains("line 9 has \"1\""));
}

#[test]
fn input_without_deals_or_without_end_is_refused() {
    assert!(refusal("").contains("no deals") && refusal("one\ntwo\n").contains("no deals"));
    assert!(refusal("x ".repeat(1025)).contains("2 to 1,024 labels"));
    assert!(refusal(b"PK\x03\x04").contains("workbook") && refusal(b"PK\x03\x04\x14\0").contains("workbook"));
    let endless = Deals::open(std::io::repeat(b'x'), None).err().unwrap();
    assert_eq!(endless.to_string(), "line 1 is longer than 256 KiB");
}

#[test]
fn cards_may_be_joined_and_a_ten_may_be_a_zero() {
    for text in [
        "ASTH2C\nTH2CAS\n2CASTH\n",
        "As10h2c\n\nH10C2SA\n\n2♣\u{fe0f}A♠\u{fe0f}0♥\n",
        "deal\nAsTh 2c\nTh2c As\n2cAs Th\n",
        "As Th 2c,10:00\nTh 2c As,10:01\n2c As Th,10:02\n",
        "AS,0H,2C\n0H,2C,AS\n2C,AS,0H\n",
    ] {
        assert_eq!(read(text), PLAIN, "{text:?}");
    }
    assert_eq!(read("AsX1Th\nX1ThAs\n"), "As x1 Th\nx1 Th As\n");
    assert_eq!(read("AsTh 2c3c\n2c3c AsTh\n"), "asth 2c3c\n2c3c asth\n", "labels that only look joined");
    assert!(refusal("AsTh2c\nTh2cAs\n2cAsT\n").contains("line 3 has \"2cAsT\""));
}

#[test]
fn columns_after_the_cards_are_passed_over_and_named() {
    let deals = shuffles(100);
    type Tail = fn(usize) -> String;
    let tails: [(Tail, &str); 4] = [
        (|row| format!(",{row},ok"), "columns 53 to 54, after the cards: line 1 has \"0, ok\""),
        (|row| format!(",2026-03-0{}", 1 + row / 70), "column 53, after the cards: line 1 has \"2026-03-01\""),
        (|row| if row == 80 { ",\"late, again\"".into() } else { ",".into() }, "column 53, after the cards: line 81"),
        (|row| if row % 4 > 0 { ",checked".into() } else { String::new() }, "column 53, after the cards: line 2"),
    ];
    for (tail, said) in tails {
        let text: String = deals.iter().enumerate().map(|(row, deal)| deal.join(",") + &tail(row) + "\n").collect();
        for pack in [None, Some(&Pack::standard())] {
            let (read, passed_over) = read_with(text.as_bytes(), pack, &DealsOptions::default());
            assert!(read == lines(&deals) && passed_over[0].starts_with(said), "{said}: {passed_over:?}");
        }
    }
    assert!(refusal(format!("{PLAIN}As Th 2c As\n")).contains("line 4 has 4 cards"));
}

#[test]
fn part_of_a_pack_is_read_on_request_and_must_be_possible() {
    let hands: Vec<_> = shuffles(30).iter().map(|deal| deal[..5].to_vec()).collect();
    let (text, pack) = (lines(&hands), Pack::standard());
    for header in ["", "c1,c2,c3,c4,c5,time\n", "Card 1,Card 2,Card 3,Card 4,Card 5\n"] {
        assert_eq!(read_with(format!("{header}{text}").as_bytes(), Some(&pack), &partial()).0, text);
    }
    let refused = |text: &str, pack, options| {
        Deals::open_with(text.as_bytes(), pack, &options).and_then(Deals::assess).unwrap_err().to_string()
    };
    assert!(refused(&text, None, DealsOptions::default()).contains("pass --partial and name the pack"));
    assert!(refused(&text, Some(&pack), DealsOptions::default()).starts_with("line 1 has 5 cards, as most deals do"));
    assert!(refused(&text, None, partial()).contains("--deck or --cards"));
    let dated: String = text.lines().map(|hand| format!("1 May {hand}\n")).collect();
    assert!(refused(&dated, Some(&pack), partial()).ends_with("--skip-columns 2"));
    let expected = "every line must be the same number of cards from the pack, but
  line 31 has \"As\" more often than the pack does
  line 32 has 4 cards, and most deals have 5
  line 33 has 6 cards, and most deals have 5
  line 34 has \"1s\", which is not in the pack";
    let damaged = text + "As 2s 3s 4s As\nAs 2s 3s 4s\nAs 2s 3s 4s 5s 6s\nAs 2s 3s 4s 1s\n";
    assert_eq!(refused(&damaged, Some(&pack), partial()), expected);
}
