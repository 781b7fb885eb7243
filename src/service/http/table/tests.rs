//! The schema that the table gives.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::*;
use crate::audit::{Held, verify};
use crate::protocol::Document;

fn schema() -> Value {
    serde_json::from_str(&openapi::document(&api(), false, "")).unwrap()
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

/// Every object in the schema, at any depth.
fn objects(value: &Value) -> Vec<&Value> {
    match value {
        Value::Object(members) => members.values().flat_map(objects).chain([value]).collect(),
        Value::Array(items) => items.iter().flat_map(objects).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn no_name_collides_with_one_that_the_go_generator_makes() {
    let schema = schema();
    let mut taken = HashSet::new();
    for (name, described) in members(&schema["components"]["schemas"]) {
        let for_the_type = ["", "New", "Nullable", "NewNullable"].map(|prefix| format!("{prefix}{name}"));
        let words = described["enum"].as_array().into_iter().flatten();
        // The words of every enum become constants of the one package.
        let for_its_words = words.map(|word| word.as_str().unwrap().to_uppercase());
        for generated in for_the_type.into_iter().chain(for_its_words) {
            assert!(taken.insert(generated.clone()), "{name} gives a second {generated}");
        }
    }
}

#[test]
fn the_only_choice_that_a_client_must_tell_apart_is_between_a_value_and_null() {
    for object in objects(&schema()) {
        for keyword in ["oneOf", "anyOf"] {
            let Some(choices) = object[keyword].as_array() else { continue };
            assert_eq!(choices.iter().filter(|choice| choice["type"] != "null").count(), 1, "{object}");
        }
    }
}

#[test]
fn every_integer_has_a_format_that_generators_know() {
    for object in objects(&schema()) {
        if object["type"] == "integer" && object.get("format").is_some() {
            assert!(object["format"] == "int32" || object["format"] == "int64", "{object}");
        }
    }
}

/// A Java client starts any other list as `[]` and sends that, which would read as a pack of no cards or no players.
#[test]
fn an_optional_list_in_a_request_may_be_null() {
    let schema = schema();
    let requests = members(&schema["components"]["schemas"]).filter(|(_, one)| one["additionalProperties"] == false);
    let mut optional_lists = 0;
    for (request_name, request) in requests {
        for (name, member) in members(&request["properties"]) {
            let is_required = request["required"].as_array().is_some_and(|required| required.contains(&json!(name)));
            if member.get("items").is_some() && !is_required {
                assert_eq!(member["type"], json!(["array", "null"]), "{request_name}.{name}");
                optional_lists += 1;
            }
        }
    }
    assert!(optional_lists > 0);
}
