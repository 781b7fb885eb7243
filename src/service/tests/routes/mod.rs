mod evidence;
mod hash_of_play;
mod log;
mod play;
mod poker;
mod service;
mod shoes;
mod status;
