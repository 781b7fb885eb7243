mod damage;
mod formats;
mod lines;
mod sorted;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::protocol::Pack;

const PLAIN: &str = "As Th 2c\nTh 2c As\n2c As Th\n";

fn spelled(deals: &mut Deals<&[u8]>) -> Result<String, DealsError> {
    let labels = deals.labels().to_vec();
    let spell = |deal: Vec<u16>| deal.iter().map(|&card| &*labels[usize::from(card)]).collect::<Vec<_>>().join(" ");
    deals.map(|deal| Ok(spell(deal?) + "\n")).collect()
}

/// The deals as plain lines, and what was passed over.
fn read_with(text: &[u8], pack: Option<&Pack>, options: &DealsOptions) -> (String, Vec<String>) {
    let mut deals = Deals::open_with(text, pack, options).unwrap();
    (spelled(&mut deals).unwrap(), deals.passed_over())
}

fn read(text: impl AsRef<[u8]>) -> String {
    read_with(text.as_ref(), None, &DealsOptions::default()).0
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Deals::open(text.as_ref(), None).and_then(Deals::assess).unwrap_err().to_string()
}

fn partial() -> DealsOptions {
    DealsOptions { partial: true, ..DealsOptions::default() }
}

/// Fair shuffles of a standard deck.
fn shuffles(count: usize) -> Vec<Vec<String>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let shuffled = |_| {
        let mut cards = Pack::standard().deck_labels().to_vec();
        cards.shuffle(&mut random);
        cards
    };
    (0..count).map(shuffled).collect()
}

fn lines(deals: &[Vec<String>]) -> String {
    deals.iter().map(|deal| deal.join(" ") + "\n").collect()
}
