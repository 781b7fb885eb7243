//! The classic shuffles as generic functions.
