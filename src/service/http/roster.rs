//! The clients in force, each with its allowances. A reload makes a new roster, and a request that is under way keeps
//! the one that it began with.

use super::auth::{Caller, Clients};
use super::limits::Limits;
use super::rate::Rates;
use super::unsent::Unsent;

const UNSENT_BYTES: usize = 16 << 20;

pub(super) struct Roster {
    pub(super) clients: Clients,
    pub(super) rates: Rates,
    /// One for each of [`Clients::names`].
    clients_unsent: Vec<Unsent>,
    anonymous_unsent: Unsent,
}

impl Roster {
    /// Answers that are still unsent under the `earlier` roster go on counting against their callers.
    pub(super) fn new(clients: Clients, limits: &Limits, earlier: Option<&Self>) -> Self {
        let kept_or_new = |kept: Option<&Unsent>| kept.cloned().unwrap_or_else(|| Unsent::new(UNSENT_BYTES));
        let mut clients_unsent = Vec::new();
        for name in clients.names() {
            clients_unsent.push(kept_or_new(earlier.and_then(|earlier| earlier.unsent_of_name(name))));
        }
        Self {
            rates: Rates::new(limits, clients.names().len()),
            clients_unsent,
            anonymous_unsent: kept_or_new(earlier.map(|earlier| &earlier.anonymous_unsent)),
            clients,
        }
    }

    pub(super) fn unsent(&self, caller: Caller) -> &Unsent {
        match caller.name_index() {
            Some(index) => &self.clients_unsent[index],
            None => &self.anonymous_unsent,
        }
    }

    fn unsent_of_name(&self, name: &str) -> Option<&Unsent> {
        let index = self.clients.names().iter().position(|known| known == name)?;
        Some(&self.clients_unsent[index])
    }
}
