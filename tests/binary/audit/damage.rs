//! The real service, with its database edited.

use serde_json::json;

use super::casino::Casino;
use super::{found, on_both_engines, without_source};

const RESUME: &[&str] = &["--state", "state", "--save", "copy"];

fn set_entry(casino: &Casino, index: usize, entry: &[u8]) {
    casino.sql(&format!("UPDATE entries SET entry = {} WHERE log_index = {index}", casino.bytes(entry)));
}

fn entry(casino: &Casino, path: &str, seq: usize) -> String {
    casino.served.json(&format!("{path}/receipt"))["entries"][seq]["entry"].as_str().unwrap().into()
}

on_both_engines! {
    fn a_deleted_entry_is_truncated(casino) {
        (0..2).for_each(|_| drop(casino.play(json!({}))));
        casino.sql("DELETE FROM entries WHERE log_index = 4");
        found(casino.audit(&[]), &["truncated"]);
    }

    fn a_garbled_entry_is_rewritten(casino) {
        let path = casino.play(json!({}));
        casino.play(json!({}));
        found(casino.audit(&["--save", "earlier"]), &[]);
        for (index, genuine) in [0, 1, 2].map(|seq| entry(&casino, &path, seq)).iter().enumerate() {
            let garbled = [
                genuine.as_bytes()[..40].to_vec(),
                [genuine.as_bytes(), b"\xff"].concat(),
                genuine.replace(r#""v":1"#, r#""v":3"#).into(),
                genuine.replace(r#""seq":"#, r#""seq":1"#).into(),
                Vec::new(),
            ];
            for garbled in garbled {
                set_entry(&casino, index, &garbled);
                found(casino.audit(&["--save", "earlier"]), &["rewritten"]);
            }
            set_entry(&casino, index, genuine.as_bytes());
        }
        found(casino.json("audit", "earlier", &[]), &[]);
    }

    fn a_damaged_shoe_has_its_reveal_withheld(casino) {
        (0..2).for_each(|_| drop(casino.play(json!({}))));
        casino.sql(&format!("UPDATE shoes SET record = {} WHERE first_index = 0", casino.bytes(b"damaged")));
        let (exit, report) = casino.audit(&[]);
        assert_eq!(report["dealers"]["dealer"]["reveals_verified"], 1);
        found((exit, report), &["reveal_withheld"]);
    }

    fn resuming_checks_the_start_of_a_partial_tile_before_saving_it(casino) {
        let genuine = entry(&casino, &casino.play(json!({})), 1);
        found(casino.audit(RESUME), &[]);
        casino.play(json!({}));
        set_entry(&casino, 1, genuine.replace("seat-1", "seat-2").as_bytes());
        found(casino.audit(RESUME), &["rewritten"]);
        found(casino.json("audit", "copy", &[]), &[]);

        set_entry(&casino, 1, genuine.as_bytes());
        found(casino.audit(RESUME), &[]);
        assert_eq!(without_source(casino.json("audit", "copy", &[])), without_source(casino.audit(RESUME)));
        assert_eq!(casino.folder().join("copy/tile/entries/000.p").read_dir().unwrap().count(), 1);
    }
}
