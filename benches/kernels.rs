//! The dealing kernels beside their peers: `cargo bench --bench kernels`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput};
use croupier::protocol::{Committed, Deck, Pack, PackName, Seed, shuffle};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ID: &str = "01940000-0000-7000-8000-000000000001";
const NO_SEEDS: &[&str] = &[];

fn shoe(decks: u16) -> (Pack, Seed) {
    let pack = Pack::new(PackName { deck: Deck::Standard, decks, jokers: 0 }, None).expect("a valid pack");
    let seed = Seed::from_bytes(vec![7; Seed::length_for(pack.size())]);
    (pack, seed)
}

fn order(criterion: &mut Criterion) {
    let (pack, seed) = shoe(1);
    let fresh = || (ChaCha20Rng::from_seed(black_box([7; 32])), std::array::from_fn::<u16, 52, _>(|card| card as u16));
    let mut group = criterion.benchmark_group("order");
    group.bench_function("rand from a key", |bench| {
        bench.iter(|| {
            let (mut stream, mut cards) = fresh();
            cards.shuffle(&mut stream);
            cards
        });
    });
    group.bench_function("ours from a key", |bench| {
        bench.iter(|| {
            let (mut stream, mut cards) = fresh();
            shuffle::durstenfeld(&mut cards, |bound| shuffle::below(bound as u32, || stream.next_u32()) as usize);
            cards
        });
    });
    group.bench_function("ours from a seed", |bench| {
        bench.iter(|| Committed::new(ID, &pack, black_box(&seed)).and_then(|shoe| shoe.shuffle(NO_SEEDS)));
    });
}

fn commitments(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("order and commitments");
    for decks in [1, 2, 6, 8] {
        let (pack, seed) = shoe(decks);
        let shuffled = || Committed::new(ID, &pack, black_box(&seed)).and_then(|shoe| shoe.shuffle(NO_SEEDS));
        group.throughput(Throughput::Elements(pack.size() as u64));
        group.bench_function(BenchmarkId::new("tuned", decks), |bench| {
            bench.iter(|| shuffled().map(|shoe| shoe.commitment()))
        });
        group.bench_function(BenchmarkId::new("sha2", decks), |bench| {
            bench.iter(|| shuffled().map(|shoe| shoe.card_tree().commitment()))
        });
    }
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion =
        Criterion::default().warm_up_time(second / 2).measurement_time(2 * second).configure_from_args();
    order(&mut criterion);
    commitments(&mut criterion);
    criterion.final_summary();
}
