//! Why the service did not do what was asked.

use std::path::PathBuf;

use crate::english::counted;
use crate::entropy::EntropyError;
use crate::input::quoted;
use crate::log::{CheckpointError, ROOT_NAME_START, Timestamp};
use crate::protocol::{DealError, Hash};
use crate::service::keys::KeyError;
use crate::service::store::StoreError;
use crate::shoe::{State, Violation};

/// What to do about a database that has gone back, and what not to do.
pub(crate) const AFTER_A_ROLLBACK: &str = "Stop every replica. If a database with those entries still exists, serve that \
    one. Otherwise run `croupier backup` on this one, and `croupier restore` that backup into an empty database. Do not \
    delete or move the checkpoint file to make this one start: it would deal the same cards twice";

/// No variant holds a seed or a card.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("there is no such shoe")]
    NoSuchShoe,
    #[error("the log has no such tile yet; /log/checkpoint gives its size")]
    NoSuchTile,
    #[error("the shoe's `state` is {}, and {needs}", .state.name())]
    WrongState { state: State, needs: &'static str },
    #[error("the shoe was handed over whole; make it with `hold`: true to draw from it")]
    NotHeld,
    #[error("`count` is {count}, and only {}", remain(*.remaining))]
    NotEnoughCards { count: u16, remaining: u16 },
    #[error("the draws come to {count} cards, and only {}", remain(*.remaining))]
    NotEnoughForAll { count: u32, remaining: u16 },
    #[error(
        "`position` is {expected}, but this draw starts at {actual}, so nothing was dealt. If the game's count is \
         right, stop using the shoe and tell the operator"
    )]
    WrongPosition { expected: u16, actual: u32 },
    #[error("`reference` already names a different request; repeat that request, or use a new reference")]
    ReferenceTaken,
    #[error(
        "this log takes only new shoes whose `reference` starts with {}; send the request to the log for its reference",
        quoted(.0)
    )]
    WrongLog(String),
    #[error("some of these references name earlier draws and some do not; repeat all of them, or none")]
    PartlyRepeated,
    #[error("`encrypt_to` needs a shoe made with `protocol`: 2 and `reveal`: auditors")]
    CannotEncrypt,
    #[error("the answer could have {0} bytes, and the most is 4 MiB; ask for fewer proofs at once")]
    AnswerTooLarge(usize),
    #[error("the card at position {0} was drawn with `encrypt_to`, so only /show gives its proof, and logs that")]
    NotShown(u16),
    #[error(
        "`client_seeds` has {}, and the shoe has {promised} `client_seed_hashes`; send one for each, in order",
        counted(*.given as u64, "seed")
    )]
    WrongSeedCount { given: usize, promised: usize },
    #[error(
        "`client_seeds[{index}]` does not match `client_seed_hashes[{index}]`{}. Its tagged hash, H(\"client\", seed), is {hash}",
        if *.plain { ", which is its plain SHA-256" } else { "" }
    )]
    WrongSeed { index: usize, hash: Hash, plain: bool },
    #[error("`positions` must lie from 0 to {last}")]
    OutsideShoe { last: u16 },
    #[error("`positions` includes {0}, which is undealt or burnt; only dealt and unburnt cards can be proved")]
    NotDealt(u16),
    #[error("this log has too many dealers to look through; give `client` as well as `reference`")]
    TooManyDealers,
    #[error("no unburnt card was drawn `to` that name")]
    NothingDealtTo,
    #[error("the shoe has expired, and nobody sees its reveal before {0} unless its owner closes it")]
    InGrace(Timestamp),
    #[error(
        "the shoe has expired, but the service cannot yet be sure that a whole hour has passed since; ask again later"
    )]
    ClockSuspect,
    #[error("only an auditor may see this reveal")]
    AuditorsOnly,
    #[error("the operator has paused new shoes: {}", quoted(.0))]
    Paused(String),
    #[error("too many requests are waiting")]
    Overloaded,
    #[error("the request was not finished in time")]
    TimedOut,
    #[error("what was read has been undone by a failover; ask again")]
    Undone,
    #[error(transparent)]
    Entropy(#[from] EntropyError),
    #[error(transparent)]
    Store(StoreError),
    #[error(transparent)]
    Key(#[from] KeyError),
    #[error(transparent)]
    Halted(#[from] Halt),
    /// Stored data is not what we wrote.
    #[error("stored data failed its integrity check: {0}")]
    Tampered(&'static str),
}

/// Why a log must not be written to, which only its operator can mend.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Halt {
    #[error("the database holds no log")]
    NoLog,
    #[error("this database is a backup, and serving it would fork the log; use `croupier restore`")]
    IsBackup,
    #[error("the move into this database did not finish; run `croupier move` again")]
    MoveUnfinished,
    #[error("this log has moved to another database; point the service there")]
    Moved,
    #[error("the log {} was ended by a restore; point the service at the restored database", quoted(.0))]
    EndedByRestore(String),
    #[error("the log's head was not signed by this keyring: it is another log's keyring, or the head was edited")]
    NotOurs,
    #[error(
        "the keyring {} belongs to the log {}, but the database is empty. Point the service at that log's database or \
         restore a backup; for a new log, use a new keyring",
        .keyring.display(), quoted(.origin)
    )]
    DatabaseLost { keyring: PathBuf, origin: String },
    #[error("`origin` is set to {}, but this log was made as {} and keeps that name", quoted(.wanted), quoted(.actual))]
    OriginFixed { wanted: String, actual: String },
    #[error(
        "`log_key` is set to {wanted}, and the database {found}. Check the folder, the database's URL or the Compose \
         project's name. After a restore, set `log_key` to the key that it printed"
    )]
    NotThePinnedLog { wanted: String, found: String },
    #[error("names that start with {ROOT_NAME_START} are kept for roots; set another `origin`")]
    RootsName,
    #[error(
        "`endorsements` has a note for the log {}, but the database is empty. Check the folder or the database's URL. \
         Start a new log without that setting, and then endorse its key",
        quoted(.0)
    )]
    EndorsedLogMissing(String),
    #[error(
        "`endorsements` has a note for {endorsed}, which is neither this log nor one that it was restored from. This \
         log's key is {actual}"
    )]
    EndorsesAnotherLog { endorsed: String, actual: String },
    #[error(
        "`endorsements` has notes only for logs that this one was restored from, and no `restore --endorse` leads on \
         from them, so apps that hold the root would refuse every new shoe. Add to that file what `croupier keys \
         endorse` prints for {0}, or leave the setting out to deal without an endorsement"
    )]
    NotEndorsed(String),
    #[error(transparent)]
    BadOrigin(CheckpointError),
    #[error("the database has gone back in time: it lacks entries that were signed. {AFTER_A_ROLLBACK}")]
    WentBack,
    #[error(
        "the database has gone back in time: it lacks some of the {saved} entries that the checkpoint file {} says were \
         signed. {AFTER_A_ROLLBACK}",
        .file.display()
    )]
    BehindSavedCheckpoint { file: PathBuf, saved: u64 },
    #[error(
        "the witness {} says that it has cosigned {size} entries, and the database lacks some of them: it has gone back \
         in time, or is a copy of a log that went on elsewhere. Dealing from it could deal the same cards twice. If a \
         database with those entries still exists, serve that one. Otherwise run `croupier backup` on this one, and \
         `croupier restore` that backup into an empty database, with --rehearse for a staging system. Only if the \
         witness is wrong, take it out of the policy",
        quoted(.witness)
    )]
    BehindWitness { witness: String, size: u64 },
    #[error(
        "the database's files were deleted, moved or replaced under the running service. Stop it. If the folder was \
         only moved, start it on the new one. Otherwise start it again: it will refuse if entries were lost, and say \
         what to do. Do not delete the checkpoint file"
    )]
    FilesReplaced,
    #[error(
        "the database's files were written over under the running service, so they mix old pages with new ones. Stop \
         the service, and `croupier restore` a backup into an empty folder. Do not delete or move the checkpoint file \
         to make this one start: it could deal the same cards twice"
    )]
    FilesOverwritten,
    #[error(
        "the log goes on beyond its head, so an older head has been put back. Signing on would fork the log, and so \
         would restoring this; restore a backup from before that happened"
    )]
    HeadPutBack,
    #[error("this shoe was stored by a newer release; upgrade this process")]
    NewerRecord,
    #[error("a self-check failed, so this process deals no more: {0}")]
    SelfCheck(String),
    #[error("cannot start the {name} thread: {why}")]
    NoThread { name: &'static str, why: String },
    #[error("the sequencer has stopped; restart the service")]
    SequencerStopped,
}

impl Halt {
    /// Whether the database may have lost what was acknowledged. A process that meets this stops for good.
    pub(crate) fn is_rollback(&self) -> bool {
        matches!(self, Self::WentBack | Self::FilesReplaced | Self::FilesOverwritten)
    }
}

impl Error {
    pub(crate) const RECORD_AHEAD_OF_LOG: Self = Self::Tampered("a shoe's record is ahead of the log");

    /// Whether this, met while reading one shoe, says nothing of the others, so that a list can go on without it.
    pub(crate) fn is_of_one_shoe(&self) -> bool {
        matches!(self, Self::Tampered(_) | Self::Key(KeyError::Lacks(_)) | Self::Halted(Halt::NewerRecord))
    }
}

fn remain(cards: u16) -> String {
    if cards == 1 { "1 card remains".into() } else { format!("{cards} cards remain") }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Replaced => Halt::FilesReplaced.into(),
            StoreError::Overwritten => Halt::FilesOverwritten.into(),
            other => Self::Store(other),
        }
    }
}

impl From<Violation> for Error {
    fn from(violation: Violation) -> Self {
        match violation {
            Violation::NotHeld => Self::NotHeld,
            Violation::NotEnoughCards { count, remaining } => Self::NotEnoughCards { count, remaining },
            _ => Self::Tampered("a shoe's record leads to an entry that its history does not allow"),
        }
    }
}

impl From<DealError> for Error {
    fn from(_: DealError) -> Self {
        Self::Tampered("a shoe's seed does not fit its pack")
    }
}
