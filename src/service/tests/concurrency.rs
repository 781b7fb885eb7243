//! Many callers at once, through two replicas of one log.

use std::collections::HashSet;
use std::sync::Barrier;

use serde_json::json;

use super::harness::{Caller, Service, strings};

const CALLERS: usize = 24;

fn all_at_once<T: Send>(replicas: &[Service; 2], work: impl Fn(usize, Caller) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(CALLERS), &work);
    std::thread::scope(|scope| {
        let spawn = |n: usize| {
            let caller = replicas[n % 2].dealer();
            scope.spawn(move || (start.wait(), work(n, caller)).1)
        };
        (0..CALLERS).map(spawn).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn replicas(database: &super::harness::Database) -> [Service; 2] {
    let first = Service::start(database);
    [first.replica(), first]
}

on_both_engines! {
    fn callers_drawing_at_once_get_disjoint_cards_that_match_the_reveal(database) {
        let replicas = replicas(&database);
        let (path, _) = replicas[0].dealer().deal(json!({"decks": 8, "hold": true}));
        let draws = all_at_once(&replicas, |_, caller| {
            let draw = || Some(caller.post(&format!("{path}/draw"), json!({"count": 2}))).filter(|reply| reply.status != 409);
            std::iter::from_fn(draw).map(|reply| reply.ok()).collect::<Vec<_>>()
        });
        let mut draws = draws.concat();
        draws.sort_by_key(|draw| draw["position"].as_u64());
        let dealt: Vec<_> = draws.iter().flat_map(|draw| strings(&draw["cards"])).collect();
        assert_eq!(dealt, strings(&replicas[1].finish(&path)["cards"]));
        replicas[0].audit();
    }

    fn one_reference_sent_at_once_makes_one_shoe_one_shuffle_and_one_draw(database) {
        let replicas = replicas(&database);
        for round in 0..5 {
            let body = json!({"reference": round.to_string(), "hold": true, "await_client_seeds": true});
            let made = all_at_once(&replicas, |_, caller| caller.post("/decks", &body));
            assert_eq!(made.iter().filter(|reply| reply.status == 201).count(), 1);
            assert_eq!(made.iter().map(|reply| &reply.body).collect::<HashSet<_>>().len(), 1);
            let path = made[0].header("location");

            let shuffle = |n: usize, caller: Caller| caller.post(&format!("{path}/shuffle"), json!({"client_seeds": [n.to_string()]})).status;
            assert_eq!(all_at_once(&replicas, shuffle).iter().filter(|&&status| status == 200).count(), 1);
            let drawn = all_at_once(&replicas, |_, caller| caller.post(&format!("{path}/draw"), json!({"reference": "d"})).ok());
            assert!(drawn.iter().all(|draw| *draw == drawn[0]));
        }
        assert_eq!(replicas[1].audit().size, 15);
    }
}
