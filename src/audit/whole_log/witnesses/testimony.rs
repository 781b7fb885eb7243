//! Gathering the checkpoints that witnesses have cosigned.

use crate::audit::whole_log::error::AuditError;
use crate::audit::whole_log::reading::{Folder, Place, Source};
use crate::log::Checkpoint;
use crate::log::witness::{Policy, Witnessed};
use crate::outbound::witness::WitnessClient;

const ROUTE: &str = "/log/witnessed";
/// The name of the witnessed checkpoint in a saved folder.
pub(super) const FILE: &str = "witnessed";

/// An auditor's policy, and the way to those of its witnesses that have a URL.
pub(crate) struct Witnesses {
    policy: Policy,
    clients: Vec<WitnessClient>,
}

/// Notes of which none has been verified.
pub(crate) struct Testimony<'a> {
    pub(super) policy: &'a Policy,
    /// What the service or the folder gives as its witnessed checkpoint.
    pub(super) served: Option<String>,
    /// The log that the witnesses were asked about, if they were.
    pub(super) origin: Option<String>,
    pub(super) firsthand: Vec<Firsthand>,
}

/// The latest checkpoint of a witness, from the witness itself.
pub(super) struct Firsthand {
    pub(super) witness: String,
    pub(super) note: String,
}

impl Witnesses {
    pub(crate) fn new(policy: Policy) -> Result<Self, AuditError> {
        let clients = WitnessClient::for_policy(&policy).map_err(|error| AuditError::Policy(error.to_string()))?;
        Ok(Self { policy, clients })
    }

    /// Call it before reading the log's latest checkpoint, which an honest log then never has behind any of these.
    pub(crate) fn hear(&self, source: &Source) -> Result<Testimony<'_>, AuditError> {
        let mut testimony = Testimony { policy: &self.policy, served: None, origin: None, firsthand: Vec::new() };
        let client = match &source.place {
            Place::Folder(folder, _) => return Ok(Testimony { served: folder.read_text(FILE)?, ..testimony }),
            Place::Server(client, _) => client,
        };
        let answer = client.get(ROUTE, |answer| answer.status == 404)?;
        testimony.served = answer.is_ok().then(|| String::from_utf8_lossy(&answer.body).into_owned());
        // A service that shows a fork would hardly serve the checkpoint that gives it away.
        if !self.clients.is_empty() {
            let (latest, _) = source.checkpoint()?;
            let origin = Checkpoint::parse_unverified(&latest).map_err(|error| client.error("", error))?.origin;
            testimony.firsthand = self.ask_each(&origin);
            testimony.origin = Some(origin);
        }
        Ok(testimony)
    }

    fn ask_each(&self, origin: &str) -> Vec<Firsthand> {
        let ask = |client: &WitnessClient| {
            Some(Firsthand { witness: client.witness.name.clone(), note: client.latest_note(origin)? })
        };
        std::thread::scope(|scope| {
            let calls: Vec<_> = self.clients.iter().map(|client| scope.spawn(move || ask(client))).collect();
            calls.into_iter().filter_map(|call| call.join().ok().flatten()).collect()
        })
    }
}

/// Call it once the folder has the entries under `witnessed`.
pub(super) fn save(witnessed: &Witnessed, folder: &Folder) -> Result<(), AuditError> {
    folder.write(FILE, witnessed.note.as_bytes())
}
