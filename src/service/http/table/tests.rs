//! The schema that the table gives.

use serde_json::{Value, json};

use super::*;
use crate::audit::{Held, verify};
use crate::protocol::Document;

fn schema() -> Value {
    serde_json::from_str(&openapi::document(&api(), false)).unwrap()
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

#[test]
fn each_handler_describes_the_method_and_path_of_its_row() {
    for route in api() {
        let description = json!(route.description);
        let (path, item) = members(&description["paths"]).next().unwrap();
        match route.path.split_once("{*") {
            Some((start, _)) => assert!(path.starts_with(start), "{path} for {}", route.path),
            None => assert_eq!(path, route.path),
        }
        assert!(item.get(route.method.as_str().to_lowercase()).is_some(), "{} {path}", route.method);
    }
}

#[test]
fn the_example_documents_verify_against_the_example_shoe_and_key() {
    let examples = openapi::examples();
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
    let schema = schema();
    let examples = openapi::examples();
    let operations: Vec<_> =
        members(&schema["paths"]).flat_map(|(_, item)| members(item)).map(|(_, one)| one).collect();
    let answers = operations.iter().flat_map(|operation| members(&operation["responses"]));
    let links = answers.flat_map(|(_, answer)| members(&answer["links"]));
    for (id, _) in members(&examples).chain(links) {
        assert!(operations.iter().any(|operation| operation["operationId"] == **id), "{id}");
    }
    assert!(schema.to_string().contains(examples["get_reveal"]["seed"].as_str().unwrap()));
}
