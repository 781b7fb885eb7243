//! How URLs are read. What needs a server is in tests/faults.

use std::time::Duration;

use tokio_postgres::Config;

use super::PostgresTarget;
use super::durability::has_start_up_race;
use super::target::Wanted;

const CA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/tls/samples/plain.pem");

fn target(url: &str) -> PostgresTarget {
    PostgresTarget::new(url, None).unwrap_or_else(|error| panic!("{url}: {error}"))
}

fn config(url: &str) -> Config {
    target(url).servers.remove(0).config
}

fn refusal(url: &str) -> String {
    PostgresTarget::new(url, None).err().unwrap_or_else(|| panic!("{url} was taken")).to_string()
}

#[test]
fn hosts_and_ports_are_read_as_libpq_reads_them() {
    let cases = [
        ("postgres://a/db?", "a:5432"),
        ("postgresql://a/db?port=6000&", "a:6000"),
        ("postgres://a:1/db?port=6000&host=b&", "b:6000"),
        ("postgres://a:1,b,[::1]:3,[::2]/db?", "a:1 b:5432 ::1:3 ::2:5432"),
        ("postgres://a,b/db?port=7&", "a:7 b:7"),
        ("postgres:///db?host=a,b&port=1,2&", "a:1 b:2"),
        ("postgres://%2Frun%2Fpg:7/db?", "/run/pg:7"),
        ("postgres://me@/db?host=/run/pg&", "/run/pg:5432"),
        ("postgres:///db?", "/var/run/postgresql:5432"),
        ("postgres:///db?hostaddr=127.0.0.2&", "127.0.0.2:5432"),
    ];
    for (url, expected) in cases {
        let servers = target(&format!("{url}sslmode=disable")).servers;
        assert_eq!(servers.iter().map(|server| &*server.name).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn credentials_and_names_keep_their_characters() {
    let cases = [
        ("postgres://m%40e:p%2F%3A+@localhost/d%20b", "m@e", "p/:+", "d b"),
        ("postgres://me:a:b?c#d@localhost/db", "me", "a:b?c#d", "db"),
        ("postgres://me:a/b?c@localhost/db", "me", "a/b?c", "db"),
        ("postgres://me:12/34@localhost/db", "me", "12/34", "db"),
        ("postgres://me:sslmode=verify-ca@localhost/db", "me", "sslmode=verify-ca", "db"),
        ("postgres://localhost:1/db?user=me@host&password=a%26b", "me@host", "a&b", "db"),
        ("postgres://localhost/d@b?user=me&password=p", "me", "p", "d@b"),
        ("postgres://you:q@localhost/other?user=me&password=p&dbname=db", "me", "p", "db"),
    ];
    for (url, user, password, database) in cases {
        let config = config(url);
        let read = (config.get_user(), config.get_password(), config.get_dbname());
        assert_eq!(read, (Some(user), Some(password.as_bytes()), Some(database)), "{url}");
    }
}

#[test]
fn only_this_machine_or_an_explicit_disable_goes_without_tls() {
    let cases = [
        ("postgres://localhost/db", vec![false]),
        ("postgres://127.0.0.1,[::1]/db?sslmode=prefer", vec![false, false]),
        ("postgres://db.example/db?sslmode=disable&sslrootcert=/missing", vec![false]),
        ("postgres:///db?host=/run/pg&sslmode=verify-full&sslrootcert=/missing", vec![false]),
        ("postgres://db.example/db", vec![true]),
        ("postgres://db.example/db?sslmode=allow", vec![true]),
        ("postgres://db.example/db?sslmode=disable&sslmode=prefer", vec![true]),
        ("postgres://localhost/db?hostaddr=192.0.2.1", vec![true]),
        ("postgres://localhost/db?ssl=true", vec![true]),
        ("postgres://localhost/db?sslmode=verify-ca", vec![true]),
        ("postgres://localhost/db?sslrootcert=system", vec![true]),
        (&format!("postgres://localhost/db?sslrootcert={CA}"), vec![true]),
        ("postgres:///db?host=/run/pg,localhost,db.example", vec![false, true, true]),
    ];
    for (url, expected) in cases {
        assert_eq!(
            target(url).servers.iter().map(|server| server.tls.is_some()).collect::<Vec<_>>(),
            expected,
            "{url}"
        );
    }
}

#[test]
fn other_options_mean_what_they_say() {
    let url = "postgres://localhost/db?gssencmode=disable&target_session_attrs=primary&connect_timeout=9\
               &tcp_user_timeout=0&keepalives_count=4&options=-c%20search_path=a&fallback_application_name=b";
    let config = config(url);
    assert_eq!(target(url).wanted, Wanted::Primary);
    assert_eq!(config.get_connect_timeout(), Some(&Duration::from_secs(9)));
    assert_eq!(config.get_tcp_user_timeout(), Some(&Duration::from_secs(3)));
    assert_eq!(config.get_keepalives_retries(), Some(4));
    assert_eq!((config.get_options(), config.get_application_name()), (Some("-c search_path=a"), Some("b")));
}

#[test]
fn a_refusal_names_the_option_and_never_a_value() {
    let cases = [
        ("host=a password=hunter2", "must be like postgres://"),
        ("postgres://a/db?sslpassword=hunter2", "\"sslpassword\" is not supported"),
        ("postgres://a/db?sslcrl=hunter2", "\"sslcrl\" is not supported"),
        ("postgres://a/db?sslmode=hunter2", "sslmode must be"),
        ("postgres://a/db?gssencmode=require", "GSSAPI"),
        ("postgres://a/db?hunter2", "name=value"),
        ("postgres://me:hunter2/db", "port is not valid"),
        ("postgres://me:p@hunter2@a/db", "%40"),
        ("postgres://[::1/db", "host is not valid"),
        ("postgres://a,b,c/db?port=1,2", "one port for each host"),
        ("postgres://a,b/db?hostaddr=::1", "one hostaddr for each host"),
        ("postgres://a/db?user=%ff", "user is not valid"),
        ("postgres://a/db?sslrootcert=/missing", "sslrootcert /missing"),
    ];
    for (url, named) in cases {
        let said = refusal(url);
        assert!(said.contains(named) && !said.contains("hunter2"), "{url}: {said}");
    }
}

#[test]
fn a_description_has_no_password() {
    let described = PostgresTarget::describe("postgres://me:hunter2@a,b:1/db?sslmode=require&p%61ssword=hunter3");
    assert_eq!(described.unwrap(), "dbname=db host=a,b port=,1 sslmode=require user=me");
    assert!(PostgresTarget::describe("postgres://me:hunter2").is_err());
}

#[test]
fn a_later_url_changes_who_logs_in_and_nothing_else() {
    let first = "postgres://me:old@a,b:1/db?sslmode=disable";
    let mut followed = target(first);
    followed.take_login_from("postgresql://you@a,b:1/db?password=new&sslmode=disable").unwrap();
    let logins = followed.servers.iter().map(|server| (server.config.get_user(), server.config.get_password()));
    assert_eq!(Vec::from_iter(logins), [(Some("you"), Some(&b"new"[..])); 2]);

    for length in 0..first.len() {
        assert!(followed.take_login_from(&first[..length]).is_err(), "{}", &first[..length]);
    }
    assert!(followed.take_login_from(&format!("{first}&options=-csearch_path%3Dother")).is_err());
    // Here the user names the database.
    assert!(target("postgres://me@localhost").take_login_from("postgres://you@localhost").is_err());
}

#[test]
fn the_start_up_race_is_known_by_release() {
    assert!([120_022, 150_012, 170_004].into_iter().all(has_start_up_race));
    assert!(![150_013, 170_005, 180_000].into_iter().any(has_start_up_race));
}
