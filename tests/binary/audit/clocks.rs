//! Slow retries, clocks that differ and late sweeps accuse nobody, and hide nothing.

use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use croupier::audit::whole_log::{AuditError, Auditor, Clock, Server, Source};
use croupier::log::Timestamp;
use serde_json::{Value, json};

use super::casino::Casino;
use super::{Audit, found};
use crate::mock_log::{Log, Mock, hours_ago, minutes_ago, signer};

/// Ahead of the true time by `minutes`. It does not wait, and calls `on_sleep` instead.
struct TestClock<F> {
    minutes: AtomicI64,
    on_sleep: Mutex<F>,
}

impl<F: FnMut(&AtomicI64) + Send> Clock for TestClock<F> {
    fn now(&self) -> Timestamp {
        minutes_ago(-self.minutes.load(SeqCst))
    }

    fn sleep(&self, _: Duration) {
        self.on_sleep.lock().unwrap()(&self.minutes);
    }
}

fn source(url: &str, token: Option<&str>, minutes: i64, on_sleep: impl FnMut(&AtomicI64) + Send + 'static) -> Source {
    let mut server = Server::new(url);
    server.token = token.map(String::from);
    let clock = TestClock { minutes: minutes.into(), on_sleep: on_sleep.into() };
    Source::server(server, None).unwrap().with_clock(Arc::new(clock))
}

/// The findings' codes, or the doubts' after a question mark.
fn verdict(auditor: &mut Auditor, source: &Source) -> String {
    let codes = |list: Value| -> String {
        list.as_array().unwrap().iter().map(|item| item["code"].as_str().unwrap()).collect()
    };
    match auditor.catch_up(source, &|_, _| {}) {
        Ok(report) => {
            assert_eq!(report.ok, report.findings.is_empty());
            codes(json!(report.findings))
        }
        Err(AuditError::Undecided(report)) => format!("?{}", codes(json!(report.doubts))),
        Err(error) => panic!("{error}"),
    }
}

fn auditor() -> Auditor {
    Auditor::new(signer().key().clone())
}

fn with_token(mock: &Mock) -> Source {
    source(&mock.url, Some("auditor"), 0, |_| {})
}

fn sweep(log: &mut Log, id: &str) {
    log.log(id, "expired", json!({"dealt": 0, "time": minutes_ago(0)}));
}

#[test]
fn slow_retries_do_not_date_the_checkpoint() {
    let mock = Mock::start();
    mock.log().play(json!({"time": minutes_ago(0), "expires_at": hours_ago(-7 * 24 + 1)}));
    mock.log().outages = 2;
    let two_hours_pass = |minutes: &AtomicI64| _ = minutes.fetch_add(120, SeqCst);
    assert_eq!(verdict(&mut auditor(), &source(&mock.url, None, -240, two_hours_pass)), "");
}

#[test]
fn the_real_service_is_not_accused_whatever_the_auditors_clock_says() {
    let casino = Casino::sqlite();
    casino.deal(json!({"ttl_seconds": 604_800}));
    casino.expire("expired");
    let cases = [
        (-6, Some(&casino.auditor), "?entry_ahead"),
        (-60 * 24 * 30, Some(&casino.auditor), "?entry_ahead"),
        (6, Some(&casino.auditor), ""),
        (66, None, ""),
        (66, Some(&casino.auditor), "?reveal_put_off"),
        (60 * 24 * 8, None, "?not_yet_ended"),
    ];
    for (minutes, token, expected) in cases {
        let mut auditor = Auditor::new(casino.served.key.parse().unwrap());
        let at = |minutes| source(&casino.served.url, token.map(String::as_str), minutes, |_| {});
        assert_eq!(verdict(&mut auditor, &at(minutes)), expected, "{minutes} minutes ahead");
        assert_eq!(verdict(&mut auditor, &at(0)), "", "after {minutes} minutes ahead");
    }
}

#[test]
fn a_service_that_has_just_restarted_is_given_time_to_sweep() {
    let mock = Mock::start();
    let mut backlog: Vec<_> = (0..4).map(|_| mock.log().commit(json!({"expires_at": hours_ago(3)}))).collect();
    mock.log().refusal = 503;
    mock.log().reveals.clear();
    let (log, mut sleeps) = (mock.shared_log(), 0);
    // In all this takes longer than an idle sweep is waited for.
    let slow_sweep = move |_: &AtomicI64| {
        sleeps += 1;
        if sleeps % 3 == 0 {
            sweep(&mut log.lock().unwrap(), &backlog.pop().unwrap());
        }
    };
    assert_eq!(verdict(&mut auditor(), &source(&mock.url, Some("auditor"), 0, slow_sweep)), "");
}

#[test]
fn a_shoe_is_left_open_only_while_both_clocks_and_a_ready_service_say_so() {
    let (mock, mut auditor) = (Mock::start(), auditor());
    let id = mock.log().commit(json!({"expires_at": minutes_ago(6)}));
    mock.log().clock_minutes_ahead = -7;
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "?not_yet_ended");
    mock.log().clock_minutes_ahead = 0;
    mock.log().unready = true;
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "?not_yet_ended");
    mock.log().unready = false;
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "left_open");
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "left_open");
    sweep(&mut mock.log(), &id);
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "");
}

#[test]
fn reveals_that_are_put_off_are_not_withheld() {
    for (refusal, minutes_ahead) in [(503, 0), (409, -7)] {
        let (mock, mut auditor) = (Mock::start(), auditor());
        // More than are asked for one by one.
        (0..120).for_each(|_| drop(mock.log().expire_at(minutes_ago(66))));
        let reveals = std::mem::take(&mut mock.log().reveals);
        mock.log().refusal = refusal;
        mock.log().clock_minutes_ahead = minutes_ahead;
        assert_eq!(verdict(&mut auditor, &with_token(&mock)), "?reveal_put_off");
        mock.log().reveals = reveals;
        let report = auditor.catch_up(&with_token(&mock), &|_, _| {}).unwrap();
        let tally = &report.dealers["a"];
        assert_eq!((report.ok, tally.reveals_verified, tally.reveals_not_due), (true, 120, 0));
    }
}

#[test]
fn too_early_by_a_clock_that_says_otherwise_is_withheld_until_it_is_given() {
    let (mock, mut auditor) = (Mock::start(), auditor());
    mock.log().expire(2);
    let reveals = std::mem::take(&mut mock.log().reveals);
    mock.log().refusal = 409;
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "reveal_withheld");
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "reveal_withheld");
    mock.log().reveals = reveals;
    assert_eq!(verdict(&mut auditor, &with_token(&mock)), "");
}

#[test]
fn an_entry_from_the_future_is_a_doubt_unless_it_is_far_ahead_of_both_clocks() {
    for (hours, service_hours, expected) in
        [(2, 2, "?entry_ahead"), (2, 0, "?entry_ahead"), (48, 48, "?entry_ahead"), (48, 0, "future_entry")]
    {
        let mock = Mock::start();
        mock.log().commit(json!({"time": hours_ago(-hours), "expires_at": hours_ago(-hours - 7 * 24 + 1)}));
        mock.log().clock_minutes_ahead = service_hours * 60;
        assert_eq!(verdict(&mut auditor(), &with_token(&mock)), expected);
    }
}

#[test]
fn a_doubt_is_exit_2_in_the_saved_copy_too_and_is_not_remembered() {
    let audit = Audit::of(|_| {});
    let open = audit.mock.log().commit(json!({"expires_at": hours_ago(1)}));
    let expired = audit.mock.log().expire(2);
    let reveal = audit.mock.log().reveals.remove(&expired).unwrap();
    audit.mock.log().unready = true;
    audit.mock.log().refusal = 503;
    for (exit, report) in [audit.resume(), audit.at("copy", &[])] {
        let doubts = [&report["doubts"][0]["code"], &report["doubts"][1]["code"]];
        assert_eq!((exit, &report["ok"], &report["code"]), (2, &Value::Null, &json!("undecided")));
        assert_eq!((doubts, &report["findings"]), ([&json!("not_yet_ended"), &json!("reveal_put_off")], &json!([])));
    }
    sweep(&mut audit.mock.log(), &open);
    audit.mock.log().reveals.insert(expired, reveal);
    found(audit.resume(), &[]);
    found(audit.at("copy", &[]), &[]);
}
