//! SIGKILL under load, again and again.
#![cfg(unix)]

use std::sync::Mutex;
use std::time::{Duration, Instant};

use croupier::log::{Checkpoint, Frontier, LogKey, Tile, TileKind, split_bundle};
use croupier::protocol::merkle;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Served, run};

const KILLS: usize = 8;
const CALLERS: usize = 8;

#[derive(Default)]
struct Seen {
    /// Each acknowledged request's path, body and answer.
    answers: Vec<(String, Value, Value)>,
    /// Requests whose answers were lost.
    in_flight: Vec<(String, Value)>,
    checkpoints: Vec<Checkpoint>,
}

/// Deals whole shoes and draws from held ones until the connection is lost.
fn play(served: &Served, name: &str, seen: &Mutex<Seen>) -> Option<()> {
    let post = |path: String, body: Value| {
        let Some((status, answer)) = served.post(&path, "", &body) else {
            seen.lock().unwrap().in_flight.push((path, body));
            return None;
        };
        assert!(status < 300, "{answer}");
        seen.lock().unwrap().answers.push((path, body, answer.clone()));
        Some(answer)
    };
    (0..10_000).try_for_each(|round| {
        post("/decks".into(), json!({"reference": format!("{name}/{round}/whole")}))?;
        let held = post("/decks".into(), json!({"reference": format!("{name}/{round}/held"), "hold": true}))?;
        let draw = format!("/decks/{}/draw", held["id"].as_str().unwrap());
        (0..2).try_for_each(|n| post(draw.clone(), json!({"count": 2, "reference": n.to_string()})).map(drop))?;
        let note = String::from_utf8(served.get("/log/checkpoint")?).unwrap();
        seen.lock().unwrap().checkpoints.push(served.key.parse::<LogKey>().unwrap().open(&note).unwrap());
        Some(())
    })
}

fn check(served: &Served, seen: &mut Seen) {
    for (path, body, answer) in &seen.answers {
        let (status, again) = served.post(path, "", body).unwrap();
        let facts = |answer: &Value| ["id", "commitment", "position", "cards"].map(|member| answer[member].clone());
        assert_eq!((status, facts(&again)), (200, facts(answer)), "{path} {body}");
    }
    for (path, body) in std::mem::take(&mut seen.in_flight) {
        let (status, answer) = served.post(&path, "", &body).unwrap();
        assert!(status < 300, "{answer}");
        seen.answers.push((path, body, answer));
    }
    // One entry for each request: none lost, and none carried out twice.
    let size =
        Checkpoint::parse_unverified(str::from_utf8(&served.get("/log/checkpoint").unwrap()).unwrap()).unwrap().size;
    assert_eq!(size, seen.answers.len() as u64);

    let (mut frontier, mut roots) = (Frontier::default(), vec![merkle::empty_root()]);
    for tile in (0..).map_while(|index| Tile::at(TileKind::Entries, index, size)) {
        for entry in split_bundle(&served.get(&format!("/log/tile/{tile}")).unwrap()).unwrap() {
            frontier.push(merkle::leaf(entry), |_, _| {});
            roots.push(frontier.root());
        }
    }
    assert!(seen.checkpoints.iter().all(|checkpoint| roots.get(checkpoint.size as usize) == Some(&checkpoint.root)));
}

#[test]
fn nothing_acknowledged_is_lost_and_the_log_never_forks() {
    let (folder, seen) = (TempDir::new().unwrap(), Mutex::new(Seen::default()));
    let mut served = Served::start(folder.path(), &[]);
    for kill in 0..KILLS {
        std::thread::scope(|scope| {
            let (served, seen, started) = (&served, &seen, Instant::now());
            let enough = seen.lock().unwrap().answers.len() + 60 + 7 * kill;
            (0..CALLERS).for_each(|caller| drop(scope.spawn(move || play(served, &format!("{kill}/{caller}"), seen))));
            while seen.lock().unwrap().answers.len() < enough && started.elapsed() < Duration::from_secs(60) {
                std::thread::sleep(Duration::from_millis(1));
            }
            served.signal("KILL");
        });
        served.child.wait().unwrap();
        served = Served::start(folder.path(), &[]);
        check(&served, &mut seen.lock().unwrap());
    }
    let seen = seen.into_inner().unwrap();
    assert!(seen.answers.len() > 60 * KILLS && seen.checkpoints.len() > KILLS);
    println!("{KILLS} kills, {} acknowledged requests, {} checkpoints", seen.answers.len(), seen.checkpoints.len());
    let audit = run(folder.path(), &["audit", &served.url, "--log-key", &served.key]);
    assert_eq!(audit.code, 0, "{}{}", audit.out, audit.err);
}
