mod tokens;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Served, croupier, finish, run};

#[test]
fn verify_accepts_a_real_reveal_and_refuses_a_change_to_any_committed_member() {
    let folder = TempDir::new().unwrap();
    let served = Served::start(folder.path(), &[]);
    let (_, shoe) = served.post("/decks", "", &json!({"decks": 8})).unwrap();
    let path = format!("/decks/{}", shoe["id"].as_str().unwrap());
    served.post(&format!("{path}/close"), "", &json!({})).unwrap();
    let reveal = served.json(&format!("{path}/reveal"));
    let verify = |document: &Value, flags: &[&str]| {
        std::fs::write(folder.path().join("r.json"), document.to_string()).unwrap();
        run(folder.path(), &[&["verify", "r.json"], flags].concat())
    };
    let held = ["--commitment", &shoe["commitment"].as_str().unwrap().to_uppercase(), "--log-key", &served.key];

    let alone = verify(&reveal, &[]);
    assert!(
        alone.code == 0
            && alone.out.starts_with("SELF-CONSISTENT ONLY")
            && alone.out.contains("8 standard decks, 416 cards")
    );
    assert!(verify(&reveal, &held).out.starts_with("VERIFIED"));
    let piped = finish(
        croupier(folder.path(), &["verify", "-", "--json"])
            .stdin(std::fs::File::open(folder.path().join("r.json")).unwrap()),
    );
    assert_eq!((piped.code, &piped.out.parse::<Value>().unwrap()["ok"]), (0, &json!(true)));

    let changes = [
        ("/id", json!("x")),
        ("/pack/jokers", json!(1)),
        ("/seed", json!("00".repeat(544))),
        ("/client_seeds", json!(["x"])),
        ("/seed_commitment", json!("00".repeat(32))),
        ("/commitment", json!("00".repeat(32))),
        ("/cards/415", json!("\u{1b}[2J")),
        ("/receipt/id", json!("x")),
        ("/receipt/entries/1/index", json!(0)),
    ];
    for (member, value) in changes {
        let mut changed = reveal.clone();
        *changed.pointer_mut(member).unwrap() = value;
        let ran = verify(&changed, &held);
        assert!(
            ran.code == 1 && ran.out.starts_with("FAILED") && !ran.out.contains('\u{1b}'),
            "{member}: {}{}",
            ran.out,
            ran.err
        );
    }
    let wrong_file = verify(&shoe, &[]);
    assert!(wrong_file.code == 2 && wrong_file.err.contains("/reveal"));
    let missing = run(folder.path(), &["verify", "none.json", "--json"]);
    assert!(missing.code == 2 && missing.out.contains("unreadable"));
}

#[test]
fn init_and_token_give_working_tokens_and_store_only_hashes() {
    let folder = TempDir::new().unwrap();
    assert_eq!(run(folder.path(), &["init", "casino"]).code, 0);
    let config = folder.path().join("casino/croupier.toml");
    let read = |name: &str| std::fs::read_to_string(folder.path().join("casino").join(name)).unwrap().trim().to_owned();
    let (dealer, auditor) = (read("dealer.token"), read("auditor.token"));
    assert_eq!((run(folder.path(), &["init", "casino"]).code, read("dealer.token")), (2, dealer.clone()));

    let minted = run(folder.path(), &["token", "it's \"b\"", "--role", "dealer"]);
    let second = minted.err.lines().last().unwrap();
    let text = read("croupier.toml") + &minted.out;
    assert!(![&dealer, &auditor, second].iter().any(|token| text.contains(token)));
    std::fs::write(&config, text).unwrap();

    let served = Served::start(folder.path(), &["--config", "casino/croupier.toml"]);
    let status = |token: &str| served.post("/decks", token, &json!({})).unwrap().0;
    assert_eq!([&dealer, second, &auditor, "guess"].map(status), [201, 201, 403, 401]);
    assert!(folder.path().join("casino/data/croupier.db").exists() && folder.path().join("casino/keyring").exists());
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let origin = |variable: Option<&str>, flags: &[&str]| {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("c.toml"), "\u{feff}origin = 'file'\r\nlisten = 'localhost:0'\r\n").unwrap();
        let mut command = croupier(folder.path(), &["serve", "--config", "c.toml"]);
        Served::spawn(command.args(flags).envs(variable.map(|value| ("CROUPIER_ORIGIN", value))))
            .key
            .split('+')
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        [origin(None, &[]), origin(Some("variable"), &[]), origin(Some("variable"), &["--origin", "flag"])],
        ["file", "variable", "flag"]
    );
}

#[test]
fn a_bad_start_says_why_and_makes_no_files() {
    let cases = [
        ("listen = '0.0.0.0:0'", "croupier init"),
        ("listen = 'nonsense'", "host and port"),
        ("lisen = '127.0.0.1:0'", "\"lisen\" is unknown"),
        ("\nqueue = 0", "line 2"),
        ("database_url = \"postgres://u:hunter2@localhost", "line 1"),
        ("tls_cert = 'cert.pem'", "tls_key"),
        ("[[clients]]\nname = 'a'\nrole = 'dealer'\ntoken_sha256 = 'hunter2'", "64 hex digits"),
        ("[[clients]]\nname = 'a'\ndatabase_url = 'postgres://u:hunter2@localhost'", "above the first [[clients]]"),
    ];
    for (config, named) in cases {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("c.toml"), config).unwrap();
        let ran = run(folder.path(), &["serve", "--config", "c.toml"]);
        assert!(ran.code == 2 && ran.err.contains(named) && !ran.err.contains("hunter2"), "{config}: {}", ran.err);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[cfg(unix)]
#[test]
fn sigterm_lets_a_request_under_way_finish() {
    use std::io::{Read, Write};
    let folder = TempDir::new().unwrap();
    let mut served = Served::start(folder.path(), &["--body-timeout-seconds", "60"]);
    let address = served.url.trim_start_matches("http://").to_owned();
    let mut stream = std::net::TcpStream::connect(&address).unwrap();
    stream
        .write_all(b"POST /decks HTTP/1.1\r\nhost: localhost\r\nexpect: 100-continue\r\ncontent-length: 2\r\n\r\n")
        .unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    served.signal("TERM");
    while std::net::TcpStream::connect(&address).is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    stream.write_all(b"{}").unwrap();
    assert!(std::io::read_to_string(stream).unwrap().starts_with("HTTP/1.1 201"));
    assert!(served.child.wait().unwrap().success());
}

#[test]
fn every_help_has_an_example_and_completions_exist() {
    let folder = TempDir::new().unwrap();
    let (mut pending, mut seen) = (vec![String::new()], 0);
    while let Some(command) = pending.pop() {
        let help = run(folder.path(), &command.split_whitespace().chain(["--help"]).collect::<Vec<_>>()).out;
        assert!(
            help.contains("Example") && help.contains(&format!("  croupier{command} ")),
            "croupier{command} --help"
        );
        let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
        let names = listed.filter(|line| !line.starts_with("   ")).flat_map(|line| line.split_whitespace().next());
        pending.extend(names.filter(|&name| name != "help").map(|name| format!("{command} {name}")));
        seen += 1;
    }
    assert!(seen > 20, "only {seen} commands were found");
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(run(folder.path(), &["completions", shell]).out.contains("log-key"), "{shell}");
    }
}
