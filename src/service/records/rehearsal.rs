//! Telling a rehearsal from a real log. The mark is in the origin, so it is signed, shows in the log key, and lasts
//! through backups and moves.

const MARK: &str = "/rehearsal-";
const RANDOM_DIGITS: usize = 16;

/// A name that no real log will take. `random` is 16 hex digits.
pub(crate) fn rehearsal_origin(base: &str, random: &str) -> String {
    format!("{base}{MARK}{random}")
}

/// The `base` that [`rehearsal_origin`] was given, if `origin` is a rehearsal's.
pub(super) fn rehearsal_base(origin: &str) -> Option<&str> {
    let (base, random) = origin.rsplit_once(MARK)?;
    let is_random = random.len() == RANDOM_DIGITS && random.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_random.then_some(base)
}

pub(crate) fn is_rehearsal(origin: &str) -> bool {
    rehearsal_base(origin).is_some()
}
