//! `--html` and `--csv`.

use croupier::protocol::client_seed_hash;
use serde_json::json;

use super::casino::Casino;
use super::{Audit, found, on_both_engines};
use crate::mock_log::hours_ago;

fn rows(folder: &std::path::Path, columns: &[&str]) -> Vec<String> {
    let mut csv = csv::Reader::from_path(folder.join("r.csv")).unwrap();
    let headers = csv.headers().unwrap().clone();
    let places: Vec<_> =
        columns.iter().map(|name| headers.iter().position(|header| header == *name).unwrap()).collect();
    let cells = |row: csv::StringRecord| places.iter().map(|&place| &row[place]).collect::<Vec<_>>().join("|");
    csv.records().map(|row| cells(row.unwrap())).collect()
}

/// The part of the page under the heading that starts so.
fn section(folder: &std::path::Path, heading: &str) -> String {
    let page = std::fs::read_to_string(folder.join("r.html")).unwrap();
    page.split("<h2>").find(|section| section.starts_with(heading)).unwrap_or_else(|| panic!("{page}")).into()
}

on_both_engines! {
    fn reports_name_the_abandoned_and_expired_shoes_across_runs(casino) {
        let played = casino.play(json!({"reference": "table-7/123"}));
        let abandoned = casino.deal(json!({"hold": true, "reference": "<script>alert(1)</script>"}));
        found(casino.audit(&["--state", "state"]), &[]);
        casino.post(&format!("{abandoned}/close"), json!({}));
        let expired = casino.expire("=1+1");
        casino.deal(json!({}));
        found(casino.audit(&["--state", "state", "--html", "r.html", "--csv", "r.csv"]), &[]);

        let columns = ["dealer", "reference", "outcome", "cards_dealt", "abandoned", "handed_over_whole", "reveal"];
        let expected = [
            "dealer|table-7/123|closed|2|no|no|verified",
            "dealer|'<script>alert(1)</script>|closed|0|yes|no|verified",
            "dealer|'=1+1|expired|0|yes|no|not_due",
            "dealer||open|52|no|yes|live",
        ];
        assert_eq!(rows(casino.folder(), &columns), expected);
        let named = |heading| {
            let section = section(casino.folder(), heading);
            assert!(!section.contains("<script"));
            [&played, &abandoned, &expired].map(|path| section.contains(&path["/decks/".len()..]))
        };
        assert_eq!((named("Abandoned shoes: 2"), named("Expired shoes: 1")), ([false, true, true], [false, false, true]));
        let today = &hours_ago(0).to_string()[..4];
        assert!(section(casino.folder(), "<!doctype").contains(&format!("Audited at</dt><dd>{today}")));
    }
}

#[test]
fn a_period_takes_its_first_instant_and_not_its_last_and_hides_no_finding() {
    let audit = Audit::of(|log| {
        log.play(json!({"reference": "first"}));
        for time in ["2025-10-31T23:59:59.999Z", "2025-11-01T00:00:00.000Z", "2025-12-01T00:00:00.000Z"] {
            let id = log.commit(
                json!({"time": time, "expires_at": time.replace("T00", "T01"), "reference": format!("r{time}")}),
            );
            log.log(&id, "closed", json!({"dealt": 0, "time": time}));
        }
    });
    let files = ["--csv", "r.csv", "--html", "r.html"];
    let report = |period: &[&str]| audit.at(&audit.mock.url, &[&files[..], period].concat());
    found(report(&["--since", "2025-11-01", "--until", "2025-12-01T01:00:00+01:00"]), &["reference_reused"]);
    assert_eq!(rows(audit.folder.path(), &["reference"]), ["r2025-11-01T00:00:00.000Z"]);
    section(audit.folder.path(), "Abandoned shoes: 1");
    assert!(section(audit.folder.path(), "Findings: 1").contains("reference_reused"));
    assert!(section(audit.folder.path(), "<!doctype").contains("FAILED"));
    report(&["--since", "2025-12-02"]);
    assert_eq!(rows(audit.folder.path(), &["reference", "findings"]), ["first|", "first|reference_reused"]);
    assert_eq!(report(&["--since", "2025-12-01", "--until", "2025-11-01"]).0, 2);
    assert_eq!(report(&["--state", "./r.csv"]).0, 2);
}

#[test]
fn references_stay_text_in_a_spreadsheet() {
    let guarded =
        ["=A1", "+1", "-1", "@x", "007", "1e5", "1/2", "MAR-1", "Sept 2", "true", "'a", " =1", "\t=1", "\r=1"];
    let plain = ["table-7/123", "a,\"b\"\n=c;=d", "стол-1", "marble-1"];
    let audit = Audit::of(|log| {
        guarded.iter().chain(&plain).for_each(|reference| drop(log.play(json!({"reference": reference}))));
    });
    found(audit.at(&audit.mock.url, &["--csv", "r.csv"]), &[]);
    let expected: Vec<_> = guarded.map(|text| format!("'{text}")).into_iter().chain(plain.map(String::from)).collect();
    assert_eq!(rows(audit.folder.path(), &["reference"])[1..], expected);
}

on_both_engines! {
    fn void_shoes_and_both_kinds_of_abandoned_one_are_counted_in_every_report(casino) {
        let play = "ab".repeat(32);
        let drawn = |reference: &str, draw| {
            let path = casino.deal(json!({"hold": true, "reference": reference}));
            casino.post(&format!("{path}/draw"), draw);
            path
        };
        let close = |path: String, body| casino.post(&format!("{path}/close"), body);
        let called_off = drawn("called-off", json!({"play": play}));
        found(casino.audit(&["--state", "state"]), &[]);
        close(called_off, json!({}));
        close(drawn("finished", json!({"play": play})), json!({"play": play}));
        close(drawn("without", json!({})), json!({}));
        drawn("open", json!({"play": play}));
        let seeds = [client_seed_hash("mine").unwrap()];
        close(casino.deal(json!({"hold": true, "reference": "no-seeds", "client_seed_hashes": seeds})), json!({}));
        let shuffled = casino.deal(json!({"hold": true, "reference": "shuffled", "client_seed_hashes": seeds}));
        casino.post(&format!("{shuffled}/shuffle"), json!({"client_seeds": ["mine"]}));
        close(shuffled, json!({}));

        let flags = ["--state", "state", "--save", "copy", "--html", "r.html", "--csv", "r.csv", "--since", "2025-01-01"];
        let (exit, report) = casino.audit(&flags);
        let tally = &report["dealers"]["dealer"];
        assert_eq!([&tally["void"], &tally["abandoned_before_seeds"], &tally["abandoned_after_shuffle"]], [1, 1, 1]);
        assert_eq!(&report["period"]["dealers"]["dealer"], tally);
        found((exit, report), &[]);
        let expected =
            ["called-off|yes|", "finished|no|", "without|no|", "open|no|", "no-seeds|no|before_seeds", "shuffled|no|after_shuffle"];
        assert_eq!(rows(casino.folder(), &["reference", "void", "abandoned_when"]), expected);
        assert!(section(casino.folder(), "Void shoes: 1").contains("called-off"));
        assert!(section(casino.folder(), "Abandoned shoes: 2").contains("closed before the seeds"));
        let words = casino.run("audit", "copy", &[]).out;
        assert!(words.contains("1 before the seeds, 1 after the shuffle\n  1 void after a draw with `play`"), "{words}");
    }
}

#[test]
fn an_expiry_voids_a_hand_whatever_the_close_says_and_a_malformed_play_is_none() {
    let play = "ab".repeat(32);
    let audit = Audit::of(|log| {
        let id = log.commit(json!({"expires_at": hours_ago(3)}));
        log.draw(&id, 0, json!({"play": play}));
        log.log(&id, "expired", json!({"dealt": 2, "time": hours_ago(2)}));
        log.log(&id, "closed", json!({"dealt": 2, "time": hours_ago(2), "play": play}));
        let id = log.commit(json!({"client": "b"}));
        log.draw(&id, 0, json!({"play": "ab"}));
        log.log(&id, "closed", json!({"dealt": 2}));
    });
    let (exit, report) = audit.resume();
    assert_eq!([&report["dealers"]["a"]["void"], &report["dealers"]["b"]["void"]], [1, 0]);
    found((exit, report), &[]);
}
