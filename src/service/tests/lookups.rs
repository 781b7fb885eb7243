//! Many keys looked up at once, which PostgreSQL is sent as one statement.

use serde_json::json;

use super::harness::{Service, Time};
use crate::service::store::{Purpose, Tx};
use crate::shoe::State;

on_both_engines! {
    fn each_key_gets_its_own_rows_in_order_whether_or_not_it_was_planned(database) {
        let service = Service::start_at(&database, &Time::scripted()).unwrap();
        let paths = Vec::from_iter((0..40).map(|n| service.dealer().deal(json!({"reference": format!("${n}")})).0));
        for path in &paths[..3] {
            service.dealer().post(&format!("{path}/close"), "").ok();
        }
        let mut connection = database.location.store.connection(Purpose::Reader);
        let owner = String::from_utf8(connection.read().unwrap().owner_after(b"").unwrap().unwrap()).unwrap();

        // Out of order, with repeats, and with names that are not there.
        let asked = Vec::from_iter((0..100).map(|n| n * 7 % 50));
        let references = Vec::from_iter(asked.iter().map(|n| format!("${n}")));
        let names = Vec::from_iter(references.iter().map(|reference| (&*owner, &**reference)));
        let keys = |tx: &mut Tx<'_>, names: &[(&str, &str)]| {
            Vec::from_iter(tx.shoes_by_reference(names).unwrap().iter().map(|row| row.key))
        };
        for planned in [0, 30, 100] {
            let mut tx = connection.read_prefetching(&|plan| plan.shoes_by_reference(&names[..planned])).unwrap();
            assert_eq!(keys(&mut tx, &names), Vec::from_iter(asked.iter().copied().filter(|&n| n < 40)));
            for (&name, &key) in names.iter().zip(&asked) {
                assert_eq!(keys(&mut tx, &[name]).pop(), (key < 40).then_some(key));
            }
            let limited = tx.keys_by_state(&owner, &[State::Open, State::Expired, State::Closed], 1, 3).unwrap();
            assert_eq!(limited, [3, 4, 5, 1, 2]);
        }
    }
}
