//! The real binary, run as a user runs it.

mod audit;
mod commands;
mod crash;
mod mock_log;
mod process;
mod released_data;
