//! What a member of a request may be. A [`Rule`] both reads the member and describes it in the schema, so the two
//! cannot drift apart.

use std::fmt::Display;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::input::{ReadError, member};

type Read<T> = Result<T, ReadError>;

/// What one member may be.
pub(super) trait Rule<T> {
    fn read(&self, value: &Value) -> Read<T>;

    /// The same in JSON Schema, as far as that can say it.
    fn schema(&self) -> Value;
}

/// `true` or `false`.
pub(super) struct Flag;

impl Rule<bool> for Flag {
    fn read(&self, value: &Value) -> Read<bool> {
        member::flag(value)
    }

    fn schema(&self) -> Value {
        json!({"type": "boolean"})
    }
}

/// A whole number in a range.
pub(super) struct Whole<T>(pub(super) RangeInclusive<T>);

impl<T: Copy + TryFrom<u64> + Into<u64> + PartialOrd + Display> Rule<T> for Whole<T> {
    fn read(&self, value: &Value) -> Read<T> {
        member::whole(self.0.clone())(value)
    }

    fn schema(&self) -> Value {
        let least: u64 = (*self.0.start()).into();
        let most: u64 = (*self.0.end()).into();
        // Generators take any other format, such as `uint64`, for 32 bits.
        let format = if size_of::<T>() < 8 { "int32" } else { "int64" };
        json!({"type": "integer", "format": format, "minimum": least, "maximum": most})
    }
}

/// A whole number in a query, where it comes as text.
pub(super) struct Digits(pub(super) RangeInclusive<u64>);

impl Rule<u64> for Digits {
    fn read(&self, value: &Value) -> Read<u64> {
        let number = value.as_str().and_then(|text| text.parse::<u64>().ok());
        Whole(self.0.clone()).read(&Value::from(number))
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
        let Self(length, item_rule) = self;
        member::list(length.clone(), |item| item_rule.read(item))(value)
    }

    fn schema(&self) -> Value {
        let Self(length, item_rule) = self;
        json!({"type": "array", "items": item_rule.schema(), "minItems": length.start(), "maxItems": length.end()})
    }
}

/// A value with a reader of its own, which the schema describes once, under the name of `S`.
pub(super) struct Named<S, F> {
    read: F,
    schema: PhantomData<S>,
}

pub(super) fn named<S, F>(read: F) -> Named<S, F> {
    Named { read, schema: PhantomData }
}

impl<T, S: ToSchema, F: Fn(&Value) -> Read<T>> Rule<T> for Named<S, F> {
    fn read(&self, value: &Value) -> Read<T> {
        (self.read)(value)
    }

    fn schema(&self) -> Value {
        json!({"$ref": format!("#/components/schemas/{}", S::name())})
    }
}
