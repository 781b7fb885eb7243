//! Known answers. The lab's `exact` tests count every path of each shuffle.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::*;

fn one_based(rolls: [usize; 7]) -> impl FnMut(usize) -> usize {
    let mut rolls = rolls.into_iter();
    move |_| rolls.next().unwrap() - 1
}

#[test]
fn durstenfeld_gives_the_known_order() {
    let mut items = [1, 2, 3, 4, 5, 6, 7, 8];
    durstenfeld(&mut items, one_based([6, 2, 6, 1, 3, 3, 1]));
    assert_eq!(items, [7, 5, 4, 3, 1, 8, 2, 6]);
}

#[test]
fn strike_out_gives_the_known_order() {
    let mut items = [1, 2, 3, 4, 5, 6, 7, 8];
    strike_out(&mut items, one_based([3, 4, 5, 3, 4, 1, 2]));
    assert_eq!(items, [3, 5, 7, 4, 8, 1, 6, 2]);
}

#[test]
fn the_first_k_cards_cost_k_rolls_and_a_pause_changes_nothing() {
    let mut whole: Vec<_> = (0..52).collect();
    bottom_up(&mut whole, |n| n / 3).for_each(drop);
    for k in 0..52 {
        let (mut items, rolls): (Vec<_>, _) = ((0..52).collect(), std::cell::Cell::new(0));
        let mut dealer = bottom_up(&mut items, |n| {
            rolls.update(|count| count + 1);
            n / 3
        });
        let mut dealt: Vec<_> = dealer.by_ref().take(k).map(|card| *card).collect();
        assert_eq!((rolls.get(), dealer.len()), (k, 52 - k));
        dealt.extend(dealer.map(|card| *card));
        assert_eq!(dealt, whole);
    }
}

#[test]
fn inside_out_needs_no_length() {
    let mut countdown = 5;
    let source = std::iter::from_fn(|| {
        countdown -= 1;
        (countdown > 0).then_some(countdown)
    });
    assert_eq!(inside_out(source, |n| n / 2), inside_out([4, 3, 2, 1], |n| n / 2));
}

#[test]
fn picking_with_retries_takes_about_n_ln_n_rolls() {
    let mut generator = ChaCha20Rng::from_seed([1; 32]);
    let mut rolls = 0;
    for _ in 0..1000 {
        pick_and_retry(0..52, |n| {
            rolls += 1;
            below(n as u32, || generator.next_u32()) as usize
        });
    }
    // 52 (1 + 1/2 + … + 1/52) is 236, and the mean of a thousand has a standard deviation of 2.
    assert!((228_000..244_000).contains(&rolls), "{rolls}");
}

#[test]
fn lists_of_none_and_one_come_back_unchanged() {
    for mut items in [vec![], vec![9]] {
        let before = items.clone();
        durstenfeld(&mut items, |_| 0);
        bottom_up(&mut items, |_| 0).for_each(drop);
        strike_out(&mut items, |_| 0);
        sattolo(&mut items, |_| 0);
        assert_eq!(sort_by_random_keys(pick_and_retry(inside_out(items, |_| 0), |_| 0), || 0), before);
    }
}
