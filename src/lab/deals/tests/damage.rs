//! Seeded damage to a file of each format. `fuzz/targets/deals.rs` does the same for longer.

use rand::RngExt;

use super::formats::{BLOCKS, JSON, pbn};
use super::*;

#[test]
fn whatever_damaged_input_yields_is_a_deal_from_its_pack() {
    let mut files = [PLAIN, BLOCKS, "ASTH2C\nTH2CAS\n2CASTH\n", "As,Th,2c,1\nTh,2c,As,2\n"].map(String::from).to_vec();
    files.extend(JSON.map(String::from).into_iter().chain([pbn()]));
    let noise = "\"',;:.#%-\\\t \r\n[]{}“♠\0\u{feff}10A".as_bytes();
    let (mut random, mut accepted, standard) = (ChaCha8Rng::seed_from_u64(1), 0, Pack::standard());
    for file in files.iter().cycle().take(6000) {
        let mut bytes = file.as_bytes().to_vec();
        for _ in 0..random.random_range(1..5) {
            let at = random.random_range(0..bytes.len());
            let span = at..bytes.len().min(at + random.random_range(1..6));
            match random.random_range(0..3) {
                0 => bytes.insert(at, noise[random.random_range(0..noise.len())]),
                1 => drop(bytes.drain(span)),
                _ => drop(bytes.splice(at..at, bytes[span].to_vec())),
            }
        }
        let pack = random.random_bool(0.5).then_some(&standard);
        let columns = [None, None, None, Some("2-3,1"), Some("cards")][random.random_range(0..5)];
        let columns = columns.map(String::from);
        let options = DealsOptions { partial: pack.is_some(), columns, ..DealsOptions::default() };
        let Ok(deals) = Deals::open_with(&bytes[..], pack, &options) else { continue };
        let shape = deals.shape().clone();
        for deal in deals {
            match deal {
                Ok(deal) => {
                    let times = |label: u16| deal.iter().filter(|&&card| card == label).count();
                    let possible = deal.iter().all(|&label| times(label) <= shape.copies[usize::from(label)]);
                    assert!(possible && deal.len() == shape.dealt(), "{bytes:?}");
                    accepted += 1;
                }
                Err(error) => {
                    let said = error.to_string();
                    assert!(said.contains("line ") && !said.contains(char::is_control), "{said}");
                }
            }
        }
    }
    assert!(accepted > 3000, "{accepted}");
}
