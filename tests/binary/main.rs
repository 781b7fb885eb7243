//! The real binary, run as a user runs it.

mod audit;
mod commands;
mod controls;
mod crash;
mod endorsements;
mod hand;
mod mock_log;
mod poker;
mod power_loss;
mod process;
mod released_data;
mod slips;
mod statistics;
mod status;
mod verify;
