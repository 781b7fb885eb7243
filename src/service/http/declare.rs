//! Declaring a request once. Each member has a [`Rule`], which both reads it and describes it in the schema.

use std::fmt::Display;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa::openapi::path::Parameter;
use utoipa::openapi::{RefOr, Schema};

use crate::input::ReadError;
use crate::input::member::{self, Members};

type Read<T> = Result<T, ReadError>;

/// What one member may be.
pub(super) trait Rule<T> {
    fn read(&self, value: &Value) -> Read<T>;

    /// The same in JSON Schema, as far as that can say it.
    fn schema(&self) -> Value;
}

pub(super) struct Flag;

impl Rule<bool> for Flag {
    fn read(&self, value: &Value) -> Read<bool> {
        member::flag(value)
    }

    fn schema(&self) -> Value {
        json!({"type": "boolean"})
    }
}

pub(super) struct Whole<T>(pub(super) RangeInclusive<T>);

impl<T: Copy + TryFrom<u64> + Into<u64> + PartialOrd + Display> Rule<T> for Whole<T> {
    fn read(&self, value: &Value) -> Read<T> {
        member::whole(self.0.clone())(value)
    }

    fn schema(&self) -> Value {
        let (least, most): (u64, u64) = ((*self.0.start()).into(), (*self.0.end()).into());
        let format = match size_of::<T>() {
            ..8 => "int32",
            _ if i64::try_from(most).is_ok() => "int64",
            _ => "uint64",
        };
        json!({"type": "integer", "format": format, "minimum": least, "maximum": most})
    }
}

/// A whole number in a query, where it comes as text.
pub(super) struct Digits(pub(super) RangeInclusive<u64>);

impl Rule<u64> for Digits {
    fn read(&self, value: &Value) -> Read<u64> {
        Whole(self.0.clone()).read(&value.as_str().and_then(|text| text.parse::<u64>().ok()).into())
    }

    fn schema(&self) -> Value {
        Whole(self.0.clone()).schema()
    }
}

/// Text of so many bytes. The schema can only count characters.
pub(super) struct Text(pub(super) RangeInclusive<usize>);

impl Rule<String> for Text {
    fn read(&self, value: &Value) -> Read<String> {
        member::text(self.0.clone())(value)
    }

    fn schema(&self) -> Value {
        json!({"type": "string", "minLength": self.0.start(), "maxLength": self.0.end()})
    }
}

/// So many items, each under one rule.
pub(super) struct List<R>(pub(super) RangeInclusive<usize>, pub(super) R);

impl<T, R: Rule<T>> Rule<Vec<T>> for List<R> {
    fn read(&self, value: &Value) -> Read<Vec<T>> {
        member::list(self.0.clone(), |item| self.1.read(item))(value)
    }

    fn schema(&self) -> Value {
        json!({"type": "array", "items": self.1.schema(), "minItems": self.0.start(), "maxItems": self.0.end()})
    }
}

/// A value with a reader of its own, which the schema describes once, under the name of `S`.
pub(super) struct Named<S, F>(F, PhantomData<S>);

pub(super) fn named<S, F>(read: F) -> Named<S, F> {
    Named(read, PhantomData)
}

impl<T, S: ToSchema, F: Fn(&Value) -> Read<T>> Rule<T> for Named<S, F> {
    fn read(&self, value: &Value) -> Read<T> {
        self.0(value)
    }

    fn schema(&self) -> Value {
        json!({"$ref": format!("#/components/schemas/{}", S::name())})
    }
}

/// A body or a query, made by [`request!`].
pub(super) trait Request: Sized {
    const MEMBERS: &[&str];

    fn from_members(members: Members<'_>) -> Read<Self>;

    fn describe() -> Vec<Described>;

    /// Reads a JSON object, refusing any member that is not declared.
    fn read(value: &Value) -> Read<Self> {
        Self::from_members(Members::of(value)?.only(Self::MEMBERS)?)
    }
}

/// One member, for the schema.
pub(super) struct Described {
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
    for Described { name, about, required, mut schema } in members {
        schema["description"] = about.trim().into();
        match schema.get_mut("type") {
            _ if required => {}
            Some(kind) => *kind = json!([kind, "null"]),
            None => schema = json!({"oneOf": [schema, {"type": "null"}]}),
        }
        object["properties"][name] = schema;
    }
    from_json(object)
}

pub(super) fn query_parameters<R: Request>() -> Vec<Parameter> {
    let parameter = |Described { name, about, required, schema }| {
        from_json(
            json!({"name": name, "in": "query", "description": about.trim(), "required": required, "schema": schema}),
        )
    };
    R::describe().into_iter().map(parameter).collect()
}

fn from_json<T: DeserializeOwned>(description: Value) -> T {
    serde_json::from_value(description).expect("rules describe themselves in OpenAPI's terms")
}

/// Declares a request: its struct, the members it allows, its reader and its schema. A member is `optional` or
/// `required`, has a type, and follows a [`Rule`]. The comments become the schema's descriptions.
macro_rules! request {
    ($(#[doc = $about:literal])* $name:ident {
        $($(#[doc = $member_about:literal])+ $presence:ident $member:ident: $type:ty = $rule:expr,)*
    }) => {
        $(#[doc = $about])*
        pub(in crate::service::http) struct $name {
            $($member: request!(@type $presence $type),)*
        }

        impl $crate::service::http::declare::Request for $name {
            const MEMBERS: &[&str] = &[$(stringify!($member)),*];

            fn from_members(members: $crate::input::member::Members<'_>) -> Result<Self, $crate::input::ReadError> {
                use $crate::service::http::declare::Rule;
                Ok(Self { $($member: members.$presence(stringify!($member), |v| Rule::<$type>::read(&$rule, v))?,)* })
            }

            fn describe() -> Vec<$crate::service::http::declare::Described> {
                vec![$($crate::service::http::declare::Described {
                    name: stringify!($member),
                    about: concat!($($member_about),+),
                    required: stringify!($presence) == "required",
                    schema: $crate::service::http::declare::Rule::<$type>::schema(&$rule),
                }),*]
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                $crate::service::http::declare::body_schema::<Self>(concat!($($about),*))
            }
        }

        impl utoipa::ToSchema for $name {}

        impl utoipa::IntoParams for $name {
            fn into_params(
                _: impl Fn() -> Option<utoipa::openapi::path::ParameterIn>,
            ) -> Vec<utoipa::openapi::path::Parameter> {
                $crate::service::http::declare::query_parameters::<Self>()
            }
        }
    };
    (@type optional $type:ty) => { Option<$type> };
    (@type required $type:ty) => { $type };
}
