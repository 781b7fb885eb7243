//! Several replicas on one store, with tables that retry, against faults that a seed chooses.
//!
//! One thread drives everything and the replicas do nothing unasked, so a seed replays the same requests, faults and
//! statuses. Only the ids and the cards differ, as no test can set the service's own seeds.
//!
//! `CROUPIER_SIMULATION_SEEDS=17..18` replays seed 17, and a wider range makes a longer run.

mod faults;
mod reckoning;
mod tables;
mod witness;
mod world;

use std::collections::BTreeMap;
use std::ops::Range;

use self::world::World;
use super::harness::Database;

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("CROUPIER_SIMULATION_SEEDS") else { return default };
    let (first, end) = range.split_once("..").expect("CROUPIER_SIMULATION_SEEDS is like 0..100");
    first.parse().unwrap()..end.parse().unwrap()
}

fn simulate(database: Database, seed: u64, steps: usize) -> World {
    println!("seed {seed}");
    let mut world = World::new(database, seed);
    for _ in 0..steps {
        world.step();
    }
    world.reckon();
    world
}

on_both_engines! {
    fn nothing_is_dealt_twice_or_lost_and_the_verdict_is_true(database) {
        let mut totals = BTreeMap::new();
        for seed in seeds(0..4) {
            let fresh = if database.is_postgres() { Database::postgres() } else { Database::sqlite() };
            for (what, count) in &simulate(fresh, seed, 500).counts {
                *totals.entry(*what).or_insert(0) += count;
            }
        }
        let faults: usize = totals.iter().filter(|(what, _)| what.starts_with("fault")).map(|(_, count)| count).sum();
        println!("{faults} faults: {totals:#?}");
        // A run that met none of these would pass for the wrong reason. One seed alone need not meet them all.
        for needed in ["fault: failover that undid commits", "encrypted draws", "shows", "hands finished", "clean audits"] {
            assert!(seeds(0..4).count() < 4 || totals.contains_key(needed), "no {needed}");
        }
    }
}

#[test]
fn a_seed_replays() {
    let [first, second] = [(); 2].map(|()| std::mem::take(&mut simulate(Database::sqlite(), 5, 120).trace));
    assert_eq!(first, second);
}
