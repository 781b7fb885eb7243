//! A store or an entropy source that fails at the worst moment.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use serde_json::{Value as Json, json};

use super::harness::{Database, Fault, FaultyDatabase, Service, Time, limits, strings};
use crate::entropy::Entropy;

fn survives(database: Database, fault: Fault) {
    let store = FaultyDatabase::new(database);
    let mut service = Service::start(&store.database);

    let strike = |service: &Service, path: &str, body: Json| {
        let before = service.checkpoint().size;
        store.conditions().armed = Some(fault);
        let code = if fault == Fault::WriteFailsMidway { "storage_full" } else { "storage_unavailable" };
        assert!(!service.dealer().post(path, &body).refused(503, code).contains("injected"));
        let stored = fault == Fault::CommitStoredButReportedFailed;
        assert_eq!(service.checkpoint().size, before + u64::from(stored));
        let retried = service.dealer().post(path, &body);
        assert_eq!((retried.status / 100, retried.header("idempotent-replayed") == "true"), (2, stored));
        assert_eq!((service.checkpoint().size, service.anyone().get("/readyz").status), (before + 1, 200));
        retried.json()
    };
    for round in 0..5 {
        let shoe = strike(
            &service,
            "/decks",
            json!({"hold": true, "await_client_seeds": true, "reference": round.to_string()}),
        );
        let path = format!("/decks/{}", shoe["id"].as_str().unwrap());
        strike(&service, &format!("{path}/shuffle"), json!({"client_seeds": ["x"]}));
        let draws = ["a", "b"].map(|name| {
            strings(&strike(&service, &format!("{path}/draw"), json!({"count": 3, "reference": name}))["cards"])
        });
        strike(&service, &format!("{path}/close"), json!({}));
        service.restart();
        assert_eq!(strings(&service.finish(&path)["cards"])[..6], draws.concat());
    }
    assert_eq!(service.audit().size, 25);
}

on_both_engines! {
    fn a_commit_that_fails(database) {
        survives(database, Fault::CommitLost);
    }

    fn a_commit_that_succeeds_but_is_reported_as_failed(database) {
        survives(database, Fault::CommitStoredButReportedFailed);
    }

    fn a_batch_that_fails_midway(database) {
        survives(database, Fault::WriteFailsMidway);
    }

    fn what_only_the_primary_has_does_not_leave_and_a_failover_resumes_by_itself(database) {
        let (store, time) = (FaultyDatabase::new(database), Time::scripted());
        let service = Service::start_at(&store.database, &time).unwrap();
        let [path, other] = [(); 2].map(|()| service.dealer().deal(json!({"hold": true})).0);
        let (draw, first) = (format!("{path}/draw"), json!({"reference": "first"}));
        store.stop_standby();
        service.dealer().post(&draw, &first).refused(503, "storage_unavailable");
        assert_eq!(store.direct.sql("SELECT tag FROM draws", &[]).len(), 1);

        let (proof, receipt) = (format!("{path}/proof?positions=0"), format!("{path}/receipt"));
        let restarted = service.replica();
        for replica in [&service, &restarted] {
            for route in [&path, &proof, &receipt, "/decks", "/log/checkpoint", "/log/tile/entries/000.p/3", "/log/tile/0/000.p/3"] {
                replica.dealer().get(route).refused(503, "storage_unavailable");
            }
            replica.dealer().post(&draw, &first).refused(503, "storage_unavailable");
            replica.anyone().get("/readyz").refused(503, "storage_unavailable");
        }
        service.dealer().get(&other).ok();
        let receipt = service.anyone().get(&format!("{other}/receipt")).ok();
        service.verify(&receipt, &Json::Null);
        assert_eq!(service.key.open(receipt["checkpoint"].as_str().unwrap()).unwrap().size, 2);

        store.fail_over();
        assert_eq!(restarted.dealer().post(&draw, json!({"reference": "second"})).ok()["position"], 0);
        assert_eq!(service.dealer().post(&draw, &first).ok()["position"], 1);
    }

    fn a_replica_that_saw_no_failure_does_not_replay_what_only_the_primary_has(database) {
        let (store, time) = (FaultyDatabase::new(database), Time::scripted());
        let [service, bystander] = [(); 2].map(|()| Service::start_at(&store.database, &time).unwrap());
        let draw = format!("{}/draw", service.dealer().deal(json!({"hold": true})).0);
        store.stop_standby();
        for replica in [&service, &bystander] {
            replica.dealer().post(&draw, json!({"reference": "d"})).refused(503, "storage_unavailable");
        }
        store.start_standby();
        let cards = bystander.dealer().post(&draw, json!({"reference": "d"})).ok();
        store.fail_over();
        assert_eq!(service.dealer().post(&draw, json!({"reference": "d"})).ok(), cards);
    }
}

#[test]
fn when_entropy_fails_dealing_stops_for_good_and_readiness_says_why() {
    static BROKEN: AtomicBool = AtomicBool::new(false);
    let source = |bytes: &mut [u8]| {
        if BROKEN.load(SeqCst) { Err("unplugged".into()) } else { getrandom::fill(bytes).map_err(|e| e.to_string()) }
    };
    let service = Service::custom(&Database::sqlite(), true, limits(), Entropy::from_source(source)).unwrap();
    let (path, _) = service.dealer().deal("");
    BROKEN.store(true, SeqCst);
    service.dealer().post("/decks", json!({"decks": 6})).refused(503, "entropy_failure");
    BROKEN.store(false, SeqCst);
    service.dealer().post("/decks", "").refused(503, "entropy_failure");
    assert!(service.anyone().get("/readyz").refused(503, "entropy_failure").contains("unplugged"));
    assert_eq!(service.anyone().get("/healthz").status, 200);
    service.finish(&path);
    assert_eq!(service.audit().size, 2);
}
