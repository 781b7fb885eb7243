//! JSON with bounded depth and no repeated members.
//!
//! Parsers disagree on which of two equal names wins, so a document with both could show one reader one shoe and
//! another reader another.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{ReadError, ReadErrorKind, quoted};

/// A path in a hand record's proof, the deepest thing we write, is at level 6.
const MAX_DEPTH: u8 = 16;

/// Parses all of `text`. The tree can be a hundred times its size, so large input goes to [`parse_keeping`].
pub(crate) fn parse(text: &str) -> Result<Value, ReadError> {
    parse_keeping(text, Keep::All)
}

/// Checks all of `text` as [`parse`] does, and builds only the parts that `keep` names.
pub(crate) fn parse_keeping(text: &str, keep: Keep<'_>) -> Result<Value, ReadError> {
    let fault = Cell::new(ReadErrorKind::NotJson);
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = Strict { depth: 0, keep, fault: &fault }.deserialize(&mut reader);
    value.and_then(|value| reader.end().map(|()| value)).map_err(|error| match fault.get() {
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

/// How much of a value to build. A text, number or flag is always kept. A list or object where another kind was
/// expected is kept empty, which is enough for a reader to refuse it.
#[derive(Clone, Copy)]
pub(crate) enum Keep<'a> {
    /// Everything inside it.
    All,
    /// Nothing inside it.
    Scalar,
    /// The members that any of these groups names.
    Members(&'a [&'a [(&'a str, Keep<'a>)]]),
    /// Up to this many items, and one more to show that a list is too long.
    Items(usize, &'a Keep<'a>),
    /// The value is built, given to the function, and left in the tree as `null`.
    HandedOver(&'a Keep<'a>, &'a dyn Fn(Value)),
}

impl Keep<'_> {
    fn of_item(self, index: usize) -> Option<Self> {
        match self {
            Self::All => Some(Self::All),
            Self::Items(most, &item) if index <= most => Some(item),
            _ => None,
        }
    }

    fn of_member(self, name: &str) -> Option<Self> {
        match self {
            Self::All => Some(Self::All),
            Self::Members(groups) => {
                let mut members = groups.iter().copied().flatten();
                members.find(|(known, _)| *known == name).map(|&(_, keep)| keep)
            }
            _ => None,
        }
    }
}

/// A member's name, borrowed from the input unless it has an escape.
#[derive(Deserialize)]
#[serde(transparent)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

/// The names of an object's members that were not kept. A file can hold millions, so most are only borrowed.
#[derive(Default)]
struct SkippedNames<'de> {
    plain: BTreeSet<&'de str>,
    escaped: BTreeSet<Box<str>>,
}

impl<'de> SkippedNames<'de> {
    fn contains(&self, name: &str) -> bool {
        self.plain.contains(name) || self.escaped.contains(name)
    }

    fn insert(&mut self, name: Cow<'de, str>) {
        match name {
            Cow::Borrowed(name) => self.plain.insert(name),
            Cow::Owned(name) => self.escaped.insert(name.into()),
        };
    }
}

/// Reads one value.
#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: u8,
    keep: Keep<'a>,
    /// The class of the error, which serde's own type has no room for.
    fault: &'a Cell<ReadErrorKind>,
}

impl<'a> Strict<'a> {
    fn require_room_to_nest<E: Error>(self) -> Result<(), E> {
        if self.depth == MAX_DEPTH {
            self.fault.set(ReadErrorKind::TooDeep);
            return Err(E::custom(format_args!("the input nests more than {MAX_DEPTH} levels deep")));
        }
        Ok(())
    }

    /// The reader of an item or member. One that is not kept is still read, because its faults count.
    fn inner(self, keep: Option<Keep<'a>>) -> Self {
        Self { depth: self.depth + 1, keep: keep.unwrap_or(Keep::Scalar), ..self }
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        let Keep::HandedOver(&keep, receive) = self.keep else {
            return deserializer.deserialize_any(self);
        };
        receive(Self { keep, ..self }.deserialize(deserializer)?);
        Ok(Value::Null)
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
        self.require_room_to_nest()?;
        let mut list = Vec::new();
        loop {
            let keep = self.keep.of_item(list.len());
            match items.next_element_seed(self.inner(keep))? {
                Some(item) if keep.is_some() => list.push(item),
                Some(_) => {}
                None => return Ok(Value::Array(list)),
            }
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        self.require_room_to_nest()?;
        let mut object = Map::new();
        let mut skipped = SkippedNames::default();
        while let Some(Name(name)) = members.next_key()? {
            if object.contains_key(&*name) || skipped.contains(&name) {
                self.fault.set(ReadErrorKind::RepeatedMember);
                return Err(A::Error::custom(format_args!("the member {} is given twice", quoted(&name))));
            }
            let keep = self.keep.of_member(&name);
            let value = members.next_value_seed(self.inner(keep))?;
            if keep.is_some() {
                object.insert(name.into_owned(), value);
            } else {
                skipped.insert(name);
            }
        }
        Ok(Value::Object(object))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const OUTLINE: Keep<'static> = Keep::Members(&[&[("list", Keep::Items(2, &Keep::Scalar)), ("one", Keep::Scalar)]]);

    #[test]
    fn only_the_outline_is_built() {
        let text = r#"{"list": [1, [2], {"a": 3}, 4, 5], "one": {"a": 1}, "other": [1, 2]}"#;
        assert_eq!(parse_keeping(text, OUTLINE).unwrap(), json!({"list": [1, [], {}], "one": {}}));
    }

    #[test]
    fn a_fault_in_a_part_that_is_not_kept_still_counts() {
        let too_deep = "[".repeat(16) + &"]".repeat(16);
        let faults = [
            r#"{"a": 1, "a": 1}"#,
            r#"{"a": 1, "\u0061": 1}"#,
            r#"{"\u0061": 1, "a": 1}"#,
            r#"{"\u0061": 1, "\u0061": 1}"#,
            r#"{"\ud800": 1}"#,
            r#""\ud800""#,
            "1e999",
            &too_deep,
        ];
        for fault in faults {
            for text in [format!(r#"{{"other": {fault}}}"#), format!(r#"{{"list": [1, 2, 3, {fault}]}}"#)] {
                assert_eq!(parse_keeping(&text, OUTLINE).unwrap_err(), parse(&text).unwrap_err());
            }
        }
    }
}
