//! Instants as the log writes them.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::input::{ReadError, member};

/// Milliseconds since 1970, written as RFC 3339 in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", schema(value_type = String, format = DateTime))]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// The system clock's reading.
    pub fn now() -> Self {
        Self(jiff::Timestamp::now().as_millisecond())
    }

    /// So many seconds later.
    #[must_use]
    pub fn plus_seconds(self, seconds: u32) -> Self {
        Self(self.0.saturating_add(i64::from(seconds) * 1000))
    }

    /// Reads a time in an entry. The library's parser takes much of ISO 8601 besides, which other verifiers would not.
    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        let text = member::any_text(value)?;
        Self::from_rfc_3339(text).ok_or_else(|| ReadError::bad("must be an RFC 3339 time from 1970 to 9998"))
    }

    fn from_rfc_3339(text: &str) -> Option<Self> {
        const START_OF_9999: i64 = 253_370_764_800_000;
        if !has_rfc_3339_shape(text) {
            return None;
        }
        let time: jiff::Timestamp = text.parse().ok()?;
        let is_in_range = time >= jiff::Timestamp::UNIX_EPOCH && time.as_millisecond() < START_OF_9999;
        is_in_range.then_some(Self(time.as_millisecond()))
    }

    fn text(self) -> String {
        const PRINTER: jiff::fmt::temporal::DateTimePrinter =
            jiff::fmt::temporal::DateTimePrinter::new().precision(Some(3));
        let nearest = if self.0 < 0 { jiff::Timestamp::MIN } else { jiff::Timestamp::MAX };
        PRINTER.timestamp_to_string(&jiff::Timestamp::from_millisecond(self.0).unwrap_or(nearest))
    }
}

/// Whether `text` is laid out as a `date-time`. The parser checks the calendar, the clock and the fraction's length.
fn has_rfc_3339_shape(text: &str) -> bool {
    // A 0 in a pattern stands for any digit.
    let fits = |text: &str, pattern: &str| {
        let same = |(byte, wanted): (u8, u8)| match wanted {
            b'0' => byte.is_ascii_digit(),
            _ => byte.eq_ignore_ascii_case(&wanted),
        };
        text.len() == pattern.len() && text.bytes().zip(pattern.bytes()).all(same)
    };
    const TO_THE_SECOND: &str = "0000-00-00T00:00:00";
    let Some((seconds, rest)) = text.split_at_checked(TO_THE_SECOND.len()) else { return false };
    let zone =
        rest.strip_prefix('.').map_or(rest, |fraction| fraction.trim_start_matches(|c: char| c.is_ascii_digit()));
    let is_offset = zone.strip_prefix(['+', '-']).is_some_and(|offset| fits(offset, "00:00") && offset < "24");
    fits(seconds, TO_THE_SECOND) && (fits(zone, "Z") || is_offset)
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.serialize_str(&self.text())
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            // Laxer than an entry's time, since a saved state may hold any instant that was ever written.
            let time = String::deserialize(deserializer)?.parse::<jiff::Timestamp>();
            time.map(|time| Self(time.as_millisecond())).map_err(|_| serde::de::Error::custom("not an RFC 3339 time"))
        } else {
            i64::deserialize(deserializer).map(Self)
        }
    }
}
