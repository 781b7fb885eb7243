//! How a log's key was reached from the key that the auditor holds, in words.

use crate::input::quoted;
use crate::log::Chain;

pub(super) fn describe(chain: &Chain) -> String {
    let log = quoted(chain.log.name());
    let mut sentences = Vec::new();
    if let Some(root) = &chain.root {
        let scope = match chain.prefix.as_str() {
            "" => String::new(),
            prefix => format!(" for references that start with {}", quoted(prefix)),
        };
        sentences.push(format!("The root {} endorsed the log {log}{scope}.", quoted(root)));
    }
    if chain.through_restore {
        sentences.push(format!(
            "The log {log} was reached through a restore from backup, which loses what followed the backup and frees \
             its references."
        ));
    }
    sentences.join(" ")
}
