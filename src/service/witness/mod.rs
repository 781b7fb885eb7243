//! Having witnesses cosign the log. None of this is on the path of a deal.

// A module imports only those declared above it.
mod access;
mod alarm;
mod status;
mod trouble;

mod link;

mod seat;

mod panel;

pub(crate) use self::access::Log;
pub(crate) use self::panel::Panel;
pub(crate) use self::seat::Objection;
pub(crate) use self::status::{WitnessMetrics, WitnessStatus};
