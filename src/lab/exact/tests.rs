use super::Algorithm::*;
use super::*;

fn on(algorithm: Algorithm, size: usize, source: usize) -> Experiment {
    Experiment { algorithm, labels: (1..=size).map(|item| item.to_string()).collect(), source }
}

fn paths(experiment: &Experiment) -> Vec<u64> {
    experiment.census().unwrap().orders.values().map(|&(paths, _)| paths).collect()
}

#[test]
fn four_shuffles_reach_every_order_exactly_once() {
    for algorithm in [Durstenfeld, BottomUp, StrikeOut, InsideOut] {
        for size in 2..=6 {
            assert_eq!(paths(&on(algorithm, size, 2)), vec![1; (1..=size).product()], "{algorithm:?} on {size}");
        }
    }
}

#[test]
fn shuffles_that_redraw_are_uniform_with_their_redraws_counted() {
    for algorithm in [PickAndRetry, RandomKeys] {
        for size in 2..=4 {
            let experiment = on(algorithm, size, size);
            assert!(experiment.census().unwrap().is_uniform(), "{algorithm:?} on {size}");
            assert!(paths(&experiment)[0] > 1, "no path had a redraw");
        }
    }
}

#[test]
fn sattolo_reaches_each_single_cycle_exactly_once() {
    let experiment = on(Sattolo, 6, 2);
    assert_eq!(paths(&experiment), [1; 120]);
    for order in experiment.census().unwrap().orders.keys() {
        let walk = std::iter::successors(Some(order[0]), |&at| (at != 0).then(|| order[usize::from(at)]));
        assert_eq!(walk.count(), 6, "{order:?}");
    }
}

#[test]
fn swapping_with_any_position_splits_27_paths_unevenly() {
    assert_eq!(paths(&on(SwapWithAny, 3, 2)), [4, 5, 5, 5, 4, 4]);
}

#[test]
fn pair_swaps_never_divide_evenly() {
    assert_eq!(paths(&on(PairSwaps, 3, 2)), [135, 126, 126, 108, 108, 126]);
    for size in 3..=20u128 {
        let orders: u128 = (1..=size).product();
        let remainders = std::iter::successors(Some(1), |paths| Some(paths * size * size % orders));
        assert!(remainders.take(200).all(|remainder| remainder != 0), "{size}");
    }
}

#[test]
fn paths_of_different_lengths_are_weighted() {
    let experiment = on(CoinFlipSort, 3, 2);
    let census = experiment.census().unwrap();
    assert_eq!((census.weights().collect::<Vec<_>>(), census.total_weight), (vec![2, 2, 1, 1, 1, 1], 8));
}

#[test]
fn every_control_is_biased_on_three_items() {
    for &algorithm in Algorithm::controls() {
        assert!(!on(algorithm, 3, 4).census().unwrap().is_uniform(), "{algorithm:?}");
    }
}

#[test]
fn the_last_step_shown_is_the_result() {
    let stepwise = [Durstenfeld, BottomUp, StrikeOut, InsideOut, PickAndRetry, Sattolo, SwapWithAny, PairSwaps];
    for algorithm in stepwise.into_iter().chain([Remainder, ScaledFraction]) {
        let (experiment, mut rolls) = (on(algorithm, 5, 16), Vec::new());
        let order = experiment.run(algorithm, |number, bound| {
            rolls.push((7 * number + 2) % bound + 1);
            rolls[number] - 1
        });
        let (text, order) = (experiment.steps(&rolls).unwrap(), experiment.spell(&order));
        assert!(text.ends_with(&format!("{order}\n\nResult: {order}")), "{algorithm:?}\n{text}");
    }
}

#[test]
fn bad_rolls_and_large_lists_are_refused() {
    let steps = |algorithm, rolls: &[usize]| on(algorithm, 3, 16).steps(rolls).unwrap_err();
    assert_eq!(steps(Durstenfeld, &[3, 3]), ExactError::RollOutOfRange { number: 2, roll: 3, bound: 2 });
    assert_eq!(steps(Durstenfeld, &[0, 1]), ExactError::RollOutOfRange { number: 1, roll: 0, bound: 3 });
    assert_eq!(steps(Durstenfeld, &[1, 1, 1]), ExactError::TooManyRolls { used: 2, given: 3 });
    assert_eq!(steps(PickAndRetry, &[1, 1]), ExactError::TooFewRolls { number: 3, bound: 3 });
    assert_eq!(steps(RandomKeys, &[5, 5, 5]), ExactError::TooFewRolls { number: 4, bound: 16 });
    assert_eq!(on(Durstenfeld, 9, 2).census().err(), Some(ExactError::TooLong));
    assert_eq!(on(ShortKeys, 4, 256).census().err(), Some(ExactError::TooManyPaths));
    assert_eq!(on(RandomKeys, 4, 2).census().err(), Some(ExactError::SmallSource));
}
