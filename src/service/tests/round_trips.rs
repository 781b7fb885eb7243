//! How often a request crosses the network to PostgreSQL, counted on the wire.

#[path = "../../../benches/service/link.rs"]
mod link;

use std::time::{Duration, Instant};

use serde_json::json;

use self::link::Link;
use super::harness::{Database, Pooler, Service, Time, server_in};
use crate::service::store::{PostgresTarget, Purpose, Store, Value};

/// A snapshot ends after its answer, and on a busy machine long after: public reads run at a low priority.
fn await_idle(database: &Database) {
    let busy = "SELECT ''::bytea FROM pg_stat_activity WHERE datname = current_database() \
                AND backend_type = 'client backend' AND pid <> pg_backend_pid() AND state <> 'idle'";
    let started = Instant::now();
    while !database.sql(busy, &[]).is_empty() {
        assert!(started.elapsed() < Duration::from_secs(60), "a transaction was left open");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
#[ignore = "needs PostgreSQL: set CROUPIER_TEST_DATABASE_URL"]
fn a_change_takes_two_round_trips_and_a_read_no_more_before_its_answer() {
    let database = Database::postgres();
    count_round_trips(&database, &database.url());
}

#[test]
#[ignore = "needs PgBouncer and PostgreSQL: set CROUPIER_TEST_DATABASE_URL"]
fn a_pooler_in_transaction_mode_adds_no_round_trip() {
    let database = Database::postgres();
    let pooler = Pooler::before(&database);
    count_round_trips(&database, &pooler.url);
}

#[test]
#[ignore = "needs PostgreSQL: set CROUPIER_TEST_DATABASE_URL"]
fn a_direct_connection_sets_its_session_up_once_and_prepares_its_statements() {
    let database = Database::postgres();
    let mut engine = database.location.store.engine(Purpose::Reader).unwrap();
    let sql = "SELECT count(*) FROM pg_prepared_statements WHERE current_setting('statement_timeout') = '8s'";
    let mut is_kept = false;
    let mut note = |row: &[Value<'_>]| {
        is_kept = matches!(row, [Value::Int(1)]);
        Ok(())
    };
    engine.select(sql, &[&[]], &mut note).unwrap();
    assert!(is_kept);
}

/// With a service that reaches the database `direct` by `url`.
fn count_round_trips(direct: &Database, url: &str) {
    let time = Time::scripted();
    let other = Service::start_at(direct, &time).unwrap();
    let server = server_in(url);
    let link = Link::to(server.into(), Duration::from_millis(20)).unwrap();
    let mut database = direct.clone();
    database.location.store =
        Store::postgres(PostgresTarget::new(&url.replace(server, &link.address.to_string()), None).unwrap());
    let service = Service::start_at(&database, &time).unwrap();
    super::second_opinion::grow(&other, 600);
    let (path, _) = service.dealer().deal(json!({"hold": true}));

    // The least of several, as each thread's first use of a statement prepares it.
    let fewest = |request: &dyn Fn(usize) -> u16| {
        let count = |attempt| {
            await_idle(direct);
            let before = link.round_trips();
            assert_eq!(request(attempt) / 100, 2);
            await_idle(direct);
            link.round_trips() - before
        };
        (0..5).map(count).min().unwrap()
    };
    let after_the_other_replica = |route: &str, attempt: usize| {
        other.dealer().deal("");
        service.dealer().post(route, json!({"reference": attempt.to_string()})).status
    };
    assert_eq!(fewest(&|attempt| after_the_other_replica("/decks", attempt)), 2);
    assert_eq!(fewest(&|attempt| after_the_other_replica(&format!("{path}/draw"), attempt)), 2);
    for (route, before_the_answer) in [("", 1), ("/proof?positions=0", 1), ("/receipt", 2)] {
        assert_eq!(
            fewest(&|_| service.dealer().get(&format!("{path}{route}")).status),
            before_the_answer + 1,
            "{route}"
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL: set CROUPIER_TEST_DATABASE_URL"]
fn a_write_that_misses_its_row_fails_the_commit_that_was_sent_behind_it() {
    let database = Database::postgres();
    let service = Service::start_at(&database, &Time::scripted()).unwrap();
    let (path, _) = service.dealer().deal(json!({"hold": true}));
    database.sql("CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'", &[]);
    database.sql("CREATE TRIGGER skip BEFORE UPDATE ON shoes FOR EACH ROW EXECUTE FUNCTION skip()", &[]);
    service.dealer().post(&format!("{path}/draw"), "").refused(503, "storage_unavailable");
    assert_eq!((service.checkpoint().size, database.sql("SELECT tag FROM draws", &[]).len()), (1, 0));
}
