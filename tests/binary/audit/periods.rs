//! What a report says that it read, and `--since` and `--until`.

use serde_json::{Value, json};

use super::{Audit, found};
use crate::mock_log::{hours_ago, minutes_ago};

#[track_caller]
fn not_covered((exit, report): (i32, Value)) {
    assert_eq!((exit, &report["ok"], &report["doubts"][0]["code"]), (2, &Value::Null, &json!("period_not_covered")));
}

#[test]
fn a_stale_folder_says_how_far_it_goes_and_gives_no_verdict_beyond_that() {
    let audit = Audit::of(|_| {});
    audit.mock.log().clock_minutes_ahead = -180;
    found(audit.resume(), &[]);
    let (_, report) = audit.at("copy", &[]);
    let up_to = report["read"]["up_to"].as_str().unwrap();
    assert!(minutes_ago(239).to_string().as_str() < up_to && up_to < minutes_ago(179).to_string().as_str());
    let words = audit.in_words("copy", &["--html", "r.html", "--csv", "r.csv"]).out;
    assert!(
        words.contains(&format!("Read from the saved folder \"copy\", which shows the log up to {up_to}")),
        "{words}"
    );
    let file = |name| std::fs::read_to_string(audit.path(name)).unwrap();
    assert!(file("r.html").contains(up_to) && file("r.csv").contains(up_to));

    let [covered, later, latest] = [4, 2, 1].map(|hours| hours_ago(hours).to_string());
    found(audit.at("copy", &["--until", &covered]), &[]);
    found(audit.at("copy", &["--since", &covered]), &[]);
    not_covered(audit.at("copy", &["--since", &covered, "--until", &later]));
    not_covered(audit.at("copy", &["--since", &later]));
    not_covered(audit.at("copy", &["--since", &later, "--until", &latest, "--html", "r.html"]));
    let page = file("r.html");
    assert!(
        page.contains("NO VERDICT") && page.contains("Nothing is known") && !page.contains("verdict good"),
        "{page}"
    );

    audit.mock.log().clock_minutes_ahead = 0;
    found(audit.resume(), &[]);
    found(audit.at("copy", &["--since", &later, "--until", &latest]), &[]);
}

#[test]
fn a_period_that_is_not_over_has_no_verdict_and_hides_no_finding() {
    let audit = Audit::of(|_| {});
    let tomorrow = hours_ago(-24).to_string();
    not_covered(audit.at(&audit.mock.url, &["--until", &tomorrow]));
    audit.mock.log().play(json!({"reference": "first"}));
    found(audit.at(&audit.mock.url, &["--until", &tomorrow]), &["reference_reused"]);
}

#[test]
fn the_terminal_labels_a_periods_counts() {
    let audit = Audit::of(|log| {
        let id = log.commit(json!({"time": "2025-11-02T00:00:00.000Z", "expires_at": "2025-11-03T00:00:00.000Z"}));
        log.log(&id, "closed", json!({"dealt": 0, "time": "2025-11-02T00:00:01.000Z"}));
    });
    let november = ["--since", "2025-11-01", "--until", "2025-12-01"];
    let words = audit.in_words(&audit.mock.url, &november).out;
    let expected = "The findings are of the whole log, which has 2 shoes.\nThe counts below are of the shoes made from \
                    2025-11-01T00:00:00.000Z and before 2025-12-01T00:00:00.000Z.\nDealer \"a\": 1 shoe: 1 closed";
    assert!(words.contains(expected), "{words}");
    let (_, report) = audit.at(&audit.mock.url, &november);
    assert_eq!([&report["dealers"]["a"]["shoes"], &report["period"]["dealers"]["a"]["shoes"]], [2, 1]);
}

#[test]
fn a_time_is_read_as_people_paste_it() {
    let audit = Audit::of(|_| {});
    let since = |text| audit.at(&audit.mock.url, &["--since", text]).1["period"]["since"].take();
    for day in ["2025-11-01 ", "2025-11-01\r", "\u{feff}2025-11-01", "2025-11-01 UTC"] {
        assert_eq!(since(day), "2025-11-01T00:00:00.000Z", "{day:?}");
    }
    for time in [
        "2025-11-01 10:10:00 UTC",
        "2025-11-01 10:10 utc",
        "2025-11-01 10:10:00 +0000",
        "2025-11-01 05:10:00 -0500",
        "2025-11-01 11:10:00 +0100 ",
        "2025-11-01 10:10:00 +0000 UTC",
        "2025-11-01 10:10:00+00",
    ] {
        assert_eq!(since(time), "2025-11-01T10:10:00.000Z", "{time:?}");
    }
    for ambiguous in ["2025-11-01 10:10:00", "01/11/2025", "UTC", ""] {
        let ran = audit.in_words(&audit.mock.url, &["--since", ambiguous]);
        assert!(ran.code == 2 && ran.err.contains("with its zone"), "{ambiguous:?}: {}", ran.err);
    }
}

#[test]
fn a_period_that_is_not_covered_gets_a_whole_command_and_no_csv() {
    let audit = Audit::of(|_| {});
    found(audit.resume(), &[]);
    let ran = audit.in_words("copy", &["--until", &hours_ago(-24).to_string(), "--csv", "r.csv"]);
    let advice = "Once that period is over, bring the folder up to date with \
                  `croupier audit URL --log-key KEY --save \"copy\"`";
    assert!(ran.code == 2 && ran.out.contains(advice), "{}", ran.out);
    assert!(ran.err.contains("did not write r.csv") && !audit.path("r.csv").exists(), "{}", ran.err);
}
