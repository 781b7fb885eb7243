use serde_json::{Value, json};

use crate::service::tests::harness::{Database, Service};

on_both_engines! {
    fn a_proof_shows_dealt_unburnt_cards_and_no_others(database) {
        let service = Service::start(&database);
        let (path, shoe) = service.dealer().deal(json!({"hold": true}));
        let draws = [json!({"count": 2, "to": "é 1"}), json!({"burn": true, "to": "é 1"}), json!({"to": "2"}), json!({"to": "é 1"})];
        let draws = draws.map(|body| service.dealer().post(&format!("{path}/draw"), body).ok());
        let proof = |query: &str| service.dealer().get(&format!("{path}/proof?{query}"));
        let shown = |query| {
            let cards = service.verify(&proof(query).ok(), &shoe["commitment"]).cards;
            json!(cards.iter().map(|card| json!([card.position, card.card])).collect::<Vec<_>>())
        };
        assert_eq!(shown("to=%C3%A9+1"), json!([[0, draws[0]["cards"][0]], [1, draws[0]["cards"][1]], [4, draws[3]["cards"][0]]]));
        assert_eq!(shown("positions=3,3"), json!([[3, draws[2]["cards"][0]]]));
        for _ in ["open", "closed"] {
            for query in ["positions=2", "positions=0,5", "to=nobody"] {
                proof(query).refused(409, "not_dealt");
            }
            service.finish(&path);
        }
        for query in ["", "positions=", "positions=52", "positions=0,,1", "positions=-1", "positions=0&to=2"] {
            proof(query).refused(400, "invalid_request");
        }
        let (whole, shoe) = service.dealer().deal("");
        let proof = service.dealer().get(&format!("{whole}/proof?positions=51")).ok();
        assert_eq!(service.verify(&proof, &shoe["commitment"]).cards[0].card, shoe["cards"][51]);
    }

    fn a_shoe_that_ends_unshuffled_is_revealed_as_never_dealt(database) {
        let service = Service::start(&database);
        let (path, shoe) = service.dealer().deal(json!({"await_client_seeds": true}));
        let reveal = service.finish(&path);
        assert_eq!(["client_seeds", "commitment", "cards"].map(|member| reveal.get(member)), [None; 3]);
        assert!(service.verify(&reveal, &shoe["seed_commitment"]).proved.iter().any(|claim| claim.contains("never dealt")));
    }

    fn reveals_are_listed_at_each_ending_that_the_caller_may_read(database) {
        let service = Service::start(&database);
        let short = json!({"ttl_seconds": 1});
        let bodies = [json!({}), json!({"reveal": "auditors"}), short.clone(), short, json!({})];
        let [public, private, expired, late, _live] = bodies.map(|body| service.dealer().deal(body).0);
        service.finish(&public);
        service.finish(&private);
        service.advance(1);
        service.finish(&late);
        let list = |caller: crate::service::tests::harness::Caller, limit: u32| {
            let (mut listed, mut from) = (Vec::new(), 0);
            while from < 10 {
                let page = caller.get(&format!("/reveals?from={from}&limit={limit}")).ok();
                let entry = |reveal: &Value| (reveal["log_index"].as_u64().unwrap(), format!("/decks/{}", reveal["id"].as_str().unwrap()));
                listed.extend(page["reveals"].as_array().unwrap().iter().map(entry));
                assert_eq!(page["log_size"], 10);
                from = page["next"].as_u64().unwrap();
            }
            listed
        };
        assert!(service.report("a").unwrap_err().to_string().contains("not an auditor's"));
        let all = [(5, public), (6, private), (7, expired), (8, late.clone()), (9, late)];
        let some = |picks: &[usize]| picks.iter().map(|&pick| all[pick].clone()).collect::<Vec<_>>();
        assert_eq!(list(service.auditor(), 1), some(&[0, 1, 3, 4]));
        service.advance(3600);
        assert_eq!(list(service.auditor(), 100), all);
        assert_eq!(list(service.anyone(), 2), some(&[0, 3, 4]));
        assert_eq!(list(service.dealer(), 100), some(&[0, 3, 4]));
        assert_eq!(service.auditor().get("/reveals?from=6&to=7").ok()["reveals"].as_array().unwrap().len(), 1);
        assert_eq!(service.anyone().get(&format!("/reveals?from={}", u64::MAX)).ok()["reveals"], json!([]));
    }
}

#[test]
fn a_page_stays_small_whatever_the_shoes_hold() {
    let service = Service::start(&Database::sqlite());
    for _ in 0..30 {
        let (path, _) = service.dealer().deal(json!({"cards": ["a", "b"], "await_client_seeds": true}));
        service.dealer().post(&format!("{path}/shuffle"), json!({"client_seeds": vec!["\u{1}".repeat(256); 32]})).ok();
        service.dealer().post(&format!("{path}/close"), "").ok();
    }
    for route in ["/reveals", "/decks"] {
        assert!((1 << 19..1_150_000).contains(&service.dealer().get(route).body.len()), "{route}");
    }
    assert_eq!(service.audit().dealers["a"].reveals_verified, 30);
}
