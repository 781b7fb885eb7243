//! JSON with bounded depth and no repeated members.
//!
//! Parsers disagree on which of two equal names wins, so a document with both could show one reader one shoe and
//! another reader another.

use std::cell::Cell;
use std::fmt;

use serde::Serialize;
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, map::Entry};

use super::{ReadError, ReadErrorKind, quoted};

/// A reveal's receipt's path, the deepest thing we write, is at level 5.
const MAX_DEPTH: u8 = 16;

pub(crate) fn parse(text: &str) -> Result<Value, ReadError> {
    let kind = Cell::new(ReadErrorKind::NotJson);
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = Strict { depth: 0, kind: &kind }.deserialize(&mut reader);
    value.and_then(|value| reader.end().map(|()| value)).map_err(|error| match kind.get() {
        ReadErrorKind::NotJson => ReadError::new(ReadErrorKind::NotJson, format!("the input is not JSON: {error}")),
        kind => ReadError::new(kind, error.to_string()),
    })
}

/// The length of `document` as compact JSON once its one empty list holds `count` copies of `item`.
pub(crate) fn length_with_items(document: &impl Serialize, item: &impl Serialize, count: usize) -> usize {
    fn length(value: &impl Serialize) -> usize {
        serde_json::to_vec(value).expect("a document has only text keys and infallible members").len()
    }
    let items_and_commas = (length(item) + 1).saturating_mul(count).saturating_sub(1);
    length(document).saturating_add(items_and_commas)
}

#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: u8,
    kind: &'a Cell<ReadErrorKind>,
}

impl Strict<'_> {
    fn deeper<E: Error>(self) -> Result<Self, E> {
        if self.depth == MAX_DEPTH {
            self.kind.set(ReadErrorKind::TooDeep);
            return Err(E::custom(format_args!("the input nests more than {MAX_DEPTH} levels deep")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(inner)? {
            list.push(item);
        }
        Ok(Value::Array(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut object = Map::new();
        while let Some(name) = members.next_key::<String>()? {
            match object.entry(name) {
                Entry::Vacant(slot) => slot.insert(members.next_value_seed(inner)?),
                Entry::Occupied(first) => {
                    self.kind.set(ReadErrorKind::RepeatedMember);
                    return Err(A::Error::custom(format_args!("the member {} is given twice", quoted(first.key()))));
                }
            };
        }
        Ok(Value::Object(object))
    }
}
