//! Exact distributions under a uniform permutation of `n` cards. Index k holds the chance of the value k.

use statrs::function::factorial::ln_binomial;

pub(super) fn fixed_points(n: usize) -> Vec<f64> {
    let mut inverse_factorials = vec![1.0; n + 1];
    // The chance that none of m cards stays: the series for 1/e, cut after m terms.
    let mut none_stays = vec![1.0; n + 1];
    for m in 1..=n {
        inverse_factorials[m] = inverse_factorials[m - 1] / m as f64;
        none_stays[m] = none_stays[m - 1] + inverse_factorials[m] * if m % 2 == 0 { 1.0 } else { -1.0 };
    }
    (0..=n).map(|k| inverse_factorials[k] * none_stays[n - k]).collect()
}

/// Builds a distribution by inserting cards 2 to `n`. `ways(m, k)` says in how many of its m places card m raises the
/// value k by 0, 1 and 2. One card has the value `start`.
fn by_insertion(n: usize, start: usize, ways: impl Fn(f64, f64) -> [f64; 3]) -> Vec<f64> {
    let mut chances = vec![0.0; n + 1];
    chances[start] = 1.0;
    for m in 2..=n {
        let mut next = vec![0.0; n + 1];
        for (k, &chance) in chances.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            for (slot, ways) in next[k..].iter_mut().zip(ways(m as f64, k as f64)) {
                *slot += chance * ways / m as f64;
            }
        }
        chances = next;
    }
    chances
}

/// Stirling numbers of the first kind.
pub(super) fn cycles(n: usize) -> Vec<f64> {
    by_insertion(n, 1, |m, _| [m - 1.0, 1.0, 0.0])
}

/// Eulerian numbers.
pub(super) fn rising_sequences(n: usize) -> Vec<f64> {
    by_insertion(n, 1, |m, k| [k, m - k, 0.0])
}

/// André's recurrence for runs up and down.
pub(super) fn runs(n: usize) -> Vec<f64> {
    by_insertion(n, 0, |m, k| [k, 2.0, m - k - 2.0])
}

/// Mahonian numbers: card m adds 0 to m - 1 inversions, each as likely as the others.
pub(super) fn inversions(n: usize) -> Vec<f64> {
    let mut chances = vec![1.0];
    for m in 2..=n {
        let mut next = vec![0.0; chances.len() + m - 1];
        let last = next.len() - 1;
        let mut window = 0.0;
        // Only the rising half is summed, where the window loses no precision; the other is its mirror image.
        for k in 0..=last / 2 {
            window += chances.get(k).unwrap_or(&0.0) - if k >= m { chances[k - m] } else { 0.0 };
            next[k] = window / m as f64;
            next[last - k] = next[k];
        }
        chances = next;
    }
    chances
}

/// Hypergeometric: how many of `marked` cards are among the top `hand`.
pub(super) fn marked_in_hand(n: usize, marked: usize, hand: usize) -> Vec<f64> {
    let ways = |from: usize, take: usize| ln_binomial(from as u64, take as u64);
    (0..=hand).map(|k| (ways(marked, k) + ways(n - marked, hand - k) - ways(n, hand)).exp()).collect()
}

/// How many shuffles it takes for every card to have been among the top `hand`, counting no further than `limit`.
pub(super) fn collection_times(n: usize, hand: usize, limit: usize) -> Vec<f64> {
    let finds: Vec<_> = (0..=n).map(|missing| marked_in_hand(n, missing, hand)).collect();
    let mut by_missing = vec![0.0; n + 1];
    by_missing[n] = 1.0;
    let mut times = vec![0.0];
    for _ in 1..limit {
        let mut next = vec![0.0; n + 1];
        for (missing, &chance) in by_missing.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            next[..=missing].iter_mut().rev().zip(&finds[missing]).for_each(|(slot, found)| *slot += chance * found);
        }
        times.push(std::mem::take(&mut next[0]));
        by_missing = next;
    }
    times.push(by_missing.iter().sum());
    times
}
