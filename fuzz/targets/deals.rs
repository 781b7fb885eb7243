//! Deal files in every format, with the pack learnt from the file and with it given, whole and in part.
#![no_main]

use croupier::lab::{Deals, DealsError, DealsOptions};
use croupier::protocol::Pack;

fn check_message(error: &DealsError) {
    assert!(!error.to_string().contains(char::is_control), "a message shows the file's text escaped");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let standard = Pack::standard();
    // One reading for each input keeps runs fast, and its length is easy for the fuzzer to change.
    let reading = bytes.len() % 6;
    let pack = (reading >= 2).then_some(&standard);
    let partial = reading >= 3;
    let mut options = DealsOptions::default();
    options.partial = partial;
    options.skip_columns = usize::from(reading == 1);
    options.columns = match reading {
        4 => Some("2-3,5".into()),
        5 => Some("hand".into()),
        _ => None,
    };
    let deals = match Deals::open_with(bytes, pack, &options) {
        Ok(deals) => deals,
        Err(error) => return check_message(&error),
    };
    let labels = deals.labels().len();
    let mut first = None;
    for mut deal in deals.filter_map(|deal| deal.inspect_err(check_message).ok()) {
        deal.sort_unstable();
        let first = first.get_or_insert_with(|| deal.clone());
        if partial {
            assert_eq!(deal.len(), first.len(), "every deal has as many cards");
            assert!(deal.is_sorted_by(|a, b| a < b) && deal.iter().all(|&card| card < 52), "no card is dealt twice");
            continue;
        }
        assert!(pack.is_none_or(|pack| deal.len() == pack.size()));
        assert_eq!(first, &deal, "every deal orders the same pack");
        deal.dedup();
        assert!(deal.into_iter().map(usize::from).eq(0..labels), "a deal holds each label and no other");
    }
});
