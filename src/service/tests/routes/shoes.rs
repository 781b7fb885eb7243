use serde_json::json;

use crate::service::tests::harness::{Database, Service, strings};

on_both_engines! {
    fn every_pack_is_dealt_whole_and_verifies(database) {
        let service = Service::start(&database);
        let packs = [
            ("".to_owned(), 52),
            (json!({"decks": 8, "deck": null}).to_string(), 416),
            (json!({"deck": "spanish", "decks": 6.0}).to_string(), 288),
            (json!({"deck": "short", "jokers": 2}).to_string(), 38),
            (json!({"deck": "piquet", "decks": 32}).to_string(), 1024),
            ("\u{feff}{\"deck\": \"euchre\"}".to_owned(), 24),
            (json!({"cards": ["東", "\"<b>", "東"], "jokers": 1, "decks": 2}).to_string(), 8),
        ];
        for (index, (body, size)) in packs.into_iter().enumerate() {
            let (path, shoe) = service.dealer().deal(body);
            assert_eq!((&shoe["size"], &shoe["dealt"], &shoe["remaining"]), (&json!(size), &json!(size), &json!(0)));
            assert_eq!((&shoe["log_index"], service.checkpoint().size), (&json!(2 * index), 2 * index as u64 + 1));
            assert_eq!(path.strip_prefix("/decks/").unwrap().parse::<uuid::Uuid>().unwrap().get_version_num(), 7);
            assert_eq!(service.dealer().get(&path).ok(), shoe);
            assert_eq!(service.finish(&path)["cards"], shoe["cards"]);
        }
        assert_eq!(service.audit().dealers["a"].reveals_verified, 7);
    }

    fn a_reference_names_one_shoe_for_each_dealer_for_ever(database) {
        let mut service = Service::start(&database);
        let name = "round\0 1 '\"";
        let (path, shoe) = service.dealer().deal(json!({"reference": name, "cards": ["a", "b"]}));
        service.finish(&path);
        service.restart();
        let size = service.checkpoint().size;
        let spelled_out = json!({"reference": name, "deck": "custom", "cards": ["a", "b"], "hold": false, "ttl_seconds": 86400});
        let again = service.caller(Some("a2")).post("/decks", spelled_out);
        assert_eq!((&again.ok()["id"], &again.ok()["cards"]), (&shoe["id"], &shoe["cards"]));
        assert_eq!((again.header("idempotent-replayed"), again.header("location")), ("true", &*path));
        for other in [json!({"cards": ["b", "a"]}), json!({"hold": true}), json!({"ttl_seconds": 5}), json!({"reveal": "auditors"})] {
            let mut body = json!({"reference": name, "cards": ["a", "b"]});
            body.as_object_mut().unwrap().extend(other.as_object().unwrap().clone());
            service.dealer().post("/decks", body).refused(409, "reference_conflict");
        }
        assert_eq!(service.checkpoint().size, size);
        assert_ne!(service.caller(Some("b")).deal(json!({"reference": name})).0, path);
    }

    fn the_list_pages_through_a_dealers_own_shoes(database) {
        let service = Service::start(&database);
        let dealer = service.dealer();
        let mut made = Vec::new();
        for round in 0..12 {
            service.caller(Some("b")).deal("");
            let ttl = if round % 4 == 2 { 10 } else { 100 };
            let (path, shoe) = dealer.deal(json!({"await_client_seeds": round % 4 == 0, "ttl_seconds": ttl, "reference": format!("r {round}")}));
            if round % 4 == 3 {
                dealer.post(&format!("{path}/close"), "").ok();
            }
            made.push(shoe["id"].clone());
        }
        let list = |query: &str| {
            let (mut ids, mut from) = (Vec::new(), json!(0));
            while !from.is_null() {
                let page = dealer.get(&format!("/decks?limit=2&from={from}{query}")).ok();
                ids.extend(page["shoes"].as_array().unwrap().iter().map(|shoe| shoe["id"].clone()));
                from = page["next"].clone();
            }
            ids
        };
        // Both before the expiry entries are written and after.
        service.advance_millis(10_000);
        for _ in 0..2 {
            for (first, state) in ["awaiting_seeds", "open", "expired", "closed"].into_iter().enumerate() {
                assert_eq!(list(&format!("&state={state}")), made[first..].iter().step_by(4).cloned().collect::<Vec<_>>(), "{state}");
            }
            service.advance(0);
        }
        assert_eq!(list(""), made);
        assert_eq!(list("&reference=r+5&state=open"), [made[5].clone()]);
        assert!(list("&reference=r+5&state=closed").is_empty());
    }
}

#[test]
fn a_bad_request_names_its_member_and_deals_nothing() {
    let service = Service::start(&Database::sqlite());
    let cases = [
        (r#"{"deck_count": 6}"#, "deck_count"),
        (r#"{"decks": "6"}"#, "`decks`"),
        (r#"{"decks": 1.5}"#, "`decks`"),
        (r#"{"decks": 0}"#, "`decks`"),
        (r#"{"decks": 20}"#, "`decks`"),
        (r#"{"decks": 1, "decks": 6}"#, "twice"),
        (r#"{"jokers": 3}"#, "`jokers`"),
        (r#"{"deck": "tarot"}"#, "`deck`"),
        (r#"{"deck": "custom"}"#, "`cards`"),
        (r#"{"deck": "short", "cards": ["a", "b"]}"#, "`cards`"),
        (r#"{"cards": ["a", "\n"]}"#, "`cards[1]`"),
        (r#"{"cards": ["a", 2]}"#, "`cards[1]`"),
        (r#"{"client_seeds": ["x"]}"#, "await_client_seeds"),
        (r#"{"client_seed_hashes": []}"#, "`client_seed_hashes`"),
        (r#"{"client_seed_hashes": ["00"]}"#, "`client_seed_hashes[0]`"),
        (&format!(r#"{{"await_client_seeds": false, "client_seed_hashes": ["{:064}"]}}"#, 0), "`await_client_seeds`"),
        (r#"{"cut_card": 10}"#, "`hold`"),
        (r#"{"cut_card": 52, "hold": true}"#, "1 to 51"),
        (r#"{"ttl_seconds": 604801}"#, "`ttl_seconds`"),
        (r#"{"reference": ""}"#, "`reference`"),
        (&format!(r#"{{"reference": "{}"}}"#, "é".repeat(65)), "`reference`"),
        (r#"{"reveal": "nobody"}"#, "`reveal`"),
        ("[]", "object"),
        ("{} {}", "not JSON"),
        ("decks=6", "not JSON"),
    ];
    for (body, named) in cases {
        let detail = service.dealer().post("/decks", body).refused(400, "invalid_request");
        assert!(detail.contains(named), "{body}: {detail}");
    }
    assert!(service.dealer().post("/decks?decks=6", "").refused(400, "invalid_request").contains("decks"));
    for query in ["state=gone", "limit=0", "from=-1", "state=open&state=open", "page=2"] {
        service.dealer().get(&format!("/decks?{query}")).refused(400, "invalid_request");
    }
    assert_eq!(service.checkpoint().size, 0);
    assert_eq!(strings(&service.dealer().deal(" ".repeat(256 << 10)).1["cards"]).len(), 52);
}

#[test]
fn the_idempotency_key_is_another_way_to_send_the_reference() {
    let service = Service::start(&Database::sqlite());
    let keyed = service.dealer().with("Idempotency-Key", "k");
    let (_, shoe) = keyed.deal("");
    assert_eq!(shoe["reference"], "k");
    assert_eq!(service.dealer().post("/decks", json!({"reference": "k"})).ok(), shoe);
    assert_eq!(keyed.post("/decks", json!({"reference": "k"})).ok(), shoe);
    keyed.post("/decks", json!({"reference": "other"})).refused(400, "invalid_request");
    keyed.with("Idempotency-Key", "second").post("/decks", "").refused(400, "invalid_request");
    assert_eq!(service.checkpoint().size, 1);
}
