//! `/openapi.json`, generated from the handlers and the types they read and write.

use serde_json::{Value, json};
use utoipa::OpenApi;

use super::problem::Problem;
use super::routes::{draws, evidence, log, oversight, play, proofs, service, shoes};
use super::shapes::{ClientSeed, Label};

#[derive(OpenApi)]
#[openapi(
    info(title = "Croupier", description = "Deals cards whose commitments are in a signed public log before any card leaves."),
    paths(
        shoes::create, shoes::list, shoes::show, play::shuffle, draws::one, draws::several, play::close,
        proofs::proof, proofs::show, evidence::reveal, evidence::receipt, evidence::reveals,
        oversight::shoes, oversight::events, oversight::self_check,
        log::checkpoint, log::key, log::retired, log::tile,
        service::health, service::readiness, service::metrics,
    ),
    components(schemas(Problem, Label, ClientSeed)),
    tags(
        (name = "dealing", description = "For a dealer's token, on its own shoes"),
        (name = "evidence", description = "For anyone; an auditor's token sees more"),
        (name = "oversight", description = "For an auditor's token"),
        (name = "log", description = "C2SP tlog-tiles"),
        (name = "service", description = "For load balancers and monitoring"),
    ),
)]
struct Api;

/// One real answer for each operation, by its id. They are all about one shoe, and its documents verify.
const EXAMPLES: &str = include_str!("openapi_examples.json");

/// What can be asked about a shoe once its id is known.
const SHOE_OPERATIONS: [&str; 9] = [
    "get_shoe",
    "shuffle_shoe",
    "draw_cards",
    "draw_several",
    "show_cards",
    "close_shoe",
    "get_card_proof",
    "get_reveal",
    "get_receipt",
];

/// The schema as JSON. `open` makes the token optional, as a service without clients does not ask for one.
pub(super) fn document(open: bool) -> String {
    let examples: Value = serde_json::from_str(EXAMPLES).expect("the examples are JSON");
    let mut api = json!(Api::openapi());
    api["components"]["securitySchemes"]["token"] = json!({"type": "http", "scheme": "bearer"});
    for (path, item) in members(&mut api["paths"]) {
        for (method, operation) in members(item) {
            let id = operation["operationId"].as_str().unwrap_or_default().to_owned();
            let needs_token =
                path == "/metrics" || operation["tags"][0] == "dealing" || operation["tags"][0] == "oversight";
            operation["security"] =
                if needs_token && !open { json!([{"token": []}]) } else { json!([{"token": []}, {}]) };
            if matches!(&*id, "create_shoe" | "draw_cards" | "close_shoe") {
                // `Option` in the attribute would say that the body may be `null`, not that it may be empty.
                operation["requestBody"]["required"] = false.into();
            }
            let responses = &mut operation["responses"];
            for (_, response) in members(responses) {
                add_links(response, &id);
                if let Some(example) = examples.get(&id) {
                    members(&mut response["content"]).for_each(|(_, content)| content["example"] = example.clone());
                }
            }
            if method == "post" && path.starts_with("/decks") {
                let replayed = header("`true` when this repeats an earlier request, and nothing changed", "string");
                responses["200"]["headers"]["Idempotent-Replayed"] = replayed;
            }
            add_problems(responses, path, method == "post");
        }
    }
    format!("{api:#}\n")
}

fn members(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

fn header(description: &str, kind: &str) -> Value {
    json!({"description": description, "schema": {"type": kind}})
}

fn add_links(response: &mut Value, operation: &str) {
    let mut link = |to: &str, parameters| response["links"][to] = json!({"operationId": to, "parameters": parameters});
    match operation {
        "create_shoe" | "shuffle_shoe" | "close_shoe" => {
            SHOE_OPERATIONS.into_iter().for_each(|to| link(to, json!({"id": "$response.body#/id"})));
        }
        "draw_cards" => {
            link("get_card_proof", json!({"id": "$request.path.id", "positions": "$response.body#/position"}));
            ["draw_cards", "close_shoe"].into_iter().for_each(|to| link(to, json!({"id": "$request.path.id"})));
        }
        "list_reveals" => link(operation, json!({"from": "$response.body#/next"})),
        _ => {}
    }
}

fn add_problems(responses: &mut Value, path: &str, posts: bool) {
    let can_conflict = posts || path.ends_with("/proof") || path.ends_with("/reveal");
    let problems = [
        ("400", true, "Malformed, unknown or out of range"),
        ("401", true, "No token, or an unknown one"),
        ("403", true, "The token lacks the role, or the request is foreign to a service without tokens"),
        ("404", path.contains('{'), "No such thing, or another dealer's"),
        ("408", posts, "The body came too slowly"),
        ("409", can_conflict, "Not in this state, or the reference names another request"),
        ("413", posts, "The body is over 256 KiB"),
        ("429", true, "Over the rate limit"),
        ("500", true, "Stored data failed its integrity check"),
        ("503", true, "The outcome may be unknown: try again under the same reference"),
    ];
    for (status, _, description) in problems.into_iter().filter(|&(_, applies, _)| applies) {
        let content = json!({"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}});
        responses[status] = json!({"description": description, "content": content});
    }
    responses["401"]["headers"]["WWW-Authenticate"] = header("`Bearer`", "string");
    for status in ["429", "503"] {
        responses[status]["headers"]["Retry-After"] = header("Seconds to wait", "integer");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::{Held, verify};
    use crate::protocol::Document;

    #[test]
    fn the_example_documents_verify_against_the_example_shoe_and_key() {
        let examples: Value = serde_json::from_str(EXAMPLES).unwrap();
        let held = Held {
            commitment: Some(examples["get_shoe"]["commitment"].as_str().unwrap().parse().unwrap()),
            log_key: Some(examples["get_log_key"].as_str().unwrap().parse().unwrap()),
        };
        for operation in ["get_card_proof", "get_reveal", "get_receipt"] {
            verify(&Document::read(&examples[operation]).unwrap(), &held).unwrap();
        }
    }

    #[test]
    fn every_example_and_link_names_an_operation() {
        let (api, mut examples) = (document(false), serde_json::from_str::<Value>(EXAMPLES).unwrap());
        let operations = json!(Api::openapi()).to_string();
        for id in members(&mut examples).map(|(id, _)| id.as_str()).chain(SHOE_OPERATIONS) {
            assert!(operations.contains(&format!(r#""operationId":"{id}""#)), "{id}");
        }
        assert!(api.contains(examples["get_reveal"]["seed"].as_str().unwrap()));
    }
}
