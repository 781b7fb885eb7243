//! What a player's own device checks during a protocol 2 hand, so that it need not trust the game server.
//!
//! A [`Player`] verifies its encrypted cards [on decrypting them](Player::open_draw), and the shoe's receipt
//! [after its last bet](Player::check_after_last_bet) and [after the hand](Player::check_after_hand). A receipt must
//! come from Croupier itself and be fetched at that moment: the game server could pass on an older one.

mod called;
mod checks;
mod objection;

pub use called::CalledDraw;
pub use checks::Player;
pub use objection::Objection;
