//! What became of a shoe, and its cards as the battery counts them.

use std::collections::HashMap;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::lab::shape::Shape;
use crate::protocol::{Deck, Hash, Pack, PackName};
use crate::shuffles::{below, durstenfeld};

/// What an auditor learnt of a shoe once it had ended.
#[derive(Clone, Copy)]
pub(crate) enum Observation<'a> {
    /// It was played, and this is its verified reveal.
    Dealt { pack: &'a Pack, cards: &'a [String], commitment: Hash },
    /// Nobody was shown a card of it, so an honest house ended it blind. Leaving these out shows up a house that makes
    /// many shoes and plays the one that it likes.
    NotDealt,
    /// Its terms, which were fixed before its cards, keep it from this auditor.
    Private,
    /// It was played, and its reveal is missing for a reason that may depend on its cards.
    Unseen,
}

/// The pack that the log calls `name`. The log does not give a custom deck's labels, and they may differ from shoe to
/// shoe, so those go by their numbers in alphabetical order.
pub(super) fn shape(name: PackName, size: u16) -> Option<Shape> {
    if name.deck != Deck::Custom {
        let pack = Pack::new(name, None).ok().filter(|pack| pack.size() == usize::from(size))?;
        return Some(Shape::of(&pack, str::to_owned));
    }
    let numbers = (1..=size.checked_div(name.decks)?).map(|number| number.to_string());
    let pack = Pack::new(PackName { jokers: 0, ..name }, Some(numbers.collect())).ok()?;
    (pack.size() == usize::from(size)).then(|| Shape::of(&pack, str::to_owned))
}

/// `cards` as indices into the labels of `shape`, and a number for the battery to tell copies apart by. `None` unless
/// they are an ordering of `pack`.
pub(super) fn indices(pack: &Pack, cards: &[String], commitment: Hash) -> Option<(Vec<u16>, u64)> {
    let mut deck: Vec<_> = pack.deck_labels().iter().collect();
    if pack.name().deck == Deck::Custom {
        deck.sort_unstable();
    }
    // A custom deck may list a label twice. Which of its numbers a card gets is then left to chance, which the shoe's
    // commitment supplies so that every auditor counts alike.
    let mut random = ChaCha8Rng::from_seed(commitment.0);
    let mut whole: Vec<u16> = (0..deck.len() as u16).cycle().take(pack.size()).collect();
    durstenfeld(&mut whole, |bound| below(bound as u32, || random.next_u32()) as usize);
    let mut unused = HashMap::<_, Vec<_>>::new();
    for index in whole {
        unused.entry(deck[usize::from(index)]).or_default().push(index);
    }

    let indices: Vec<_> = cards.iter().map(|card| unused.get_mut(card)?.pop()).collect::<Option<_>>()?;
    (indices.len() == pack.size()).then(|| (indices, random.next_u64()))
}
