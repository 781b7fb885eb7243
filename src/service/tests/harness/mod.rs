mod caller;
mod database;
mod faulty;
mod player;
mod pooler;
mod service;
mod time;

pub use caller::{Caller, Reply};
pub use database::Database;
pub use faulty::{Fault, FaultyDatabase};
pub use player::TestPlayer;
pub use pooler::{Pooler, server_in};
pub use service::{Service, limits, logged};
pub use time::Time;

pub fn strings(list: &serde_json::Value) -> Vec<String> {
    serde_json::from_value(list.clone()).unwrap_or_else(|_| panic!("not a list of text: {list}"))
}
