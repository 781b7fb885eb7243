//! One connection to one server, driven on the calling thread, with a bound on every wait.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use rustls::CertificateError;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::runtime::Runtime;
use tokio_postgres::config::TargetSessionAttrs;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres::{AsyncMessage, Client, Connection, NoTls, SimpleQueryMessage, SimpleQueryRow, Socket};

use super::target::Server;
use crate::service::store::engine::StoreError;

/// A connection that closes after this long a wait timed out in the kernel. It is reported at once, where one that was
/// found closed is first opened again.
const LONG_SILENCE: Duration = Duration::from_secs(2);

pub(super) struct Session {
    pub(super) client: Client,
    pub(super) link: Link,
}

pub(super) struct Link {
    runtime: Runtime,
    pub(super) wait: Duration,
    /// Set by a timeout, after which nobody knows what the server has done.
    lost: bool,
    warned: Arc<AtomicBool>,
}

impl Session {
    /// Fails unless the server is of the kind asked for.
    pub(super) fn open(server: &Server, kind: TargetSessionAttrs, wait: Duration) -> Result<Self, StoreError> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| StoreError::Failed(error.to_string()))?;
        let mut link = Link { runtime, wait, lost: false, warned: Arc::default() };
        let mut config = server.config.clone();
        config.target_session_attrs(kind);
        let client = match server.tls.clone() {
            Some(tls) => link.connect(config.connect(tls))?,
            None => link.connect(config.connect(NoTls))?,
        };
        Ok(Self { client, link })
    }

    pub(super) fn script(&mut self, sql: &str) -> Result<(), StoreError> {
        self.link.run(self.client.batch_execute(sql))
    }
}

impl Link {
    pub(super) fn run<T>(
        &mut self,
        work: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T, StoreError> {
        if self.lost {
            return Err(StoreError::Failed("the connection was given up after a timeout".into()));
        }
        self.warned.store(false, Relaxed);
        let started = Instant::now();
        match self.runtime.block_on(async { tokio::time::timeout(self.wait, work).await }) {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(error)) if !error.is_closed() || started.elapsed() < LONG_SILENCE => Err(error.into()),
            _ => {
                self.lost = true;
                Err(StoreError::Busy(format!("no answer for {} s", started.elapsed().as_secs())))
            }
        }
    }

    /// If this fails, so does everything after it.
    pub(super) fn rollback(&mut self, client: &Client) {
        self.lost |= self.run(client.batch_execute("ROLLBACK")).is_err();
    }

    /// Whether the server sent a warning during the last `run`.
    pub(super) fn was_warned(&self) -> bool {
        self.warned.load(Relaxed)
    }

    fn connect<T: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
        &mut self,
        connecting: impl Future<Output = Result<(Client, Connection<Socket, T>), tokio_postgres::Error>>,
    ) -> Result<Client, StoreError> {
        let (client, mut connection) = self.run(connecting)?;
        let warned = self.warned.clone();
        // Messages are handled in the order sent, so a warning is noted before the answer that follows it is passed on.
        self.runtime.spawn(async move {
            while let Some(Ok(message)) = std::future::poll_fn(|context| connection.poll_message(context)).await {
                if let AsyncMessage::Notice(notice) = message
                    && matches!(notice.parsed_severity(), Some(Severity::Warning) | None)
                {
                    warned.store(true, Relaxed);
                }
            }
        });
        Ok(client)
    }
}

/// The row of a script that ends by asking about the server.
pub(super) fn last_row(answers: &[SimpleQueryMessage]) -> Result<&SimpleQueryRow, StoreError> {
    let row = answers.iter().rev().find_map(|answer| match answer {
        SimpleQueryMessage::Row(row) => Some(row),
        _ => None,
    });
    row.ok_or_else(|| StoreError::Failed("PostgreSQL did not give its settings".into()))
}

impl From<tokio_postgres::Error> for StoreError {
    fn from(error: tokio_postgres::Error) -> Self {
        let Some(server) = error.as_db_error() else {
            let cause = error.source().map_or_else(String::new, |cause| format!(": {cause}"));
            return Self::Failed(format!("{error}{cause}{}", tls_advice(&error).unwrap_or_default()));
        };
        // Only the message: the server's DETAIL quotes rows.
        let message = server.message().to_owned();
        match *server.code() {
            SqlState::DISK_FULL => Self::Full(message),
            // How a write says that it changed too few rows.
            SqlState::DIVISION_BY_ZERO => Self::Failed("a row that was to be changed is missing".into()),
            SqlState::QUERY_CANCELED => Self::Busy(message),
            SqlState::INVALID_PASSWORD | SqlState::INVALID_CATALOG_NAME => {
                Self::Unusable(format!("PostgreSQL says: {message}"))
            }
            SqlState::INSUFFICIENT_PRIVILEGE => {
                Self::Failed(format!("{message}; docs/operate/postgresql.md gives the grants"))
            }
            // PgBouncer's words, under a code that it gives to all its errors.
            _ if message.starts_with("unsupported startup parameter") => Self::Unusable(format!(
                "the pooler says: {message}. Take `options` out of database_url, and give the role those settings, as \
                 in ALTER ROLE croupier SET search_path = croupier"
            )),
            _ => Self::Failed(message),
        }
    }
}

/// For those who expect a certificate to pass because psql takes it.
fn tls_advice(error: &tokio_postgres::Error) -> Option<&'static str> {
    let cause = error.source()?.downcast_ref::<std::io::Error>()?.get_ref()?;
    let rustls::Error::InvalidCertificate(refusal) = cause.downcast_ref()? else { return None };
    match refusal {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => Some(
            ". Every sslmode but disable verifies the server: set database_ca to its authority's certificate, or to \
             its own if it is self-signed",
        ),
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => Some(
            ". Give the certificate's name as the host, and the address as hostaddr. Or name a private authority in \
             database_ca and set sslmode=verify-ca, which then checks no name",
        ),
        CertificateError::Other(other) if other.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity) => Some(
            ". The server's certificate is marked as an authority's: reissue it with basicConstraints=CA:FALSE, or add \
             it to database_ca",
        ),
        _ => None,
    }
}
