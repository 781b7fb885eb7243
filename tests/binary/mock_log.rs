//! A log server that says whatever a test tells it to, and signs it. It refuses in the service's own words.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use croupier::log::{Checkpoint, LogSigner, Tile, Timestamp, join_bundle};
use croupier::protocol::{Committed, Pack, Seed, merkle};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Log {
    pub entries: Vec<Value>,
    /// By shoe. One that is absent is left out of the listing, and answered with `refusal`.
    pub reveals: HashMap<String, Value>,
    pub refusal: u16,
    /// Leaves reveals out of the listing, to be asked for one by one.
    pub unlisted: bool,
    /// Served in place of a fresh checkpoint.
    pub checkpoint: Option<String>,
    /// So many of the next requests get a 503.
    pub outages: u32,
    /// As from a proxy's maintenance page.
    pub tiles_are_html: bool,
    /// How far the `Date` header is ahead of the true time.
    pub clock_minutes_ahead: i64,
    /// Whether `/readyz` says that the log cannot be written.
    pub unready: bool,
    /// Served in place of the entries at these indexes, under the true entries' root.
    pub garbled: HashMap<usize, String>,
    /// As a service of format 1 does for a page of reveals with a damaged entry.
    pub pages_fail: bool,
    /// `None` for a service that has no such route.
    pub events: Option<Vec<Value>>,
    /// The `seq` of the events that it calls damaged.
    pub damaged_events: Vec<u64>,
    /// `None` for a service that has no such route.
    pub endorsements: Option<Value>,
    pub requests: Vec<String>,
}

pub fn signer() -> LogSigner {
    LogSigner::new("mock", &[1; 32]).unwrap()
}

pub fn hours_ago(hours: i64) -> Timestamp {
    minutes_ago(hours * 60)
}

pub fn minutes_ago(minutes: i64) -> Timestamp {
    Timestamp(Timestamp::now().0 - minutes * 60_000)
}

pub fn reveal(id: &str, seed: u8) -> Value {
    let pack = Pack::standard();
    let bytes = Seed::from_bytes(vec![seed; 32]);
    let committed = Committed::new(id, &pack, &bytes).unwrap();
    let shoe = committed.shuffle(&[""; 0]).unwrap();
    json!({
        "v": 1, "type": "reveal", "id": id, "pack": pack, "seed": const_hex::encode([seed; 32]), "client_seeds": [],
        "seed_commitment": committed.seed_commitment(), "commitment": shoe.commitment(), "cards": shoe.cards().collect::<Vec<_>>(),
    })
}

fn merged(mut object: Value, changes: Value) -> Value {
    object.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    object
}

impl Log {
    /// Commits to a held shoe made five hours ago, and returns its id.
    pub fn commit(&mut self, changes: Value) -> String {
        let id = format!("01940000-0000-7000-8000-{:012x}", self.reveals.len() + self.entries.len());
        let reveal = reveal(&id, 7);
        let terms = json!({
            "client": "a", "pack": reveal["pack"], "size": 52, "hold": true, "reveal": "public", "expires_at": hours_ago(-9),
            "seed_commitment": reveal["seed_commitment"], "commitment": reveal["commitment"],
        });
        self.log(&id, "committed", merged(terms, changes));
        self.reveals.insert(id.clone(), reveal);
        id
    }

    pub fn log(&mut self, id: &str, event: &str, members: Value) {
        let seq = self.entries.iter().filter(|entry| entry["id"] == id).count();
        self.entries.push(merged(json!({"v": 1, "event": event, "id": id, "seq": seq, "time": hours_ago(5)}), members));
    }

    pub fn draw(&mut self, id: &str, position: u16, changes: Value) {
        self.log(id, "drawn", merged(json!({"position": position, "count": 2, "burn": false}), changes));
    }

    /// A whole honest hand.
    pub fn play(&mut self, changes: Value) -> String {
        let id = self.commit(changes);
        self.draw(&id, 0, json!({}));
        self.log(&id, "closed", json!({"dealt": 2}));
        id
    }

    /// A shoe that expired so many hours ago, with its entry.
    pub fn expire(&mut self, hours: i64) -> String {
        self.expire_at(hours_ago(hours))
    }

    pub fn expire_at(&mut self, time: Timestamp) -> String {
        let id = self.commit(json!({"expires_at": time}));
        self.log(&id, "expired", json!({"dealt": 0, "time": time}));
        id
    }

    pub fn sign(&self) -> String {
        let leaves = self.entries.iter().map(|entry| merkle::leaf(entry.to_string().as_bytes()));
        signer().sign(self.entries.len() as u64, merkle::Tree::new(leaves.collect()).root())
    }

    fn respond(&mut self, uri: &Uri) -> Response {
        let now = jiff::Timestamp::from_millisecond(minutes_ago(-self.clock_minutes_ahead).0).unwrap();
        let date = [(header::DATE, now.strftime("%a, %d %b %Y %T GMT").to_string())];
        let problem = |status, code| {
            let body = json!({"status": status, "code": code, "detail": "the mock refuses"}).to_string();
            (StatusCode::from_u16(status).unwrap(), date.clone(), body).into_response()
        };
        self.requests.push(uri.to_string());
        if self.outages > 0 {
            self.outages -= 1;
            return problem(503, "overloaded");
        }
        match self.answer(uri) {
            Ok(body) => (date.clone(), body).into_response(),
            Err(401) => problem(401, "unauthorized"),
            Err(403) => problem(403, "forbidden"),
            Err(409) => problem(409, "wrong_state"),
            Err(500) => problem(500, "integrity_failure"),
            Err(503) if uri.path() == "/readyz" => problem(503, "storage_full"),
            Err(503) => problem(503, "clock_suspect"),
            Err(status) => problem(status, "not_found"),
        }
    }

    fn answer(&self, uri: &Uri) -> Result<Vec<u8>, u16> {
        let signed = self.checkpoint.as_deref().and_then(|note| Checkpoint::parse_unverified(note).ok());
        let size = signed.map_or(self.entries.len(), |signed| signed.size as usize);
        if let Some(tile) = uri.path().strip_prefix("/log/tile/").and_then(Tile::parse) {
            if self.tiles_are_html {
                return Ok("<html>".into());
            }
            let first = tile.index as usize * 256;
            let end = first + usize::from(tile.width);
            // An entry that was signed and is not there is damage, and one that was never signed is not found.
            let stored = self.entries.get(first..end).ok_or(if end <= size { 500u16 } else { 404 })?;
            let text = |(index, entry): (usize, &Value)| self.garbled.get(&index).cloned().unwrap_or(entry.to_string());
            let texts: Vec<_> = (first..).zip(stored).map(text).collect();
            return Ok(join_bundle(&texts).unwrap());
        }
        let text = match uri.path().split('/').collect::<Vec<_>>()[1..] {
            ["log", "checkpoint"] => self.checkpoint.clone().unwrap_or_else(|| self.sign()),
            ["log", "endorsements"] => json!({"endorsements": self.endorsements.as_ref().ok_or(404u16)?}).to_string(),
            ["readyz"] if self.unready => return Err(503),
            ["readyz"] => "ready".into(),
            ["decks", id, "reveal"] => self.reveals.get(id).ok_or(self.refusal)?.to_string(),
            ["events"] => {
                let from: usize = uri.query().unwrap().split(['=', '&']).nth(1).unwrap().parse().unwrap();
                let page: Vec<_> = self.events.as_ref().ok_or(404u16)?.iter().skip(from).take(2).collect();
                let damaged = if from == 0 { &self.damaged_events[..] } else { &[] };
                json!({"events": page, "damaged": damaged, "next": from + page.len()}).to_string()
            }
            ["reveals"] if self.pages_fail => return Err(500),
            ["reveals"] => {
                let bounds: Vec<usize> = uri.query().unwrap().split(['=', '&']).flat_map(str::parse).collect();
                let next = bounds[1].min(bounds[0] + 300);
                let entries = self.entries.iter().enumerate().take(next).skip(bounds[0]);
                let endings = entries.filter(|(_, entry)| !self.unlisted && entry.get("dealt").is_some());
                let listed = |(index, entry): (usize, &Value)| {
                    let reveal = self.reveals.get(entry["id"].as_str().unwrap())?;
                    Some(merged(reveal.clone(), json!({"log_index": index})))
                };
                let reveals: Vec<_> = endings.filter_map(listed).collect();
                json!({"reveals": reveals, "next": next, "log_size": size}).to_string()
            }
            _ => return Err(404),
        };
        Ok(text.into())
    }
}

pub struct Mock {
    pub url: String,
    log: Arc<Mutex<Log>>,
    _runtime: tokio::runtime::Runtime,
}

impl Mock {
    pub fn start() -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let log = Arc::new(Mutex::new(Log { refusal: 404, ..Log::default() }));
        let served = log.clone();
        let answer = move |uri: Uri| std::future::ready(served.lock().unwrap().respond(&uri));
        runtime.spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        Self { url, log, _runtime: runtime }
    }

    pub fn shared_log(&self) -> Arc<Mutex<Log>> {
        self.log.clone()
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap()
    }
}
