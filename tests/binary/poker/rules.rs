//! Two small games, as an app replays them: from a hand's lines to its steps and the next turn.

use serde_json::{Value, json};

pub const OPENING: &str = "stakes 1/2, each seat has 200, the button is last";
pub const CALL_OFF: &str = "called off: a fault at the table";
pub const WITHHELD_SEED: &str = "called off: a seed was withheld";
const PAYOUT: &str = "the best hand left takes the pot";
const STREETS: [(&str, u16); 3] = [("flop", 3), ("turn", 1), ("river", 1)];

#[derive(Clone, Copy)]
pub enum Game {
    /// Each seat still in acts once before each street and once after the last, and those left show.
    Holdem { seats: u16, streets: usize },
    /// Four seats have 13 cards each, and show them one at a time.
    Tricks,
}

/// A line that the rules wait for.
pub struct Turn {
    /// The seat that chooses, unless it is the game server's line.
    pub seat: Option<u16>,
    /// The first keeps a player in the hand, and the last is an absent player's default.
    pub options: Vec<String>,
}

#[derive(Default)]
pub struct Replay {
    pub steps: Vec<Value>,
    /// `None` once the hand is over.
    pub turn: Option<Turn>,
    unread: Vec<String>,
}

impl Game {
    pub fn seats(self) -> u16 {
        match self {
            Self::Holdem { seats, .. } => seats,
            Self::Tricks => 4,
        }
    }

    pub fn replay(self, lines: &[String]) -> Replay {
        let mut replay = Replay { unread: lines.iter().rev().cloned().collect(), ..Replay::default() };
        replay.whole_hand(self);
        assert!(replay.unread.is_empty(), "lines follow the end: {lines:?}");
        replay
    }

    /// `lines`, and then the option that `choose` picks at each turn until the hand is over.
    pub fn play_on(self, lines: &[String], mut choose: impl FnMut(&Turn) -> usize) -> Vec<String> {
        let mut lines = lines.to_vec();
        while let Some(turn) = self.replay(&lines).turn {
            lines.push(turn.options[choose(&turn)].clone());
        }
        lines
    }

    /// The positions that the rules may show if `seat` makes no more choices, and the other seats all stay in.
    pub fn may_show(self, lines: &[String], seat: u16) -> Vec<u16> {
        let whole = self.play_on(lines, |turn| if turn.seat == Some(seat) { turn.options.len() - 1 } else { 0 });
        let steps = self.replay(&whole).steps;
        let positions = steps.iter().filter_map(|step| step["show"].as_array()).flatten();
        positions.map(|position| position.as_u64().unwrap() as u16).collect()
    }
}

/// Each of these gives `None` where the lines run out or the hand is called off.
impl Replay {
    fn whole_hand(&mut self, game: Game) -> Option<()> {
        self.line(None, vec![OPENING.to_owned()])?;
        if self.unread.last().is_some_and(|line| line == WITHHELD_SEED) {
            self.line(None, Vec::new())?;
        }
        match game {
            Game::Holdem { seats, streets } => self.holdem(seats, streets)?,
            Game::Tricks => self.tricks()?,
        }
        self.line(None, vec![PAYOUT.to_owned()])?;
        self.steps.push(json!({"end": true}));
        Some(())
    }

    fn holdem(&mut self, seats: u16, streets: usize) -> Option<()> {
        self.deal_face_down(seats, 2);
        let mut still_in: Vec<_> = (0..seats).collect();
        let mut streets = STREETS[..streets].iter();
        loop {
            for seat in still_in.clone() {
                let options = ["calls", "raises", "folds", "folds by default"].map(|bet| format!("seat-{seat} {bet}"));
                if self.line(Some(seat), options.into())? >= 2 {
                    still_in.retain(|&other| other != seat);
                }
                if still_in.len() == 1 {
                    return Some(());
                }
            }
            let Some((street, count)) = streets.next() else { break };
            self.steps.push(json!({"draw": {"count": 1, "burn": true}}));
            self.steps.push(json!({"draw": {"count": count, "to": street}}));
        }
        let positions: Vec<_> = still_in.iter().flat_map(|seat| [2 * seat, 2 * seat + 1]).collect();
        self.steps.push(json!({"show": positions}));
        Some(())
    }

    fn tricks(&mut self) -> Option<()> {
        self.deal_face_down(4, 13);
        let mut hands: Vec<Vec<u16>> = (0..4).map(|seat| (13 * seat..13 * (seat + 1)).collect()).collect();
        for seat in (0..4).cycle().take(52) {
            let hand = &mut hands[usize::from(seat)];
            let options = hand.iter().map(|position| format!("seat-{seat} plays position {position}"));
            let played = self.line(Some(seat), options.collect())?;
            self.steps.push(json!({"show": [hand.remove(played)]}));
        }
        Some(())
    }

    fn deal_face_down(&mut self, seats: u16, count: u16) {
        for seat in 0..seats {
            self.steps.push(json!({"draw": {"count": count, "to": format!("seat-{seat}"), "encrypted": true}}));
        }
    }

    /// Takes the next line, and gives which of the options it is.
    fn line(&mut self, seat: Option<u16>, options: Vec<String>) -> Option<usize> {
        let Some(line) = self.unread.pop() else {
            self.turn = Some(Turn { seat, options });
            return None;
        };
        self.steps.push(json!({"line": line}));
        if line == CALL_OFF || line == WITHHELD_SEED {
            self.steps.push(json!({"end": true}));
            return None;
        }
        Some(options.iter().position(|option| *option == line).expect("the rules allow the line"))
    }
}
