//! Declaring a body or a query once, for both its reader and its schema.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use utoipa::openapi::path::Parameter;
use utoipa::openapi::{RefOr, Schema};

use crate::input::ReadError;
use crate::input::member::Members;

/// A body or a query, made by [`request!`].
pub(super) trait Request: Sized {
    const MEMBERS: &[&str];

    fn from_members(members: Members<'_>) -> Result<Self, ReadError>;

    fn describe() -> Vec<MemberDescription>;

    /// Reads a JSON object, refusing any member that is not declared.
    fn read(value: &Value) -> Result<Self, ReadError> {
        Self::from_members(Members::of(value)?.only(Self::MEMBERS)?)
    }
}

/// One member, for the schema.
pub(super) struct MemberDescription {
    pub(super) name: &'static str,
    pub(super) about: &'static str,
    pub(super) required: bool,
    pub(super) schema: Value,
}

/// `R` as a body, in which `null` means absent.
pub(super) fn body_schema<R: Request>(about: &str) -> RefOr<Schema> {
    let mut object = json!({"type": "object", "description": about.trim(), "additionalProperties": false});
    let members = R::describe();
    object["required"] = members.iter().filter(|member| member.required).map(|member| member.name).collect();
    for MemberDescription { name, about, required, mut schema } in members {
        schema["description"] = about.trim().into();
        object["properties"][name] = if required { schema } else { or_null(schema) };
    }
    from_json(object)
}

fn or_null(mut schema: Value) -> Value {
    // A reference to a named schema has no `type` to add to.
    let Some(kind) = schema.get_mut("type") else { return json!({"oneOf": [schema, {"type": "null"}]}) };
    *kind = json!([kind, "null"]);
    schema
}

/// `R` as a query.
pub(super) fn query_parameters<R: Request>() -> Vec<Parameter> {
    let mut parameters = Vec::new();
    for MemberDescription { name, about, required, schema } in R::describe() {
        let about = about.trim();
        let parameter =
            json!({"name": name, "in": "query", "description": about, "required": required, "schema": schema});
        parameters.push(from_json(parameter));
    }
    parameters
}

fn from_json<T: DeserializeOwned>(description: Value) -> T {
    serde_json::from_value(description).expect("rules describe themselves in OpenAPI's terms")
}

/// Declares a request: its struct, the members it allows, its reader and its schema. A member is `optional` or
/// `required`, has a type, and follows a [`Rule`](super::rules::Rule). The comments become the schema's descriptions.
macro_rules! request {
    ($(#[doc = $about:literal])* $name:ident {
        $($(#[doc = $member_about:literal])+ $presence:ident $member:ident: $type:ty = $rule:expr,)*
    }) => {
        $(#[doc = $about])*
        pub(in crate::service::http) struct $name {
            $($member: request!(@type $presence $type),)*
        }

        impl $crate::service::http::request::Request for $name {
            const MEMBERS: &[&str] = &[$(stringify!($member)),*];

            fn from_members(members: $crate::input::member::Members<'_>) -> Result<Self, $crate::input::ReadError> {
                use $crate::service::http::rules::Rule;
                Ok(Self {
                    $($member: members.$presence(stringify!($member), |value| Rule::<$type>::read(&$rule, value))?,)*
                })
            }

            fn describe() -> Vec<$crate::service::http::request::MemberDescription> {
                vec![$($crate::service::http::request::MemberDescription {
                    name: stringify!($member),
                    about: concat!($($member_about),+),
                    required: stringify!($presence) == "required",
                    schema: $crate::service::http::rules::Rule::<$type>::schema(&$rule),
                }),*]
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                $crate::service::http::request::body_schema::<Self>(concat!($($about),*))
            }
        }

        impl utoipa::ToSchema for $name {}

        impl utoipa::IntoParams for $name {
            fn into_params(
                _: impl Fn() -> Option<utoipa::openapi::path::ParameterIn>,
            ) -> Vec<utoipa::openapi::path::Parameter> {
                $crate::service::http::request::query_parameters::<Self>()
            }
        }
    };
    (@type optional $type:ty) => { Option<$type> };
    (@type required $type:ty) => { $type };
}
