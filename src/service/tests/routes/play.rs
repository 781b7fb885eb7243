use serde_json::{Value, json};

use crate::protocol::client_seed_hash;
use crate::service::tests::harness::{Service, strings};

on_both_engines! {
    fn draws_run_through_the_shoe_past_its_cut_card(database) {
        let service = Service::start(&database);
        let (path, shoe) = service.dealer().deal(json!({"deck": "euchre", "hold": true, "cut_card": 3}));
        assert_eq!((&shoe["cards"], &shoe["draws"]), (&Value::Null, &json!([])));
        let draw = |body: Value| service.dealer().post(&format!("{path}/draw"), body);
        let draws = [json!({"count": 2, "to": "seat-1"}), json!({"burn": true}), json!({})].map(|body| draw(body).ok());
        let facts = |name: &str| json!(draws.iter().map(|draw| &draw[name]).collect::<Vec<_>>());
        assert_eq!(facts("position"), json!([0, 2, 3]));
        assert_eq!(facts("remaining"), json!([22, 21, 20]));
        assert_eq!(facts("cut_card_reached"), json!([false, false, true]));
        assert_eq!(draws[1].get("cards"), None);
        assert_eq!(service.dealer().get(&path).ok()["draws"], json!(draws));

        assert!(draw(json!({"count": 21})).refused(409, "not_enough_cards").contains("20"));
        draw(json!({"count": 0})).refused(400, "invalid_request");
        draw(json!({"seat": "1"})).refused(400, "invalid_request");
        let rest = draw(json!({"count": 20})).ok();
        draw(json!({})).refused(409, "not_enough_cards");
        let cards = strings(&service.finish(&path)["cards"]);
        assert_eq!((strings(&draws[0]["cards"]), strings(&rest["cards"])), (cards[..2].to_vec(), cards[4..].to_vec()));

        let (whole, _) = service.dealer().deal("");
        service.dealer().post(&format!("{whole}/draw"), "").refused(409, "not_held");
    }

    fn a_draw_is_repeated_by_its_reference_even_after_the_end(database) {
        let mut service = Service::start(&database);
        let (path, _) = service.dealer().deal(json!({"hold": true}));
        let draw = format!("{path}/draw");
        let first = service.dealer().post(&draw, json!({"to": "s", "reference": "hole"})).ok();
        service.dealer().post(&draw, "").ok();
        service.finish(&path);
        service.restart();
        assert_eq!(service.dealer().with("idempotency-key", "hole").post(&draw, json!({"to": "s", "count": 1})).ok(), first);
        for other in [json!({"reference": "hole"}), json!({"to": "s", "burn": true, "reference": "hole"})] {
            service.dealer().post(&draw, other).refused(409, "reference_conflict");
        }
        service.dealer().post(&draw, json!({"reference": "new"})).refused(409, "wrong_state");
        assert_eq!(service.checkpoint().size, 4);
    }

    fn client_seeds_fix_the_order_exactly_once(database) {
        let service = Service::start(&database);
        let hashes = ["one", " two"].map(|seed| client_seed_hash(seed).unwrap());
        let (path, shoe) = service.dealer().deal(json!({"client_seed_hashes": hashes}));
        assert_eq!((&shoe["state"], &shoe["dealt"]), (&json!("awaiting_seeds"), &json!(0)));
        assert_eq!((shoe.get("commitment"), shoe.get("cards")), (None, None));
        let shuffle = |seeds: Value| service.dealer().post(&format!("{path}/shuffle"), json!({"client_seeds": seeds}));
        let two = client_seed_hash("two").unwrap();
        for (seeds, named) in [
            (json!(["one"]), "has 1 seed, and the shoe has 2".into()),
            (json!([" two", "one"]), "`client_seeds[0]`".into()),
            (json!(["one", "two"]), format!("`client_seed_hashes[1]`. Its tagged hash, H(\"client\", seed), is {two}")),
            (json!(["one", " two", "x"]), "has 3 seeds".into()),
        ] {
            assert!(shuffle(seeds).refused(409, "client_seeds_mismatch").contains(&named), "{named}");
        }
        let (plain, _) = service.caller(Some("b")).deal(json!({"client_seed_hashes": [crate::protocol::Hash::of(&[b"two"])]}));
        let refusal = service.caller(Some("b")).post(&format!("{plain}/shuffle"), json!({"client_seeds": ["two"]}));
        assert!(refusal.refused(409, "client_seeds_mismatch").contains(&format!("plain SHA-256. Its tagged hash, H(\"client\", seed), is {two}")));
        for seeds in [json!([]), json!([""]), json!(["x".repeat(257)]), json!(vec!["x"; 33]), Value::Null] {
            shuffle(seeds).refused(400, "invalid_request");
        }
        let shuffled = shuffle(json!(["one", " two"])).ok();
        shuffle(json!(["other"])).refused(409, "wrong_state");
        let reveal = service.finish(&path);
        assert_eq!(shuffle(json!(["one", " two"])).ok()["cards"], shuffled["cards"]);
        assert_eq!(reveal["cards"], shuffled["cards"]);
        assert!(!service.verify(&reveal, &shoe["seed_commitment"]).order_not_chosen);
        assert_eq!(service.checkpoint().size, 4);
    }

    fn a_shoe_is_expired_from_its_time_on_whoever_writes_the_entry(database) {
        let service = Service::start(&database);
        let [swept, closed] = [(); 2].map(|()| service.dealer().deal(json!({"hold": true, "ttl_seconds": 60})).0);
        service.advance_millis(59_999);
        service.dealer().post(&format!("{closed}/draw"), "").ok();
        service.advance_millis(1);
        service.dealer().post(&format!("{closed}/draw"), "").refused(409, "wrong_state");
        assert_eq!(service.dealer().get(&swept).ok()["state"], "expired");
        service.dealer().get(&format!("{closed}/proof?positions=0")).ok();
        let history = service.verify(&service.finish(&closed), &Value::Null).history;
        assert!(history[2].ends_with("expired with 1 dealt") && history[3].ends_with("closed with 1 dealt"), "{history:?}");

        service.advance(0);
        let receipt = service.anyone().get(&format!("{swept}/receipt")).ok();
        assert!(service.verify(&receipt, &Value::Null).history[1].ends_with("expired with 0 dealt"));
        service.advance_millis(3_599_999);
        service.auditor().get(&format!("{swept}/reveal")).refused(409, "wrong_state");
        service.advance_millis(1);
        service.verify(&service.auditor().get(&format!("{swept}/reveal")).ok(), &Value::Null);
        let tally = &service.audit().dealers["a"];
        assert_eq!((tally.expired, tally.abandoned, tally.reveals_verified), (2, 1, 2));
    }
}
