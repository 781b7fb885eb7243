//! Typed members out of parsed JSON, with errors that say what would be right.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde_json::{Map, Value};

use super::ReadError;

type Read<T> = Result<T, ReadError>;

/// The largest integer that every JSON reader holds exactly.
pub(crate) const MAX_EXACT_INTEGER: u64 = (1 << 53) - 1;

/// The members of a JSON object. `null` counts as absent.
#[derive(Clone, Copy)]
pub(crate) struct Members<'a>(&'a Map<String, Value>);

impl<'a> Members<'a> {
    pub(crate) fn of(value: &'a Value) -> Read<Self> {
        value.as_object().map(Self).ok_or_else(|| ReadError::bad("must be a JSON object"))
    }

    pub(crate) fn has(self, name: &str) -> bool {
        self.0.get(name).is_some_and(|value| !value.is_null())
    }

    /// As [`Self::has`], and an empty list counts as absent too, since generated clients write one in its place.
    pub(crate) fn has_filled(self, name: &str) -> bool {
        self.has(name) && !self.0[name].as_array().is_some_and(Vec::is_empty)
    }

    /// The names of the members that are present.
    pub(crate) fn names(self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(|(_, value)| !value.is_null()).map(|(name, _)| name.as_str())
    }

    pub(crate) fn optional<T>(self, name: &str, read: impl FnOnce(&'a Value) -> Read<T>) -> Read<Option<T>> {
        match self.0.get(name) {
            None | Some(Value::Null) => Ok(None),
            Some(value) => read(value).map(Some).map_err(|error| error.within(name)),
        }
    }

    pub(crate) fn required<T>(self, name: &str, read: impl FnOnce(&'a Value) -> Read<T>) -> Read<T> {
        self.optional(name, read)?.ok_or_else(|| ReadError::bad("is missing").within(name))
    }

    /// Checks `"v": 1`.
    #[cfg(feature = "cli")]
    pub(crate) fn version_one(self) -> Read<()> {
        match self.required("v", whole(0..=u64::MAX))? {
            1 => Ok(()),
            other => Err(ReadError::newer(format!("is {other}, a version")).within("v")),
        }
    }

    /// Refuses any member that is not `known`.
    #[cfg(feature = "cli")]
    pub(crate) fn only(self, known: &[&str]) -> Read<Self> {
        let Some(name) = self.0.keys().find(|name| !known.contains(&name.as_str())) else { return Ok(self) };
        let takes = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Err(ReadError::bad(format!("has the unknown member {}; this route takes {takes}", super::quoted(name))))
    }
}

pub(crate) fn flag(value: &Value) -> Read<bool> {
    value.as_bool().ok_or_else(|| ReadError::bad("must be true or false"))
}

/// An integer in `range`. `6.0` is one, as it is to JavaScript and JSON Schema.
pub(crate) fn whole<T: TryFrom<u64> + PartialOrd + Display>(range: RangeInclusive<T>) -> impl Fn(&Value) -> Read<T> {
    move |value| match whole_number(value).and_then(|number| T::try_from(number).ok()) {
        Some(number) if range.contains(&number) => Ok(number),
        _ => Err(ReadError::bad(format!("must be a whole number from {} to {}", range.start(), range.end()))),
    }
}

fn whole_number(value: &Value) -> Option<u64> {
    const EXACT_IN_A_FLOAT: RangeInclusive<f64> = 0.0..=MAX_EXACT_INTEGER as f64;
    if let Some(integer) = value.as_u64() {
        return Some(integer);
    }
    let float = value.as_f64()?;
    (float.fract() == 0.0 && EXACT_IN_A_FLOAT.contains(&float)).then_some(float as u64)
}

pub(crate) fn any_text(value: &Value) -> Read<&str> {
    value.as_str().ok_or_else(|| ReadError::bad("must be text"))
}

/// Text whose UTF-8 length is in `bytes`.
pub(crate) fn text(bytes: RangeInclusive<usize>) -> impl Fn(&Value) -> Read<String> {
    move |value| match value.as_str() {
        Some(text) if bytes.contains(&text.len()) => Ok(text.to_owned()),
        _ => Err(ReadError::bad(format!("must be text of {} to {} bytes", bytes.start(), bytes.end()))),
    }
}

/// Exactly `N` bytes as hex in either case.
pub(crate) fn hex<const N: usize>(value: &Value) -> Read<[u8; N]> {
    let mut bytes = [0; N];
    hex_into(value, &mut bytes).map(|()| bytes)
}

pub(crate) fn hex_into(value: &Value, bytes: &mut [u8]) -> Read<()> {
    let digits = bytes.len() * 2;
    // The length is checked here because the decoder would let a `0x` prefix through.
    match value.as_str() {
        Some(text) if text.len() == digits && const_hex::decode_to_slice(text, bytes).is_ok() => Ok(()),
        _ => Err(ReadError::bad(format!("must be {digits} hex digits"))),
    }
}

/// One of a fixed set of words.
pub(crate) fn word<T: Copy>(choices: &[T], name: fn(T) -> &'static str) -> impl Fn(&Value) -> Read<T> {
    move |value| {
        choices.iter().copied().find(|&choice| value == name(choice)).ok_or_else(|| {
            let names: Vec<_> = choices.iter().copied().map(name).collect();
            ReadError::bad(format!("must be one of {}", names.join(", ")))
        })
    }
}

/// A list with a number of items in `length`.
pub(crate) fn list<T>(
    length: RangeInclusive<usize>,
    item: impl Fn(&Value) -> Read<T>,
) -> impl Fn(&Value) -> Read<Vec<T>> {
    move |value| match value.as_array() {
        Some(items) if length.contains(&items.len()) => {
            let read = |(index, value)| item(value).map_err(|error| error.within(&format!("[{index}]")));
            items.iter().enumerate().map(read).collect()
        }
        _ if length.start() == length.end() => Err(ReadError::bad(format!("must be a list of {}", length.end()))),
        _ => Err(ReadError::bad(format!("must be a list of {} to {} items", length.start(), length.end()))),
    }
}
