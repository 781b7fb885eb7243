//! The service through its real listener and router, with a clock and a store that a test can steer.

/// Runs a test once on each engine.
macro_rules! on_both_engines {
    ($(fn $name:ident($database:ident) $body:block)*) => {$(
        mod $name {
            use super::*;

            fn run($database: crate::service::tests::harness::Database) $body

            #[test]
            fn sqlite() {
                run(crate::service::tests::harness::Database::sqlite());
            }

            #[test]
            #[ignore = "needs PostgreSQL: set CROUPIER_TEST_DATABASE_URL"]
            fn postgres() {
                run(crate::service::tests::harness::Database::postgres());
            }
        }
    )*};
}

mod access;
mod bounds;
mod clocks;
mod concurrency;
mod controls;
mod damage;
mod damaged_file;
mod endorsements;
mod faults;
mod harness;
mod lookups;
mod model;
mod round_trips;
mod routes;
mod second_opinion;
mod simulation;
mod source;
mod startup;
mod tampering;
mod tile_cache;
mod transfer;
