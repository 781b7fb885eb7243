//! Log entries, one a line, and the state machine that replays them.
#![no_main]

use croupier::log::Entry;
use croupier::shoe::{Secrecy, Shoe};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut shoe = None::<Shoe>;
    let mut secrecy = Secrecy::default();
    for entry in text.lines().flat_map(Entry::parse) {
        let written = entry.to_text();
        assert!(!written.contains('\n'), "an entry is one line");
        assert_eq!(Entry::parse(&written).expect("what we write, we read"), entry);

        let Some(before) = shoe else {
            shoe = Shoe::begin(&entry).ok();
            secrecy = Secrecy::begin(&entry);
            continue;
        };
        let secrecy_before = secrecy.clone();
        let Ok(next) = secrecy.advance(before, &entry) else {
            assert_eq!(secrecy, secrecy_before, "a refused entry changes nothing");
            continue;
        };
        assert!(before.dealt() <= next.dealt() && next.dealt() <= next.size(), "no card goes back into the shoe");
        assert!(before.state().is_live() || !next.state().is_live(), "an ended shoe stays ended");
        let hidden = secrecy.hidden();
        assert!(hidden.is_sorted_by(|a, b| a < b) && hidden.iter().all(|&position| position < next.dealt()));
        assert!(hidden.is_empty() || secrecy.may_encrypt(), "only a shoe that allows it hides cards");
        let is_new = |position: u16| position >= before.dealt();
        assert!(hidden.iter().all(|&at| is_new(at) || secrecy_before.is_hidden(at)), "a shown card stays shown");
        shoe = Some(next);
    }
});
