//! Every route, for every role, on a shoe in every state; and a search of all that came out for what must not have.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::harness::{Database, Service, TestPlayer, logged, strings};

const CALLERS: [Option<&str>; 5] = [None, Some("unknown"), Some("a"), Some("b"), Some("auditor")];
const STATES: [&str; 5] = ["awaiting_seeds", "open", "just expired", "long expired", "closed"];
/// Closing comes last, as it ends the state under test.
const ROUTES: [&str; 12] = [
    "",
    "/proof?positions=0",
    "/proof?to=secret",
    "/receipt",
    "/reveal",
    RETRY,
    "/draw",
    "/draws",
    "/show",
    SHOW_BURNT,
    "/shuffle",
    "/close",
];
/// The draw at position 2 again, asking for its proof.
const RETRY: &str = "/draw?";
const SHOW_BURNT: &str = "/show?";

/// `reveal` is `public`, `auditors`, or `poker` for the second under protocol 2, with position 2 encrypted.
fn expected(route: &str, token: Option<&str>, state: &str, reveal: &str) -> u16 {
    let denied = if token.is_none() { 401 } else { 403 };
    match (route, token) {
        (_, Some("unknown")) => 401,
        ("/receipt", _) => 200,
        ("/reveal", _) => match state {
            "closed" if reveal == "public" => 200,
            "closed" | "long expired" if token == Some("auditor") => 200,
            "closed" | "long expired" => denied,
            _ => 409,
        },
        (_, None | Some("auditor")) => denied,
        (_, Some("b")) => 404,
        (SHOW_BURNT, _) => 409,
        ("/proof?to=secret", _) if reveal == "poker" => 409,
        ("/draw" | "/draws", _) if state != "open" => 409,
        ("/shuffle", _) if state != "awaiting_seeds" => 409,
        ("/proof?positions=0" | "/proof?to=secret" | "/show" | RETRY, _) if state == "awaiting_seeds" => 409,
        _ => 200,
    }
}

fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

fn seats_draw(reveal: &str) -> Value {
    let key = (reveal == "poker").then(|| TestPlayer::new(1).key());
    json!({"to": "secret", "reference": "secret", "proof": true, "encrypt_to": key})
}

/// Makes a shoe in `state` whose labels appear nowhere else, with one card drawn, one burnt and one for a seat if it is shuffled.
fn shoe_in(service: &Service, state: &str, reveal: &str) -> String {
    let dealer = service.dealer();
    let mark = rand::random::<u32>();
    let cards: Vec<_> = (10..30).map(|card| format!("card-{mark}-{card}")).collect();
    let awaits = state == "awaiting_seeds";
    let player = TestPlayer::new(1);
    let is_poker = reveal == "poker";
    let mut terms =
        if is_poker { player.shoe() } else { json!({"hold": true, "reveal": reveal, "await_client_seeds": awaits}) };
    terms["cards"] = cards.into();
    terms["ttl_seconds"] = 60.into();
    let (path, _) = dealer.deal(terms);
    if is_poker && !awaits {
        dealer.post(&format!("{path}/shuffle"), player.seeds()).ok();
    }
    if !awaits {
        dealer.post(&format!("{path}/draw"), "").ok();
        dealer.post(&format!("{path}/draw"), json!({"burn": true})).ok();
        dealer.post(&format!("{path}/draw"), seats_draw(reveal)).ok();
    }
    match state {
        "just expired" => service.advance(60),
        "long expired" => [60, 3600].into_iter().for_each(|seconds| service.advance(seconds)),
        "closed" => drop(dealer.post(&format!("{path}/close"), "").ok()),
        _ => {}
    }
    path
}

/// An owner is shown the unshuffled pack that it sent, which says nothing of the order.
fn without_packs(mut value: Value) -> Value {
    match &mut value {
        Value::Object(members) => {
            members.remove("pack");
            members.values_mut().for_each(|member| *member = without_packs(member.take()));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| *item = without_packs(item.take())),
        _ => {}
    }
    value
}

fn check(service: &Service, state: &str, reveal: &str) {
    let path = shoe_in(service, state, reveal);
    // What each caller was told, leaving out what the table of who sees a reveal entitles it to.
    let mut told = CALLERS.map(|_| Vec::new());
    for (token, told) in CALLERS.into_iter().zip(&mut told) {
        let entitled = expected("/reveal", token, state, reveal) == 200;
        for (route, needs) in [
            ("/decks", &["a", "b"][..]),
            ("/metrics", &["auditor"]),
            ("/status", &["auditor"]),
            ("/shoes", &["auditor"]),
            ("/events", &["auditor"]),
            ("/reveals", &[]),
            ("/log/endorsements", &[]),
            ("/log/tile/entries/000.p/1", &[]),
        ] {
            let reply = service.caller(token).get(route);
            let status = match token {
                Some("unknown") => 401,
                _ if needs.is_empty() || token.is_some_and(|token| needs.contains(&token)) => 200,
                None => 401,
                Some(_) => 403,
            };
            assert_eq!(reply.status, status, "{route} by {token:?}");
            match route {
                "/decks" if token == Some("a") => told.extend(without_packs(reply.json()).to_string().bytes()),
                "/reveals" if entitled => assert!(reply.text().contains(&path[7..])),
                _ => told.extend(reply.body),
            }
        }
    }
    let mut stored = Vec::new();
    for route in ROUTES {
        if route == "/close" {
            stored = service.database.contents();
        }
        for (token, told) in CALLERS.into_iter().zip(&mut told) {
            let caller = service.caller(token);
            let target = format!("{path}{}", route.trim_end_matches('?'));
            let before = service.checkpoint();
            let reply = match route {
                "/shuffle" if state == "awaiting_seeds" => caller.post(&target, TestPlayer::new(1).seeds()),
                "/shuffle" => caller.post(&target, json!({"client_seeds": ["x"]})),
                RETRY => caller.post(&target, seats_draw(reveal)),
                "/draws" => caller.post(&target, json!({"draws": [{"burn": true}, {"proof": true}]})),
                "/show" => caller.post(&target, json!({"positions": [0]})),
                SHOW_BURNT => caller.post(&target, json!({"positions": [2, 1]})),
                "/draw" | "/close" => caller.post(&target, ""),
                _ => caller.get(&target),
            };
            assert_eq!(
                reply.status,
                expected(route, token, state, reveal),
                "{route} by {token:?}, {state}, {reveal}: {}",
                reply.text()
            );
            assert!(reply.status == 200 || service.checkpoint() == before);
            match (route, token) {
                ("/reveal", _) if reply.status == 200 => {}
                (_, Some("a")) => told.extend(without_packs(reply.json()).to_string().bytes()),
                _ => told.extend(reply.body),
            }
        }
    }

    let truth = service.finish(&path);
    let seed = truth["seed"].as_str().unwrap();
    let cards = strings(&truth["cards"]);
    let mut dealt = match state {
        "awaiting_seeds" => vec![],
        "open" => vec![0, 2, 3, 5],
        _ => vec![0, 2],
    };
    dealt.retain(|&position| position != 2 || reveal != "poker");
    let places = CALLERS.iter().map(|token| (format!("answers to {token:?}"), *token == Some("a"))).zip(told);
    for ((place, is_owner), bytes) in
        places.chain([(("the database".into(), false), stored), (("the log".into(), false), logged())])
    {
        assert!(!bytes.is_empty(), "nothing to search in {place}");
        assert!(
            !contains(&bytes, seed.as_bytes()) && !contains(&bytes, &const_hex::decode(seed).unwrap()),
            "the seed is in {place}"
        );
        let text = String::from_utf8_lossy(&bytes);
        for (position, card) in cards.iter().enumerate() {
            assert_eq!(
                text.contains(card),
                is_owner && dealt.contains(&position),
                "card {position} and {place}, {state}"
            );
        }
    }
}

on_both_engines! {
    fn nobody_sees_more_than_the_tables_allow(database) {
        let service = Service::start(&database);
        for (state, reveal) in STATES.into_iter().flat_map(|state| [(state, "public"), (state, "auditors"), (state, "poker")]) {
            check(&service, state, reveal);
        }
        for (token, status) in CALLERS.into_iter().zip([401, 401, 201, 201, 403]) {
            assert_eq!(service.caller(token).post("/decks", "").status, status);
        }
        service.audit();
    }
}

/// A route that is added for anyone fails this test until it is named here too.
const PUBLIC_OPERATIONS: &[&str] = &[
    "get_reveal",
    "list_reveals",
    "get_receipt",
    "get_checkpoint",
    "get_witnessed_checkpoint",
    "get_log_key",
    "list_endorsements",
    "list_retired_logs",
    "get_tile",
    "get_health",
    "get_readiness",
];

#[test]
fn the_schema_the_check_of_the_caller_and_cross_origin_reads_agree_on_every_route() {
    let service = Service::start(&Database::sqlite());
    let (shoe, _) = service.dealer().deal("");
    service.dealer().post(&format!("{shoe}/close"), "").ok();
    let schema = service.anyone().get("/openapi.json").json();
    let mut public = Vec::new();
    for (template, operations) in schema["paths"].as_object().unwrap() {
        let path = template.replace("/decks/{id}", &shoe).replace("{level}/{index}", "entries/000.p/1");
        for (method, operation) in operations.as_object().unwrap() {
            let method = method.to_uppercase();
            let stranger = service.anyone().send(&method, &path, b"");
            if operation["security"].as_array().unwrap().contains(&json!({})) {
                // This service has no witnesses.
                let status = if path == "/log/witnessed" { 404 } else { 200 };
                assert_eq!(stranger.status, status, "{method} {path}");
                assert_eq!(stranger.header("access-control-allow-origin"), "*", "{method} {path}");
                public.push(operation["operationId"].as_str().unwrap());
                continue;
            }
            stranger.refused(401, "unauthorized");
            let replies = [service.dealer(), service.auditor()].map(|caller| caller.send(&method, &path, b""));
            assert_eq!(replies.iter().filter(|reply| reply.status == 403).count(), 1, "{method} {path}");
            for reply in replies.iter().chain([&stranger]) {
                assert_eq!(reply.header("access-control-allow-origin"), "", "{method} {path}");
            }
        }
    }
    assert_eq!(BTreeSet::from_iter(public), PUBLIC_OPERATIONS.iter().copied().collect());
}
