//! What a player's own device checks in a protocol 2 hand, so that it need not trust the game server.
//!
//! A [`Player`] verifies its encrypted cards [on decrypting them](Player::open_draw), and the board and showdown
//! [as they arrive](Player::check_cards). After the hand, [one check](Player::check_play) of the shoe's receipt shows
//! that no card left before the choices that were due. The device never has to reach Croupier.
//!
//! ```
//! use croupier::audit::Outcome;
//! use croupier::audit::player::Player;
//! use croupier::protocol::{Pack, v2::PlayerSecret};
//! use serde_json::json;
//! # let vectors = |text| serde_json::from_str::<Vec<serde_json::Value>>(text).unwrap();
//! # let dealt = &vectors(include_str!("../../../tests/vectors/player.json"))[0];
//! # let hands = vectors(include_str!("../../../tests/vectors/play.json"));
//! # let hand = hands.iter().find(|hand| hand["name"] == "a fold before the flop").unwrap();
//! # let held = |name: &str| hand["player"][name].as_str().unwrap().to_owned();
//! # let secret = PlayerSecret::from_bytes(held("secret_key").parse::<croupier::protocol::Hash>()?.0);
//! # let encrypted = dealt["encrypted"].as_str().unwrap();
//! # let salt = hand["salt"].as_str().unwrap().parse()?;
//! # let receipt = hand["document"].as_str().unwrap().as_bytes();
//!
//! let player = Player {
//!     id: held("id"),
//!     pack: Pack::standard(),
//!     seed_commitment: held("seed_commitment").parse()?,
//!     client_seed: held("client_seed"),
//!     seat: "seat-2".to_owned(),
//!     secret,
//!     log_key: held("log_key").parse()?,
//! };
//! assert_eq!(player.open_draw(encrypted, &[2, 3])?, ["9c", "4d"]);
//!
//! let steps = [
//!     json!({"line": "hold'em 1/2, no rake"}),
//!     json!({"line": "seat-1 has 200 and the button, seat-2 has 200"}),
//!     json!({"draw": {"count": 2, "to": "seat-1", "encrypted": true}}),
//!     json!({"draw": {"count": 2, "to": "seat-2", "encrypted": true}}),
//!     json!({"line": "seat-1 folds"}),
//!     json!({"line": "seat-2 wins 3"}),
//!     json!({"end": true}),
//! ];
//! assert_eq!(player.check_play(receipt, salt, &steps, &[])?.outcome, Outcome::Finished);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod called;
mod checks;
mod objection;
mod play;
mod steps;
mod without_play;

pub use called::CalledDraw;
pub use checks::Player;
pub use objection::{Objection, WrongPlay};
pub use play::{CheckedHand, PlayError};
pub use steps::Release;
