use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::entropy::Entropy;
use crate::service::http::Limits;
use crate::service::tests::harness::{Database, Service, limits};

fn start(tokens: bool, limits: Limits) -> Service {
    Service::custom(&Database::sqlite(), tokens, limits, Entropy::new().unwrap()).unwrap()
}

fn connect(service: &Service, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(service.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(sent.as_bytes()).unwrap();
    stream
}

/// What the service says before it hangs up.
fn heard(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn unknown_routes_methods_and_parameters_are_problems() {
    let service = start(true, limits());
    service.anyone().get("/nowhere").refused(404, "not_found");
    service.dealer().get("/decks/%ff").refused(404, "not_found");
    service.dealer().get(&format!("/decks/{}", uuid::Uuid::nil())).refused(404, "not_found");
    let (path, _) = service.dealer().deal("");
    for method in ["GET", "DELETE"] {
        let reply = service.dealer().send(method, &format!("{path}/close"), b"");
        reply.refused(405, "method_not_allowed");
        assert_eq!(reply.header("allow"), "POST");
    }
    service.dealer().post(&format!("{path}/close"), r#"{"force": true}"#).refused(400, "invalid_request");
    assert!(service.anyone().get("/?id=1&utm_source=a&fbclid=1&fbclid=2").text().starts_with("<!"));
    for route in
        ["/healthz", "/readyz", "/openapi.json", "/log/key", "/log/checkpoint", "/log/retired", "/reveals", "/metrics"]
    {
        assert_eq!(service.auditor().get(route).status, 200, "{route}");
        assert_eq!(service.auditor().send("HEAD", route, b"").status, 200, "{route}");
        service.auditor().get(&format!("{route}?x=1")).refused(400, "invalid_request");
    }
    assert_eq!(service.checkpoint().size, 1);
}

#[test]
fn a_request_id_is_echoed_only_if_it_is_plain() {
    let service = start(true, limits());
    let id = |sent: &str| service.anyone().with("x-request-id", sent).get("/healthz").header("x-request-id").to_owned();
    assert_eq!(id("trace-1"), "trace-1");
    assert!(id("a b\"").parse::<u64>().is_ok());
    assert_ne!(id(""), id(""));
}

#[test]
fn without_tokens_a_web_page_cannot_drive_the_service() {
    let service = start(false, limits());
    for route in ["/decks", "/healthz", "/", "/nowhere"] {
        for host in ["evil.example", "localhost.evil.example", "127.0.0.1.evil.example:80"] {
            service.anyone().with("host", host).get(route).refused(403, "foreign_origin");
        }
        for origin in ["https://evil.example", "null", "http://127.0.0.1:1"] {
            service.anyone().with("origin", origin).post(route, "").refused(403, "foreign_origin");
        }
    }
    assert_eq!(service.checkpoint().size, 0);
    for host in ["localhost:8052", "[::1]:8052", "[::1]"] {
        service.anyone().with("host", host).with("origin", &format!("http://{host}")).deal("");
    }
    assert_eq!(service.anyone().get("/metrics").status, 200);
    assert_eq!(service.anyone().get("/log/key").header("access-control-allow-origin"), "");
    assert_eq!(service.audit().dealers["local"].shoes, 3);
}

#[test]
fn with_tokens_only_public_routes_allow_cross_origin_reads() {
    let service = start(true, limits());
    let (path, _) = service.dealer().deal("");
    let allowed = |route: &str| service.dealer().get(route).header("access-control-allow-origin") == "*";
    assert!(
        [&format!("{path}/receipt"), &format!("{path}/reveal"), "/reveals", "/log/checkpoint"].into_iter().all(allowed)
    );
    assert!(![&path, &format!("{path}/proof"), "/decks", "/metrics"].into_iter().any(allowed));

    let page = service.anyone().with("origin", "https://game.example").with("access-control-request-method", "GET");
    let preflight = page.send("OPTIONS", &format!("{path}/receipt"), b"");
    assert_eq!((preflight.status, preflight.header("access-control-allow-origin")), (204, "*"));
    assert!(preflight.header("access-control-allow-headers").contains("authorization"));
    page.send("OPTIONS", "/decks", b"").refused(405, "method_not_allowed");
}

#[test]
fn each_caller_has_its_own_rate() {
    let service = start(true, Limits { client_rate: 1, anonymous_rate: 1, behind_proxy: true, ..limits() });
    let exhaust = |caller: crate::service::tests::harness::Caller| {
        assert_eq!(caller.get("/log/key").status, 200);
        (0..50).map(|_| caller.get("/log/key")).find(|reply| reply.status != 200).unwrap().refused(429, "rate_limited");
        assert_eq!(caller.get("/readyz").status, 200);
    };
    exhaust(service.dealer());
    exhaust(service.caller(Some("b")));
    exhaust(service.anyone().with("x-forwarded-for", "192.0.2.9, 192.0.2.1"));
    // Two addresses share a bucket once in 16,384 runs, and three as good as never.
    let fresh = |address: &str| service.anyone().with("x-forwarded-for", address).get("/log/key").status == 200;
    assert!(fresh("192.0.2.1, 192.0.2.2") || fresh("192.0.2.1, 192.0.2.3"));
}

#[test]
fn slow_or_oversized_requests_are_cut_off() {
    let wait = Duration::from_millis(300);
    let service = start(false, Limits { header_timeout: wait, body_timeout: wait, ..limits() });
    let post = |rest: &str| heard(connect(&service, &format!("POST /decks HTTP/1.1\r\nhost: localhost\r\n{rest}")));
    assert!(!post("").contains("201"));
    assert!(post("content-length: 10\r\n\r\n{").contains("body_timeout"));
    assert!(post("content-length: 262145\r\n\r\n").contains("body_too_large"));
    assert!(
        post(&format!("transfer-encoding: chunked\r\n\r\n40001\r\n{}", " ".repeat(0x40001))).contains("body_too_large")
    );
    assert_eq!(service.checkpoint().size, 0);
}

/// The head of the next answer, whose body is skipped.
fn next_head(stream: &mut TcpStream) -> String {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        let mut byte = [0];
        stream.read_exact(&mut byte).unwrap();
        head.extend(byte);
    }
    let head = String::from_utf8(head).unwrap();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
    stream.read_exact(&mut vec![0; length.parse().unwrap()]).unwrap();
    head
}

#[test]
fn a_body_that_arrives_after_its_answer_costs_the_next_request_nothing() {
    let service = start(true, limits());
    let mut stream = connect(&service, "");
    for (line, token, length, status) in [
        ("POST /decks", "guess", 2, 401),
        ("POST /decks", "auditor", 2, 403),
        ("POST /decks?deck=standard", "a", 2, 400),
        ("POST /nowhere", "a", 2, 404),
        ("POST /log/key", "a", 2, 405),
        ("GET /log/key", "a", 2, 200),
        ("POST /decks", "a", 4 << 20, 413),
    ] {
        write!(stream, "{line} HTTP/1.1\r\nauthorization: Bearer {token}\r\ncontent-length: {length}\r\n\r\n").unwrap();
        let head = next_head(&mut stream);
        assert!(head.starts_with(&format!("HTTP/1.1 {status}")) && !head.contains("connection:"), "{line}: {head}");
        // Time for a service that gives up on the body to hang up.
        std::thread::sleep(Duration::from_millis(20));
        stream.write_all(" ".repeat(length).as_bytes()).unwrap();
    }
    let chunked = "transfer-encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n";
    write!(stream, "POST /decks HTTP/1.1\r\nauthorization: Bearer a\r\n{chunked}").unwrap();
    let head = next_head(&mut stream);
    assert!(head.starts_with("HTTP/1.1 201") && !head.contains("connection:"), "{head}");
    assert_eq!(service.checkpoint().size, 1);
}

#[test]
fn an_answer_says_so_when_its_connection_cannot_be_used_again() {
    let service = start(true, Limits { body_timeout: Duration::from_secs(2), ..limits() });
    let cases = [
        ("guess", "expect: 100-continue\r\ncontent-length: 2\r\n\r\n", 401),
        ("guess", "transfer-encoding: chunked\r\n\r\n", 401),
        ("a", "transfer-encoding: chunked\r\n\r\nnonsense\r\n", 400),
        ("a", "content-length: 16777217\r\n\r\n", 413),
        ("a", "content-length: 2\r\n\r\n{", 408),
    ];
    let streams = cases.map(|(token, rest, _)| {
        connect(&service, &format!("POST /decks HTTP/1.1\r\nauthorization: Bearer {token}\r\n{rest}"))
    });
    for ((_, rest, status), mut stream) in cases.into_iter().zip(streams) {
        let head = next_head(&mut stream);
        assert!(head.starts_with(&format!("HTTP/1.1 {status}")), "{rest}: {head}");
        assert!(head.contains("connection: close\r\n"), "{rest}: {head}");
        assert_eq!(stream.read(&mut [0]).unwrap(), 0, "{rest}");
    }
}

#[test]
fn at_the_connection_cap_the_oldest_stranger_makes_room() {
    let service = start(true, Limits { connections: 3, ..limits() });
    let dealer = service.dealer();
    dealer.deal("");
    let [oldest, _second, _third] = [(); 3].map(|()| connect(&service, ""));
    assert_eq!(heard(oldest), "");
    dealer.deal("");
    service.caller(Some("b")).deal("");
}
