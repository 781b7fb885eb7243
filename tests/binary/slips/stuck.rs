//! One thing stuck stops nothing else.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use serde_json::json;

use super::house::{House, psql, says};
use crate::audit::casino::on_both_engines;
use crate::process::{Served, until};

/// The lock that releases before 0.2.0 take for every write.
const RELEASED_LOCK: &str = "SELECT pg_advisory_xact_lock(4851026976469239122)";

#[test]
fn a_stalled_reader_of_the_log_stops_neither_dealing_nor_a_stop() {
    let house = House::sqlite();
    let start = || Served::try_spawn_unread(&mut house.command("live", &["serve", "--log-level", "debug"])).unwrap();
    // Each request logs its path, so these are many times what a pipe holds.
    let flood = |served: &Served, requests| {
        for _ in 0..requests {
            served.fetch(&format!("/{}", "x".repeat(200)));
        }
    };
    let (mut served, _unread) = start();
    flood(&served, 1000);
    served.open_shoe();
    served.stop();

    let (served, log) = start();
    flood(&served, 5000);
    assert!(log.lines().any(|line| line.unwrap().contains("log lines were dropped")));
}

on_both_engines! {
    with House;

    fn a_replica_left_behind_by_a_move_serves_nothing_that_the_log_has_outgrown(house) {
        let left_behind = house.serve("old");
        let shoe = left_behind.open_shoe();
        says(&house.move_log("old", "new"), 0, "");
        house.serve("new").draw(&shoe, json!({}));
        for route in ["/log/checkpoint", &shoe, &format!("{shoe}/receipt"), "/log/tile/0/000.p/1"] {
            let (status, problem) = left_behind.fetch(route);
            assert!(status == 503 && problem.contains("has moved"), "{route}: {problem}");
        }
    }
}

/// A session that has run `sql` in a transaction, and stays in it until its input is closed.
fn stuck_after(url: &str, sql: &str) -> Child {
    let mut session =
        Command::new("psql").args(["-XAtq", url]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(session.stdin.as_mut().unwrap(), "BEGIN; {sql}; SELECT 'done';").unwrap();
    BufReader::new(session.stdout.as_mut().unwrap()).lines().find(|line| line.as_ref().unwrap() == "done");
    session
}

fn is_waiting_for(url: &str, lock: &str) -> bool {
    let sql = "SELECT wait_event FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    psql(url, &["-c", sql]).contains(lock)
}

#[test]
#[ignore = "needs PostgreSQL"]
fn logs_in_two_schemas_write_apart_and_each_excludes_a_released_replica() {
    let house = House::postgres();
    let url = house.url("shared").unwrap();
    psql(&url, &["-c", r#"CREATE SCHEMA a; CREATE SCHEMA "B""#]);
    let [stuck, other] = ["a", "%22B%22"].map(|schema| {
        let url = format!("{url}?options=-csearch_path%3D{schema}");
        Served::start(house.folder(), &["--database-url", &url, "--keyring", schema])
    });

    // The first log's writer takes its lock, and then waits for this table.
    let blocker = stuck_after(&url, "LOCK TABLE a.head");
    until("the first log to be stuck", || is_waiting_for(&url, "relation"));
    other.open_shoe();
    assert!(!is_waiting_for(&url, "advisory"));
    let is_free = RELEASED_LOCK.replace("pg_", "pg_try_");
    until("a released replica to be kept out", || psql(&url, &["-c", &is_free]).trim() == "f");
    blocker.wait_with_output().unwrap();

    let released_replica = stuck_after(&url, RELEASED_LOCK);
    until("our writers to be kept out", || is_waiting_for(&url, "advisory"));
    released_replica.wait_with_output().unwrap();
    stuck.open_shoe();
}
