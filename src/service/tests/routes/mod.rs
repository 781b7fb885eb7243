mod evidence;
mod log;
mod play;
mod poker;
mod service;
mod shoes;
