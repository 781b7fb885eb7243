use serde_json::{Value, json};

use crate::service::tests::harness::{Database, Service, TestPlayer, strings};

/// A shuffled shoe of protocol 2, with `extra` among its terms.
fn poker_shoe(service: &Service, player: &TestPlayer, extra: Value) -> (String, Value) {
    let mut body = player.shoe();
    body.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    let (path, _) = service.dealer().deal(body);
    let shoe = service.dealer().post(&format!("{path}/shuffle"), player.seeds()).ok();
    (path, shoe)
}

fn entries(service: &Service, path: &str) -> Vec<Value> {
    let receipt = service.anyone().get(&format!("{path}/receipt")).ok();
    receipt["entries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["entry"].as_str().unwrap().parse().unwrap())
        .collect()
}

on_both_engines! {
    fn encrypted_cards_reach_the_dealer_only_through_a_logged_show(database) {
        let (mut service, player) = (Service::start(&database), TestPlayer::new(1));
        let (path, shoe) = poker_shoe(&service, &player, json!({}));
        assert_eq!((&shoe["protocol"], &entries(&service, &path)[0]["protocol"]), (&json!(2), &json!(2)));
        let hole = json!({"count": 2, "to": "s", "reference": "h", "encrypt_to": player.key(), "proof": true});
        let draw = service.dealer().post(&format!("{path}/draw"), &hole).ok();
        let cards = player.open(&path, &draw);
        service.dealer().post(&format!("{path}/draws"), json!({"draws": [{"burn": true}, {"to": "s"}]})).ok();
        service.restart();

        let (dealer, show) = (service.dealer(), format!("{path}/show"));
        let listed = || dealer.get(&path).ok()["draws"][0].clone();
        for query in ["to=s", "positions=3,1"] {
            dealer.get(&format!("{path}/proof?{query}")).refused(409, "not_shown");
        }
        dealer.post(&show, json!({"positions": [1, 2]})).refused(409, "not_dealt");
        assert_eq!(dealer.post(&show, json!({"positions": [3, 1, 1]})).ok()["cards"][1]["card"], cards[1]);
        assert_eq!((listed().get("cards"), &listed()["encrypt_to"]), (None, &json!(player.key())));
        let proof = dealer.post(&show, json!({"to": "s"})).ok();
        assert_eq!(service.verify(&proof, &shoe["commitment"]).cards[0].card, cards[0]);
        assert_eq!((strings(&listed()["cards"]), &dealer.get(&format!("{path}/proof?to=s")).ok()), (cards.clone(), &proof));
        let shown: Vec<_> = entries(&service, &path).iter().filter_map(|entry| entry.get("positions").cloned()).collect();
        assert_eq!(shown, [json!([1]), json!([0])]);

        let again = dealer.post(&format!("{path}/draw"), &hole).ok();
        assert_eq!((again.get("cards"), again.get("proof"), player.open(&path, &again)), (None, None, cards.clone()));
        assert_ne!(again["encrypted"], draw["encrypted"]);
        for key in [json!(TestPlayer::new(2).key()), Value::Null] {
            let other = json!({"count": 2, "to": "s", "reference": "h", "encrypt_to": key});
            dealer.post(&format!("{path}/draw"), other).refused(409, "reference_conflict");
        }
        dealer.post(&format!("{path}/draw"), json!({"to": "late", "encrypt_to": player.key()})).ok();
        let reveal = service.finish(&path);
        assert_eq!((&reveal["v"], &strings(&reveal["cards"])[..2]), (&json!(2), &cards[..]));
        dealer.post(&show, json!({"to": "late"})).refused(409, "wrong_state");
        assert_eq!(dealer.post(&show, json!({"to": "s"})).ok(), proof);
        service.audit();
    }

    fn several_draws_happen_together_or_not_at_all(database) {
        let service = Service::start(&database);
        let (path, shoe) = service.dealer().deal(json!({"hold": true}));
        let (dealer, route) = (service.dealer(), format!("{path}/draws"));
        let send = |draws: Value| dealer.post(&route, json!({"draws": draws}));
        let (a, b) = (json!({"reference": "a", "burn": true}), json!({"reference": "b", "count": 3, "proof": true}));
        let first = send(json!([a, b])).ok();
        assert_eq!((first["draws"][0].get("cards"), &first["draws"][1]["position"]), (None, &json!(1)));
        assert_eq!(service.verify(&first["draws"][1]["proof"], &shoe["commitment"]).cards[2].card, first["draws"][1]["cards"][2]);

        let again = send(json!([a, b]));
        assert_eq!((again.header("idempotent-replayed"), &again.ok()), ("true", &first));
        let without_proof = dealer.post(&format!("{path}/draw"), json!({"reference": "b", "count": 3})).ok();
        assert_eq!((without_proof.get("proof"), &without_proof["cards"]), (None, &first["draws"][1]["cards"]));
        send(json!([a, {"reference": "c"}])).refused(409, "reference_conflict");
        send(json!([{"reference": "c"}, {"reference": "a"}])).refused(409, "reference_conflict");
        assert!(send(json!([{"count": 48}, {}])).refused(409, "not_enough_cards").contains("49"));
        send(json!([{}, {"encrypt_to": TestPlayer::new(1).key()}])).refused(409, "cannot_encrypt");
        for (draws, named) in [
            (json!([]), "1 to 64"), (json!(vec![json!({}); 65]), "1 to 64"), (json!([{}, a]), "all different"),
            (json!([a, a]), "all different"), (json!([{}, {"count": 0}]), "`draws[1].count`"),
            (json!([{"seat": 1}]), "`draws[0]` has the unknown member"), (json!([{"burn": true, "proof": true}]), "`draws[0].burn`"),
            (json!([{"encrypt_to": "00".repeat(32)}]), "low-order"), (json!([{"encrypt_to": "ab"}]), "64 hex digits"),
        ] {
            assert!(send(draws).refused(400, "invalid_request").contains(named), "{named}");
        }
        dealer.with("idempotency-key", "k").post(&route, json!({"draws": [{}]})).refused(400, "invalid_request");
        assert_eq!(service.checkpoint().size, 3);
    }
}

#[test]
fn protocol_2_and_encryption_are_refused_where_they_would_not_hold() {
    let (service, player) = (Service::start(&Database::sqlite()), TestPlayer::new(1));
    for body in [json!({"protocol": 2}), json!({"protocol": 2, "await_client_seeds": true}), json!({"protocol": 3})] {
        assert!(service.dealer().post("/decks", body).refused(400, "invalid_request").contains("`protocol`"));
    }
    for terms in [json!({"reveal": "public"}), json!({"protocol": 1})] {
        let (path, _) = poker_shoe(&service, &player, terms);
        service
            .dealer()
            .post(&format!("{path}/draw"), json!({"encrypt_to": player.key()}))
            .refused(409, "cannot_encrypt");
    }
    let mut body = json!({"client_seed_hashes": player.shoe()["client_seed_hashes"], "reference": "r"});
    assert_eq!(service.dealer().deal(&body).1.get("protocol"), None);
    body["protocol"] = 2.into();
    service.dealer().post("/decks", body).refused(409, "reference_conflict");

    let (whole, shoe) = poker_shoe(&service, &player, json!({"hold": false, "reveal": "public"}));
    assert_eq!(service.finish(&whole)["cards"], shoe["cards"]);
    let (unshuffled, _) = service.dealer().deal(player.shoe());
    assert_eq!(service.finish(&unshuffled)["client_seed_hashes"], player.shoe()["client_seed_hashes"]);
}

#[test]
fn an_answer_that_could_pass_4_mib_deals_nothing() {
    let (service, player) = (Service::start(&Database::sqlite()), TestPlayer::new(1));
    let labels: Vec<_> = (0..1024).map(|card| format!("{card:\"<32}")).collect();
    let (path, _) = poker_shoe(&service, &player, json!({"cards": labels}));
    let send = |count| {
        service
            .dealer()
            .post(&format!("{path}/draws"), json!({"draws": vec![json!({"encrypt_to": player.key()}); count]}))
    };
    assert!(send(64).refused(400, "invalid_request").contains("4 MiB"));
    assert_eq!(service.checkpoint().size, 2);
    let answer = send(44);
    assert_eq!((answer.status, answer.body.len() >> 20), (200, 3));
}

#[test]
fn a_ciphertexts_length_does_not_vary_with_its_cards() {
    let (service, player) = (Service::start(&Database::sqlite()), TestPlayer::new(1));
    let labels: Vec<_> =
        (0..37).map(|card| format!("{card}{}", ["", "\"\\", "é😀"][card % 3].repeat(card % 5))).collect();
    let (path, _) = poker_shoe(&service, &player, json!({"cards": labels}));
    let draws = service
        .dealer()
        .post(&format!("{path}/draws"), json!({"draws": vec![json!({"encrypt_to": player.key()}); 37]}))
        .ok();
    let lengths = draws["draws"].as_array().unwrap().iter().map(|draw| draw["encrypted"].as_str().unwrap().len());
    assert_eq!(lengths.collect::<std::collections::HashSet<_>>().len(), 1);
}
