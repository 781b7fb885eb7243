//! The `path_prefix` setting.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MAX_BYTES: usize = 255;

/// A path that is safe at the start of a `Location` header. It is empty, or starts with a slash and ends without one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub(in crate::cli) struct PathPrefix(String);

#[derive(Debug, thiserror::Error)]
#[error("it must be a path such as /2027-01, of up to {MAX_BYTES} letters, digits, single slashes and -._~")]
pub(in crate::cli) struct NotAPath;

impl FromStr for PathPrefix {
    type Err = NotAPath;

    fn from_str(text: &str) -> Result<Self, NotAPath> {
        let path = text.strip_suffix('/').unwrap_or(text);
        let mut segments = path.split('/');
        let starts_with_slash = segments.next() == Some("");
        let is_path = starts_with_slash && segments.all(is_plain_segment) && path.len() <= MAX_BYTES;
        if is_path { Ok(Self(path.to_owned())) } else { Err(NotAPath) }
    }
}

fn is_plain_segment(segment: &str) -> bool {
    let needs_no_escape = |character: char| character.is_ascii_alphanumeric() || "-._~".contains(character);
    !matches!(segment, "" | "." | "..") && segment.chars().all(needs_no_escape)
}

impl TryFrom<String> for PathPrefix {
    type Error = NotAPath;

    fn try_from(text: String) -> Result<Self, NotAPath> {
        text.parse()
    }
}

impl From<PathPrefix> for String {
    fn from(prefix: PathPrefix) -> Self {
        prefix.0
    }
}
