//! An operator's ordinary slips. None may deal a card twice, show a live shoe or lose a seed.

/// Makes each function two tests, one of which needs CROUPIER_TEST_DATABASE_URL.
macro_rules! on_both_engines {
    ($(fn $name:ident($house:ident) $body:block)*) => {$(
        mod $name {
            use super::*;

            fn test($house: House) $body

            #[test]
            fn sqlite() {
                test(House::sqlite());
            }

            #[test]
            #[ignore = "needs PostgreSQL"]
            fn postgres() {
                test(House::postgres());
            }
        }
    )*};
}

mod house;
mod keys;
mod operator;
mod rehearsal;
mod rollback;
mod stuck;
mod target;
