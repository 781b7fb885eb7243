//! Changing shoes. A command waits in the queue; the sequencer applies all that wait in one transaction, and answers
//! once that is durable.

mod batch;
mod command;
mod draws;
mod expiry;
mod health;
mod job;
mod loaded;
mod metrics;
mod pending_events;
mod pending_note;
mod queue;
mod rules;
mod sequencer;
mod turns;

pub(crate) use self::batch::Batch;
pub(crate) use self::command::{Change, Command, WantedDraw};
pub(crate) use self::job::Written;
pub(crate) use self::metrics::Metrics;
pub(crate) use self::queue::{Confirmer, Queue};
