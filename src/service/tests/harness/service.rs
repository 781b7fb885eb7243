use std::sync::{Arc, Mutex, Once};
use std::time::Duration;

use serde_json::Value;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use super::{Caller, Database, Time};
use crate::audit::whole_log::{AuditError, Auditor, Report, Server, Source};
use crate::audit::{Held, Verdict, verify};
use crate::entropy::Entropy;
use crate::log::{Checkpoint, LogKey, Timestamp};
use crate::protocol::Document;
use crate::service::clock::{Clock, TimeSource};
use crate::service::dealer::Dealer;
use crate::service::error::Error;
use crate::service::http::{self, App, Client, Clients, Limits, Listeners, Role, token_hash};

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Everything that any service in this process has logged, at the most detailed level.
pub fn logged() -> Vec<u8> {
    LOG.lock().unwrap().clone()
}

struct LogWriter;

impl std::io::Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn limits() -> Limits {
    let wait = Duration::from_secs(60);
    Limits {
        client_rate: 0,
        anonymous_rate: 0,
        behind_proxy: false,
        path_prefix: String::new(),
        connections: 256,
        header_timeout: wait,
        body_timeout: wait,
        drain: Duration::ZERO,
    }
}

/// A running service whose clock stands still until it is moved. Its tokens are "a", "a2" (the same dealer), "b" and "auditor".
pub struct Service {
    pub database: Database,
    pub url: String,
    pub key: LogKey,
    pub time: Time,
    running: Option<Running>,
}

struct Running {
    runtime: Runtime,
    app: Arc<App>,
    stop: oneshot::Sender<()>,
    served: JoinHandle<()>,
}

impl Service {
    pub fn start(database: &Database) -> Self {
        Self::try_start(database).unwrap()
    }

    pub fn try_start(database: &Database) -> Result<Self, Error> {
        Self::custom(database, true, limits(), Entropy::new().unwrap())
    }

    pub fn custom(database: &Database, tokens: bool, limits: Limits, entropy: Entropy) -> Result<Self, Error> {
        Self::launch(database, tokens, limits, entropy, Time::new())
    }

    fn launch(database: &Database, tokens: bool, limits: Limits, entropy: Entropy, time: Time) -> Result<Self, Error> {
        static CAPTURE: Once = Once::new();
        CAPTURE.call_once(|| {
            tracing_subscriber::fmt().with_max_level(tracing::Level::DEBUG).with_writer(|| LogWriter).init()
        });

        let client = |(name, role, token): (&str, _, &str)| Client {
            name: name.into(),
            role,
            token_sha256: token_hash(token.as_bytes()),
        };
        let clients = [
            ("a", Role::Dealer, "a"),
            ("a", Role::Dealer, "a2"),
            ("b", Role::Dealer, "b"),
            ("lab", Role::Auditor, "auditor"),
        ];
        let clients = Clients::new(&clients.map(client)[..if tokens { 4 } else { 0 }]).unwrap();
        let dealer = Dealer::start(&database.location, 1024, entropy, Clock::new(time.clone()))?;
        let (key, app) = (dealer.log_key().clone(), App::new(dealer, clients, limits));

        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap();
        let service = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", service.local_addr().unwrap());
        let ((stop, stopped), serving) = (oneshot::channel(), app.clone());
        let listeners = Listeners { service, tls: None, metrics: None };
        let served =
            runtime.spawn(async move { http::serve(&serving, listeners, async { drop(stopped.await) }).await });
        Ok(Self { database: database.clone(), url, key, time, running: Some(Running { runtime, app, stop, served }) })
    }

    pub fn start_at(database: &Database, time: &Time) -> Result<Self, Error> {
        Self::launch(database, true, limits(), Entropy::new().unwrap(), time.clone())
    }

    /// Another process on the same database and clock.
    pub fn replica(&self) -> Self {
        Self::start_at(&self.database, &self.time).unwrap()
    }

    /// A replica on another machine, which has a copy of the keyring and cannot read this one's checkpoint file.
    pub fn distant_replica(&self) -> Self {
        let mut database = self.database.clone();
        database.location.keyring = database.path("distant keyring");
        std::fs::copy(&self.database.location.keyring, &database.location.keyring).unwrap();
        Self::start_at(&database, &self.time).unwrap()
    }

    pub fn restart(&mut self) {
        self.stop();
        *self = self.replica();
    }

    pub fn stop(&mut self) {
        if let Some(Running { runtime, app, stop, served }) = self.running.take() {
            stop.send(()).unwrap();
            runtime.block_on(served).unwrap();
            drop((runtime, app));
        }
    }

    pub fn now(&self) -> Timestamp {
        self.time.now()
    }

    pub fn advance_millis(&self, millis: i64) {
        self.time.pass(millis);
    }

    /// Moves the clock and writes the expiries that brings.
    pub fn advance(&self, seconds: i64) {
        self.advance_millis(seconds * 1000);
        self.sweep().unwrap();
    }

    pub fn sweep(&self) -> Result<(), Error> {
        self.with_dealer(async |dealer| dealer.sweep().await)
    }

    pub fn app(&self) -> &App {
        &self.running.as_ref().unwrap().app
    }

    /// Runs `work` on the service's runtime, past its HTTP.
    pub fn with_dealer<T>(&self, work: impl AsyncFnOnce(&Dealer) -> T) -> T {
        let running = self.running.as_ref().unwrap();
        running.runtime.block_on(work(&running.app.dealer))
    }

    pub fn caller(&self, token: Option<&str>) -> Caller {
        Caller::new(&self.url, token)
    }

    pub fn dealer(&self) -> Caller {
        self.caller(Some("a"))
    }

    pub fn auditor(&self) -> Caller {
        self.caller(Some("auditor"))
    }

    pub fn anyone(&self) -> Caller {
        self.caller(None)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.key.open(&self.anyone().get("/log/checkpoint").text()).unwrap()
    }

    /// Verifies a document under this log's key and the given commitment.
    pub fn verify(&self, document: &Value, commitment: &Value) -> Verdict {
        let held =
            Held { commitment: commitment.as_str().map(|hex| hex.parse().unwrap()), log_key: Some(self.key.clone()) };
        verify(&Document::parse(document.to_string().as_bytes()).unwrap(), &held).unwrap()
    }

    /// Closes the shoe at `path`, and returns its verified reveal.
    pub fn finish(&self, path: &str) -> Value {
        let shoe = self.dealer().post(&format!("{path}/close"), "").ok();
        let reveal = self.auditor().get(&format!("{path}/reveal")).ok();
        self.verify(&reveal, &shoe["commitment"]);
        reveal
    }

    pub fn report(&self, token: &str) -> Result<Report, AuditError> {
        let mut server = Server::new(&self.url);
        server.token = Some(token.into());
        Auditor::new(self.key.clone())
            .catch_up(&Source::server(server, None).unwrap().with_clock(Arc::new(self.time.clone())), &|_, _| {})
    }

    /// Requires a clean audit.
    pub fn audit(&self) -> Report {
        let report = self.report("auditor").unwrap();
        assert!(report.ok, "{report}");
        report
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.stop();
    }
}
