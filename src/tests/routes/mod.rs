mod evidence;
mod log;
mod play;
mod service;
mod shoes;
