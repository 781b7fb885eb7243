//! A store or an entropy source that fails at the worst moment.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use serde_json::{Value as Json, json};

use super::harness::{Database, Service, limits, strings};
use crate::entropy::Entropy;
use crate::store::{Access, EachRow, Engine, Store, StoreError, Table, Value, Write};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    CommitLost,
    CommitStoredButReportedFailed,
    /// After some of the batch's rows are written.
    WriteFailsMidway,
}

/// Strikes the next transaction that writes entries.
struct Faulty {
    engine: Box<dyn Engine>,
    armed: Arc<Mutex<Option<Fault>>>,
    fault: Option<Fault>,
}

impl Engine for Faulty {
    fn migrate(&mut self) -> Result<(), StoreError> {
        self.engine.migrate()
    }

    fn schema_version(&mut self) -> Result<i64, StoreError> {
        self.engine.schema_version()
    }

    fn begin(&mut self, access: Access) -> Result<(), StoreError> {
        self.fault = None;
        self.engine.begin(access)
    }

    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError> {
        self.engine.select(sql, parameters, each)
    }

    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError> {
        match table.name {
            "entries" => self.fault = self.armed.lock().unwrap().take(),
            "head" if self.fault == Some(Fault::WriteFailsMidway) => return Err(StoreError::Full("injected".into())),
            _ => {}
        }
        self.engine.write(write, table, values)
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        if self.fault != Some(Fault::CommitLost) {
            self.engine.commit()?;
        }
        self.fault.map_or(Ok(()), |_| Err(StoreError::Failed("injected".into())))
    }

    fn rollback(&mut self) {
        self.engine.rollback();
    }
}

fn survives(mut database: Database, fault: Fault) {
    let (armed, store) = (Arc::new(Mutex::new(None)), database.site.store.clone());
    let shared = armed.clone();
    database.site.store = Store::new(move |purpose| {
        Ok(Box::new(Faulty { engine: store.engine(purpose)?, armed: shared.clone(), fault: None }))
    });
    let mut service = Service::start(&database);

    let strike = |service: &Service, path: &str, body: Json| {
        let before = service.checkpoint().size;
        *armed.lock().unwrap() = Some(fault);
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
