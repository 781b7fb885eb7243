//! Tokens, certificates and proxies as people have them.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};

use serde_json::json;
use tempfile::TempDir;

use super::casino::Casino;
use super::found;
use crate::process::{Ran, Served, croupier, finish};

fn self_signed(folder: &Path, name: &str) {
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=server \
               -addext subjectAltName=IP:127.0.0.1";
    let files = ["-keyout", &format!("{name}.key"), "-out", &format!("{name}.pem")];
    assert!(
        Command::new("openssl").current_dir(folder).args(new.split(' ')).args(files).output().unwrap().status.success()
    );
}

fn over_tls(folder: &Path) -> Served {
    self_signed(folder, "server");
    Served::start(folder, &["--tls-cert", "server.pem", "--tls-key", "server.key"])
}

fn audit(folder: &Path, served: &Served, flags: &[&str], variables: &[(&str, &str)]) -> Ran {
    let mut command = croupier(folder, &["audit", &served.url, "--log-key", &served.key, "--retries", "0"]);
    finish(command.args(flags).envs(variables.iter().copied()))
}

/// A proxy that tunnels to `served` whatever it is asked, and passes on each request's first line.
fn proxy(served: &Served) -> (String, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, (asked, requests)) = (format!("http://{}", listener.local_addr().unwrap()), channel());
    let target = served.url.split_once("//").unwrap().1.to_owned();
    std::thread::spawn(move || {
        for mut client in listener.incoming().map(Result::unwrap) {
            let head: Vec<_> =
                BufReader::new(&client).lines().map(Result::unwrap).take_while(|l| !l.is_empty()).collect();
            asked.send(head[0].clone()).unwrap();
            let server = TcpStream::connect(&target).unwrap();
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            for (mut from, mut to) in [(client.try_clone().unwrap(), server.try_clone().unwrap()), (server, client)] {
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
        }
    });
    (url, requests)
}

#[test]
fn a_token_with_a_byte_order_mark_is_read() {
    let casino = Casino::sqlite();
    casino.play(json!({"reveal": "auditors"}));
    let token = format!("\u{feff}{}\r\n", casino.auditor);
    let (exit, report) = casino.json("audit", &casino.served.url, &["--token", &token]);
    assert_eq!(report["dealers"]["dealer"]["reveals_verified"], 1, "{report}");
    found((exit, report), &[]);
}

#[test]
fn a_self_signed_certificate_is_trusted_when_it_is_the_servers() {
    let folder = TempDir::new().unwrap();
    let (folder, served) = (folder.path(), over_tls(folder.path()));
    self_signed(folder, "other");
    let pem = std::fs::read_to_string(folder.join("server.pem")).unwrap();
    std::fs::write(folder.join("marked.pem"), format!("\u{feff}{}", pem.replace('\n', "\r\n"))).unwrap();
    for (file, exit) in [("server.pem", 0), ("marked.pem", 0), ("other.pem", 2), ("missing.pem", 2)] {
        for ran in
            [audit(folder, &served, &["--ca", file], &[]), audit(folder, &served, &[], &[("SSL_CERT_FILE", file)])]
        {
            assert_eq!(ran.code, exit, "{file}: {}", ran.err);
        }
    }
    assert_eq!(audit(folder, &served, &[], &[]).code, 2);
    assert_eq!(audit(folder, &served, &["--ca", "other.pem"], &[("SSL_CERT_FILE", "server.pem")]).code, 2);
}

#[test]
fn a_proxy_is_used_only_for_its_own_scheme() {
    let folders = [(); 2].map(|()| TempDir::new().unwrap());
    let (plain, secure) = (Served::start(folders[0].path(), &[]), over_tls(folders[1].path()));
    for (served, own, other) in [(&plain, "http_proxy", "HTTPS_PROXY"), (&secure, "HTTPS_PROXY", "http_proxy")] {
        let (url, requests) = proxy(served);
        let is_proxied = |variables: &[(&str, &str)]| {
            let ran = audit(folders[1].path(), served, &["--ca", "server.pem"], variables);
            assert_eq!(ran.code, 0, "{}", ran.err);
            requests.try_iter().count() > 0
        };
        assert!(is_proxied(&[(own, &url)]) && is_proxied(&[("ALL_PROXY", &url)]));
        assert!(!is_proxied(&[(other, &url)]) && !is_proxied(&[(own, &url), ("NO_PROXY", "127.0.0.0/8")]));
    }
}

#[test]
fn an_empty_token_is_no_token_and_a_verifier_link_is_the_service() {
    let casino = Casino::sqlite();
    casino.play(json!({"reveal": "auditors", "reference": "r"}));
    for link in ["/#id=1&commitment=2", "/?id=1", "#id=1 \r"].map(|rest| format!("{}{rest}", casino.served.url)) {
        for command in [&["audit"][..], &["hand", "--reference", "r"]] {
            let mut command = croupier(casino.folder(), command);
            let ran = finish(command.args([&link, "--log-key", &casino.served.key]).env("CROUPIER_TOKEN", ""));
            assert!(ran.code == 0 && ran.out.contains("an auditor's token"), "{link}: {}{}", ran.out, ran.err);
        }
    }
}
