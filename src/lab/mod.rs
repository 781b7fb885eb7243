//! The fairness lab.
