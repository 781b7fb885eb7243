//! `/openapi.json`, made from the route table, the handlers' attributes and the types that they read and write.

use axum::http::Method;
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::problem::Problem;
use super::router::{Audience, Route};
use super::shapes::{ClientSeed, Label, require_members_by_protocol};

/// What the schema has besides its routes.
#[derive(OpenApi)]
#[openapi(
    info(title = "Croupier", description = "Deals cards whose commitments are in a signed public log before any card leaves."),
    components(schemas(Problem, Label, ClientSeed)),
    tags(
        (name = "dealing", description = "For a dealer's token, on its own shoes"),
        (name = "evidence", description = "For anyone; an auditor's token sees more"),
        (name = "oversight", description = "For an auditor's token"),
        (name = "log", description = "C2SP tlog-tiles"),
        (name = "service", description = "For load balancers and monitoring"),
    ),
)]
struct Outline;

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

/// The operations that can do without a body. `Option` in a handler's attribute would say that the body may be `null`.
const BODY_IS_OPTIONAL: [&str; 3] = ["create_shoe", "draw_cards", "close_shoe"];

/// One real answer for each operation, by its id. They are all about one shoe, and its documents verify.
pub(super) fn examples() -> Value {
    serde_json::from_str(include_str!("openapi_examples.json")).expect("the examples are JSON")
}

/// The schema as JSON. `is_open` makes the token optional, as a service without clients does not ask for one.
pub(super) fn document(routes: &[Route], is_open: bool, path_prefix: &str) -> String {
    let examples = examples();
    let mut api = json!(Outline::openapi());
    api["components"]["securitySchemes"]["token"] = json!({"type": "http", "scheme": "bearer"});
    if !path_prefix.is_empty() {
        api["servers"] = json!([{"url": path_prefix}]);
    }
    for route in routes {
        let mut description = json!(route.description);
        for (name, schema) in members(&mut description["components"]["schemas"]) {
            api["components"]["schemas"][name] = schema.take();
        }
        for (path, item) in members(&mut description["paths"]) {
            for (method, operation) in members(item) {
                add_security(operation, route.audience, is_open);
                add_answers(operation, route, &examples);
                if BODY_IS_OPTIONAL.iter().any(|id| operation["operationId"] == *id) {
                    operation["requestBody"]["required"] = false.into();
                }
                api["paths"][path][method] = operation.take();
            }
        }
    }
    require_members_by_protocol(&mut api["components"]["schemas"]["AnyCardProof"]);
    format!("{api:#}\n")
}

fn members(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

fn header(description: &str, kind: &str) -> Value {
    json!({"description": description, "schema": {"type": kind}})
}

fn add_security(operation: &mut Value, audience: Audience, is_open: bool) {
    let needs_token = audience.role().is_some() && !is_open;
    operation["security"] = if needs_token { json!([{"token": []}]) } else { json!([{"token": []}, {}]) };
}

/// Adds what a handler's attribute leaves out of its answers: links, an example, common headers and the problems.
fn add_answers(operation: &mut Value, route: &Route, examples: &Value) {
    let id = operation["operationId"].as_str().unwrap_or_default().to_owned();
    let responses = &mut operation["responses"];
    for (_, response) in members(responses) {
        for (target, parameters) in links_from(&id) {
            response["links"][target] = json!({"operationId": target, "parameters": parameters});
        }
        if let Some(example) = examples.get(&id) {
            for (_, content) in members(&mut response["content"]) {
                content["example"] = example.clone();
            }
        }
    }
    if route.method == Method::POST && route.audience == Audience::Dealers {
        let replayed = header("`true` when this repeats an earlier request, and nothing changed", "string");
        responses["200"]["headers"]["Idempotent-Replayed"] = replayed;
    }
    add_problems(responses, route);
}

/// The operations that can follow the one named `id`, each with where its parameters come from.
fn links_from(id: &str) -> Vec<(&'static str, Value)> {
    match id {
        "create_shoe" | "shuffle_shoe" | "close_shoe" => {
            SHOE_OPERATIONS.map(|target| (target, json!({"id": "$response.body#/id"}))).into()
        }
        "draw_cards" => vec![
            ("get_card_proof", json!({"id": "$request.path.id", "positions": "$response.body#/position"})),
            ("draw_cards", json!({"id": "$request.path.id"})),
            ("close_shoe", json!({"id": "$request.path.id"})),
        ],
        "list_reveals" => vec![("list_reveals", json!({"from": "$response.body#/next"}))],
        _ => Vec::new(),
    }
}

fn add_problems(responses: &mut Value, route: &Route) {
    let has_body = route.method == Method::POST;
    let names_a_thing = route.path.contains('{') || route.path == "/log/witnessed";
    let can_conflict = has_body || route.path.ends_with("/proof") || route.path.ends_with("/reveal");
    let problems = [
        ("400", true, "Malformed, unknown or out of range"),
        ("401", true, "No token, or an unknown one"),
        ("403", true, "The token lacks the role, or the request is foreign to a service without tokens"),
        ("404", names_a_thing, "No such thing, or another dealer's"),
        ("408", has_body, "The body came too slowly"),
        ("409", can_conflict, "Not in this state, or the reference names another request"),
        ("413", has_body, "The body is over 256 KiB"),
        ("429", true, "Over the rate limit"),
        ("500", true, "Stored data failed its integrity check"),
        ("503", true, "The outcome may be unknown: try again under the same reference"),
    ];
    let content = json!({"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}});
    for (status, applies, description) in problems {
        if applies {
            responses[status] = json!({"description": description, "content": content});
        }
    }
    responses["401"]["headers"]["WWW-Authenticate"] = header("`Bearer`", "string");
    for status in ["429", "503"] {
        responses[status]["headers"]["Retry-After"] = header("Seconds to wait", "integer");
    }
}
