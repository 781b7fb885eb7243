//! Log entries, one a line, and the state machine that replays them.
#![no_main]

use croupier::log::Entry;
use croupier::shoe::Shoe;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut shoe = None::<Shoe>;
    for entry in text.lines().flat_map(Entry::parse) {
        let written = entry.to_text();
        assert!(!written.contains('\n'), "an entry is one line");
        assert_eq!(Entry::parse(&written).expect("what we write, we read"), entry);

        let Ok(next) = shoe.map_or_else(|| Shoe::begin(&entry), |shoe| shoe.after(&entry)) else { continue };
        assert!(next.dealt() <= next.size());
        if let Some(before) = shoe.replace(next) {
            assert!(before.dealt() <= next.dealt(), "no card goes back into the shoe");
            assert!(before.state().is_live() || !next.state().is_live(), "an ended shoe stays ended");
        }
    }
});
