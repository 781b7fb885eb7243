//! Deal files, with the pack learnt from the file and with it given.
#![no_main]

use croupier::lab::Deals;
use croupier::protocol::Pack;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for pack in [None, Some(&Pack::standard())] {
        let Ok(deals) = Deals::open(bytes, pack) else { continue };
        let labels = deals.labels().len();
        let mut first = None;
        for mut deal in deals.flatten() {
            deal.sort_unstable();
            assert!(pack.is_none_or(|pack| deal.len() == pack.size()));
            assert_eq!(first.get_or_insert_with(|| deal.clone()), &deal, "every deal orders the same pack");
            deal.dedup();
            assert!(deal.into_iter().map(usize::from).eq(0..labels), "a deal holds each label and no other");
        }
    }
});
