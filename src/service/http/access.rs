//! The clients in force, each with its allowances. A request keeps the set that it began with.

use super::auth::{Caller, Clients};
use super::limits::Limits;
use super::rate::Rates;
use super::unsent::Unsent;

const UNSENT_BYTES: usize = 16 << 20;

pub(super) struct Access {
    pub(super) clients: Clients,
    pub(super) rates: Rates,
    /// For each client name.
    unsent: Vec<Unsent>,
    anonymous_unsent: Unsent,
}

impl Access {
    /// The answers that were unsent under `earlier` go on counting.
    pub(super) fn new(clients: Clients, limits: &Limits, earlier: Option<&Self>) -> Self {
        let kept = |name: &String| {
            let earlier = earlier?;
            earlier.clients.names().iter().position(|known| known == name).map(|place| earlier.unsent[place].clone())
        };
        let fresh = || Unsent::new(UNSENT_BYTES);
        Self {
            rates: Rates::new(limits, clients.names()),
            unsent: clients.names().iter().map(|name| kept(name).unwrap_or_else(fresh)).collect(),
            anonymous_unsent: earlier.map_or_else(fresh, |earlier| earlier.anonymous_unsent.clone()),
            clients,
        }
    }

    pub(super) fn unsent(&self, caller: Caller) -> &Unsent {
        caller.name().map_or(&self.anonymous_unsent, |name| &self.unsent[name])
    }
}
