//! What a label says about a card.

use unicode_normalization::UnicodeNormalization;

pub(super) const RANKS: [char; 13] = ['A', '2', '3', '4', '5', '6', '7', '8', '9', 'T', 'J', 'Q', 'K'];
pub(super) const SUITS: [[char; 3]; 4] = [['c', '♣', '♧'], ['d', '♦', '♢'], ['h', '♥', '♡'], ['s', '♠', '♤']];
/// The cards in each of bridge's four hands.
pub(super) const BRIDGE_HAND: usize = 13;

/// A playing card, as indices into `RANKS` and `SUITS`.
#[derive(Clone, Copy)]
pub(super) struct Card {
    pub rank: usize,
    pub suit: usize,
}

impl Card {
    /// Reads `Th`, `10H`, `h10`, `10♥`, `0H` and the like.
    pub fn named(label: &str) -> Option<Self> {
        let label = label.replace("10", "T").replace('0', "T").replace('\u{fe0f}', "");
        let [first, second] = label.chars().collect::<Vec<_>>()[..] else { return None };
        let read = |rank: char, suit: char| {
            let rank = RANKS.iter().position(|&name| name == rank.to_ascii_uppercase())?;
            Some(Self { rank, suit: SUITS.iter().position(|names| names.contains(&suit.to_ascii_lowercase()))? })
        };
        read(first, second).or_else(|| read(second, first))
    }
}

/// The playing cards in `text`, if it is two or more of them and nothing else, joined as in `6D5HAH` or spaced.
pub(super) fn unpacked(text: &str) -> Option<Vec<&str>> {
    let mut cards = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        // The longest reading, so that `H10` is not cut short and a suit keeps its variation selector.
        let ends = rest.char_indices().map(|(at, character)| at + character.len_utf8()).take(4);
        let end = ends.filter(|&end| Card::named(&rest[..end]).is_some() || is_joker(&rest[..end])).last()?;
        cards.push(&rest[..end]);
        rest = rest[end..].trim_start();
    }
    (cards.len() > 1).then_some(cards)
}

/// Whether this is one of the usual names of a joker.
pub(super) fn is_joker(label: &str) -> bool {
    let label = label.to_lowercase();
    label.contains("joker") || ["x", "x1", "x2", "xx", "j1", "j2", "jk", "jo", "bj", "rj", "*", "🃏"].contains(&&*label)
}

/// A label as it was written, less the apostrophe that keeps a spreadsheet from running it.
pub(super) fn verbatim(label: &str) -> String {
    label.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(label).trim().into()
}

/// One spelling for all the ways in which programs and spreadsheets write a label: `AS` and `a♠`, `07` and `7.0`.
pub(super) fn canonical(label: &str) -> String {
    let label = &verbatim(label);
    if let Some(Card { rank, suit }) = Card::named(label) {
        return [RANKS[rank], SUITS[suit][0]].iter().collect();
    }
    if let Some(number) = whole_number(label) {
        return number.to_string();
    }
    // A name that was copied from a web page or a phone has other spaces, apostrophes and accents than a typed one.
    let words: Vec<_> = label.split_whitespace().collect();
    words.join(" ").replace('’', "'").to_lowercase().nfc().collect()
}

/// Reads `7`, `07`, `7.0` and NumPy's `7.000e+00`, but not `7e1`, which may be a name in hex.
fn whole_number(label: &str) -> Option<u32> {
    let plain = label.to_ascii_lowercase().replacen("e+", "", 1).bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
    let number = label.parse::<f64>().ok().filter(|_| plain)?;
    (f64::from(number as u32) == number).then_some(number as u32)
}

/// Whether a spreadsheet would run this cell, unless an apostrophe stood before it.
pub(super) fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start().starts_with(['=', '+', '-', '@'])
}
