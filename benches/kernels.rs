//! The dealing kernels beside their peers: `cargo bench --bench kernels`.
//!
//! The rivals in a row take turns in short bursts, and each one's fastest burst counts. Other work on the machine can
//! only slow a burst. Work that never leaves the core's other hardware thread slows every burst, and not every kernel
//! alike, so take figures on a quiet machine.

use std::hint::black_box;
use std::time::{Duration, Instant};

use croupier::protocol::{Committed, Deck, Hash, Kernel, Pack, PackName, Seed, Shuffled, shuffle, v2};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ID: &str = "01940000-0000-7000-8000-000000000001";
const NO_SEEDS: &[&str] = &[];
const TURNS: usize = 500;
/// Long beside a reading of the clock, and short beside the scheduler's time slice.
const BURST: Duration = Duration::from_micros(200);

/// The least time that `run` took on each of `rivals`, in microseconds.
fn race<R, T>(rivals: &[R], run: impl Fn(&R) -> T) -> Vec<f64> {
    let burst = |rival: &R, runs: u32| {
        let start = Instant::now();
        (0..runs).for_each(|_| drop(black_box(run(rival))));
        start.elapsed().as_secs_f64() / f64::from(runs)
    };
    let mut least = vec![BURST.as_secs_f64(); rivals.len()];
    for turn in 0..TURNS {
        for (rival, least) in rivals.iter().zip(&mut least) {
            let time = burst(rival, (BURST.as_secs_f64() / *least).ceil() as u32);
            *least = if turn == 0 { time } else { least.min(time) };
        }
    }
    least.into_iter().map(|seconds| seconds * 1e6).collect()
}

fn shoe(decks: u16) -> (Pack, Seed) {
    let pack = Pack::new(PackName { deck: Deck::Standard, decks, jokers: 0 }, None).expect("a valid pack");
    let seed = Seed::from_bytes(vec![7; Seed::length_for(pack.size())]);
    (pack, seed)
}

fn shuffled<'a>(pack: &'a Pack, seed: &'a Seed) -> Shuffled<'a> {
    Committed::new(ID, pack, black_box(seed)).and_then(|shoe| shoe.shuffle(NO_SEEDS)).expect("a valid shoe")
}

fn orders() {
    let (pack, seed) = shoe(1);
    let fresh = || (ChaCha20Rng::from_seed(black_box([7; 32])), std::array::from_fn::<u16, 52, _>(|card| card as u16));
    let rand_from_a_key = || {
        let (mut stream, mut cards) = fresh();
        cards.shuffle(&mut stream);
        black_box(cards);
    };
    let ours_from_a_key = || {
        let (mut stream, mut cards) = fresh();
        shuffle::durstenfeld(&mut cards, |bound| shuffle::below(bound as u32, || stream.next_u32()) as usize);
        black_box(cards);
    };
    let ours_from_a_seed = || drop(black_box(shuffled(&pack, &seed)));
    let rivals: [(&str, &dyn Fn()); 3] = [
        ("rand from a key", &rand_from_a_key),
        ("ours from a key", &ours_from_a_key),
        ("ours from a seed", &ours_from_a_seed),
    ];
    let times = race(&rivals, |(_, run)| run());
    println!("The order of 52 cards");
    for ((name, _), time) in rivals.iter().zip(&times) {
        println!("  {name:<16} {time:>7.2} µs  {:.2} of rand", time / times[0]);
    }
}

/// Times `commit` on every kernel that this processor has.
fn commitments(title: &str, commit: impl Fn(Kernel, &Pack, &Seed) -> Hash) {
    let kernels: Vec<_> = Kernel::supported().collect();
    println!("\n{title}");
    for decks in [1, 2, 6, 8] {
        let (pack, seed) = shoe(decks);
        let expected = commit(Kernel::SHA2, &pack, &seed);
        let times = race(&kernels, |&kernel| assert_eq!(commit(kernel, &pack, &seed), expected));
        let sha2 = times.last().expect("sha2 comes last");
        for (kernel, time) in kernels.iter().zip(&times) {
            let (size, name) = (pack.size(), kernel.name());
            let (ratio, each) = (time / sha2, 1e3 * time / size as f64);
            println!("  {size:>3} cards {name:<6} {time:>7.2} µs  {ratio:.2} of sha2  {each:>4.0} ns a card");
        }
    }
}

fn main() {
    println!("The dealer's kernel here is {}.\n", Kernel::chosen().name());
    orders();
    commitments("Protocol 1: the order and both commitments", |kernel, pack, seed| {
        shuffled(pack, seed).card_tree_by(kernel).commitment()
    });
    commitments("Protocol 2: the stack and its commitment", |kernel, pack, seed| {
        v2::Stack::new_by(kernel, ID, pack, black_box(seed), &[Hash([1; 32])]).expect("a valid shoe").seed_commitment()
    });
}
