use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::*;

const PLAIN: &str = "As Th 2c\nTh 2c As\n2c As Th\n";

fn read_skipping(bytes: &[u8], columns: usize) -> Result<String, DealsError> {
    let deals = Deals::open_skipping(bytes, None, columns)?;
    let labels = deals.labels().to_vec();
    let spell = |deal: Vec<u16>| deal.iter().map(|&card| &*labels[usize::from(card)]).collect::<Vec<_>>().join(" ");
    deals.map(|deal| Ok(spell(deal?) + "\n")).collect()
}

fn read(text: impl AsRef<[u8]>) -> String {
    read_skipping(text.as_ref(), 0).unwrap()
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Deals::open(text.as_ref(), None).and_then(Deals::assess).unwrap_err().to_string()
}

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
    assert_eq!(read_skipping(text.as_bytes(), 1).unwrap(), PLAIN);
    assert!(refusal(text).contains("--skip-columns"));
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
  line 10 is JSON but no list of labels; write each deal as an array on a line of its own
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
    assert_eq!((stuck(PLAIN.replace('\n', " table4\n")), stuck(PLAIN.into())), (Some("table4".into()), None));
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
    assert!(refusal(b"PK\x03\x04").contains("workbook"));
    let endless = Deals::open(std::io::repeat(b'x'), None).err().unwrap();
    assert_eq!(endless.to_string(), "line 1 is longer than 256 KiB");
}

#[test]
fn whatever_damaged_input_yields_is_an_ordering_of_its_pack() {
    let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    let noise = "\"',;\t \r\n[]{“♠\0\u{feff}10A.".as_bytes();
    for _ in 0..3000 {
        let mut bytes = PLAIN.as_bytes().to_vec();
        for _ in 0..random.next_u32() % 8 {
            bytes.insert(random.next_u32() as usize % bytes.len(), noise[random.next_u32() as usize % noise.len()]);
        }
        let Ok(deals) = Deals::open(&bytes[..], None) else { continue };
        let pack = deals.shape().cards.clone();
        for mut deal in deals.flatten() {
            deal.sort_unstable();
            assert_eq!(deal, pack, "{bytes:?}");
            accepted += 1;
        }
    }
    assert!(accepted > 3000);
}
