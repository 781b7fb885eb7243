//! Warning of a list of standbys under which a promotion can lose commits.

use super::session::Session;
use crate::service::store::engine::StoreError;

pub(super) fn warn_of_a_choice(session: &mut Session) -> Result<(), StoreError> {
    let sql = "SELECT current_setting('synchronous_standby_names')";
    let names: String = session.link.run(session.client.query_typed_one(sql, &[]))?.try_get(0)?;
    if allows_a_choice(&names) {
        tracing::warn!(
            synchronous_standby_names = ?names,
            "PostgreSQL may confirm a commit without some of its standbys, so any one of them may lack dealt cards; \
             in a failover, promote the one that is furthest ahead (docs/operate/failover.md)"
        );
    }
    Ok(())
}

/// Whether more standbys could confirm a commit than have to. The forms are `a, b`, `2 (a, b)`, `FIRST 2 (a, b)` and
/// `ANY 2 (a, b)`. The first waits for one of them, and `*` stands for every standby.
fn allows_a_choice(setting: &str) -> bool {
    // A name in quotes may hold any character, so its text is left out.
    let unquoted: String = setting.split('"').step_by(2).collect();
    let (method, list) = unquoted.split_once('(').unwrap_or(("", &unquoted));
    let waited_for = method.trim_matches(|character: char| !character.is_ascii_digit()).parse().unwrap_or(1);
    list.contains('*') || list.split(',').count() > waited_for
}

#[cfg(test)]
mod tests {
    use super::allows_a_choice;

    #[test]
    fn a_list_allows_a_choice_if_it_names_more_standbys_than_it_waits_for() {
        for setting in ["ANY 1 (a, b)", "any 2(a,b,c)", "FIRST 1 (a, b)", "1 (a, b)", "a, b", "*", "ANY 2 (*)"] {
            assert!(allows_a_choice(setting), "{setting}");
        }
        for setting in ["", "standby", "db2", "ANY 2 (a, b)", "2 (a, b)", "FIRST 1 (a)", r#""a,(b""#] {
            assert!(!allows_a_choice(setting), "{setting}");
        }
    }
}
