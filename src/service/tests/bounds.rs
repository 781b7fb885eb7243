//! The work behind an answer, and the memory that answers hold, are bounded as well as their size.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use super::harness::{Database, FaultyDatabase, Service, Time};

fn long_labels() -> Vec<String> {
    (0..1024).map(|card| format!("{card:032}")).collect()
}

#[test]
fn a_page_reads_little_more_than_it_answers() {
    let store = FaultyDatabase::new(Database::sqlite());
    let service = Service::start_at(&store.database, &Time::scripted()).unwrap();
    // 4 MB of records, whose reveals are for auditors.
    for _ in 0..120 {
        let body = json!({"cards": long_labels(), "await_client_seeds": true, "reveal": "auditors"});
        service.dealer().post(&format!("{}/close", service.dealer().deal(body).0), "").ok();
    }
    for (token, route, member, count) in [
        (None, "/reveals", "reveals", 0),
        (Some("auditor"), "/reveals", "reveals", 120),
        (Some("a"), "/decks", "shoes", 120),
        (Some("auditor"), "/shoes", "shoes", 120),
    ] {
        let (mut from, mut ids) = (String::new(), std::collections::HashSet::new());
        loop {
            store.conditions().bytes_read = 0;
            let page = service.caller(token).get(&format!("{route}?limit=1000{from}")).ok();
            let read = store.conditions().bytes_read;
            assert!(read < 7 << 19, "{route} read {read} bytes");
            page[member].as_array().unwrap().iter().for_each(|item| assert!(ids.insert(item["id"].clone())));
            match page.get("next").filter(|&next| *next != page["log_size"]) {
                Some(next) => from = format!("&from={next}"),
                None => break,
            }
        }
        assert_eq!(ids.len(), count, "{route}");
    }
}

#[test]
fn slow_readers_hold_a_bounded_amount_and_only_against_their_own_kind() {
    let service = Service::start(&Database::sqlite());
    let (path, _) = service.dealer().deal(json!({"cards": long_labels(), "hold": true}));
    // Control characters are escaped in an entry and again in a receipt, which so comes to over 2 MB.
    for batch in 0..16 {
        let draw = |card| json!({"to": "\u{1}".repeat(64), "reference": format!("{batch:02}{card:02}{}", "\u{1}".repeat(124))});
        service.dealer().post(&format!("{path}/draws"), json!({"draws": Vec::from_iter((0..64).map(draw))})).ok();
    }
    let receipt = format!("{path}/receipt");
    let slow_reader = || {
        let mut stream = TcpStream::connect(&service.url[7..]).unwrap();
        // Two answers are more than the kernel's buffers take.
        stream.write_all(format!("GET {receipt} HTTP/1.1\r\nhost: x\r\n\r\n").repeat(3).as_bytes()).unwrap();
        stream.read_exact(&mut [0]).unwrap();
        stream
    };
    let mut readers = Vec::new();
    while service.anyone().get(&receipt).status == 200 {
        assert!(readers.len() < 40, "every slow reader is being served");
        readers.extend([(); 4].map(|()| slow_reader()));
    }
    assert_eq!(service.anyone().get("/log/checkpoint").status, 200);
    assert_eq!(service.anyone().get("/").status, 200);
    assert_eq!(service.auditor().get(&receipt).status, 200);
    service.dealer().deal("");
    drop(readers);
    assert!((0..200).any(|_| service.anyone().get(&receipt).status == 200));
}
