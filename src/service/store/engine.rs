//! The narrow trait that both databases implement. Queries are written once, in the SQL they share.

/// Why the store did not do what was asked. No variant holds a row's contents.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("the database's disk is full: {0}")]
    Full(String),
    #[error("the database did not answer in time: {0}")]
    Busy(String),
    #[error("the database failed: {0}")]
    Failed(String),
    /// The engine found that a table and its indexes disagree, or that a key is taken.
    #[error("the database is damaged: {0}")]
    Damaged(String),
    #[error("the database's files were deleted, moved or replaced while they were open")]
    Replaced,
    #[error("the database's files were written over while they were open")]
    Overwritten,
    /// This release must not use this database.
    #[error("{0}")]
    Unusable(String),
}

/// What a connection is for, which sets its timeouts and caches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The sequencer's.
    Writer,
    /// Answers requests.
    Reader,
    /// An operator's command, whose transactions may last as long as copying the log does.
    Maintenance,
    /// An operator's command that only reads, for as long as it takes.
    Inspect,
    /// Writes a backup: one self-contained file.
    NewBackup,
    /// Reads a backup without changing it.
    OldBackup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

/// Every column is a 64-bit integer or bytes. Text is stored as bytes so that no collation, encoding or NUL rule of
/// either engine can change it.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Null,
    Int(i64),
    Bytes(&'a [u8]),
}

/// A [`Value`] that outlives what it was read or made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Owned {
    Null,
    Int(i64),
    Bytes(Vec<u8>),
}

impl Value<'_> {
    /// Damage can change a value's type. It then reads as one that no check accepts, and fails only its own row.
    pub(super) fn int(self) -> i64 {
        if let Self::Int(number) = self { number } else { -1 }
    }

    pub(super) fn bytes(self) -> Vec<u8> {
        if let Self::Bytes(bytes) = self { bytes.to_vec() } else { Vec::new() }
    }

    pub(super) fn bytes_or_null(self) -> Option<Vec<u8>> {
        (!matches!(self, Self::Null)).then(|| self.bytes())
    }

    pub(super) fn to_owned(self) -> Owned {
        match self {
            Self::Null => Owned::Null,
            Self::Int(number) => Owned::Int(number),
            Self::Bytes(bytes) => Owned::Bytes(bytes.to_vec()),
        }
    }
}

impl Owned {
    pub(super) fn as_value(&self) -> Value<'_> {
        match self {
            Self::Null => Value::Null,
            Self::Int(number) => Value::Int(*number),
            Self::Bytes(bytes) => Value::Bytes(bytes),
        }
    }
}

/// A statement with one set of parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Query {
    pub(super) sql: String,
    pub(super) parameters: Vec<Owned>,
}

impl Query {
    pub(super) fn new(sql: &str, parameters: &[Value<'_>]) -> Self {
        Self { sql: sql.into(), parameters: parameters.iter().copied().map(Value::to_owned).collect() }
    }
}

/// The type of a column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Int,
    Bytes,
}

/// A table, or some of its columns. The first column is the integer primary key.
pub(crate) struct Table {
    pub(crate) name: &'static str,
    pub(crate) columns: &'static [(&'static str, Kind)],
}

impl Table {
    pub(super) fn column_list(&self) -> String {
        self.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Write {
    Insert,
    /// By primary key.
    Update,
}

pub(crate) type EachRow<'a> = &'a mut dyn FnMut(&[Value<'_>]) -> Result<(), StoreError>;

pub(crate) trait Engine: Send {
    /// Applies the missing migrations in one transaction under the write lock, and refuses a newer schema.
    fn migrate(&mut self) -> Result<(), StoreError>;

    /// The schema's version. It is older than the latest only for a backup, or a database that is being read
    /// without being migrated.
    fn schema_version(&mut self) -> Result<i64, StoreError>;

    /// Whether each exchange crosses a network, so that it is worth saying which reads are to come.
    fn is_remote(&self) -> bool {
        false
    }

    /// Begins a transaction, and runs the `planned` reads in the same round trip. Their rows are kept for `select`
    /// until the transaction writes or ends.
    fn begin(&mut self, access: Access, planned: &[Query]) -> Result<(), StoreError>;

    /// Runs more planned reads, in one round trip.
    fn prefetch(&mut self, _planned: &[Query]) -> Result<(), StoreError> {
        Ok(())
    }

    /// Runs a SELECT once for each set of parameters, in one round trip.
    fn select(&mut self, sql: &str, parameters: &[&[Value<'_>]], each: EachRow<'_>) -> Result<(), StoreError>;

    /// Runs a statement that changes something.
    fn execute(&mut self, sql: &str, parameters: &[Value<'_>]) -> Result<(), StoreError>;

    /// Writes rows, given one after another with a value for each of `table`'s columns. They may be sent only with the
    /// next `select` or `commit`, which then reports any failure.
    fn write(&mut self, write: Write, table: &'static Table, values: &[Value<'_>]) -> Result<(), StoreError>;

    /// `Ok` only if what the transaction wrote is as durable as the operator asked. One that wrote nothing proves nothing.
    fn commit(&mut self) -> Result<(), StoreError>;

    /// If this fails, so does the next `begin`, and the connection is replaced.
    fn rollback(&mut self);

    /// Whether whatever can be read is durable. It is not so where a standby may lack what the primary shows.
    fn shows_only_durable(&self) -> bool {
        false
    }

    /// Whether this is a standby, which may lack commits that were acknowledged.
    fn may_lag(&self) -> bool {
        false
    }

    /// Whether a service is connected. `false` where the engine cannot tell.
    fn is_being_served(&mut self) -> Result<bool, StoreError> {
        Ok(false)
    }

    /// What is wrong with the engine's own structures, as far as it can tell. No row's contents are quoted.
    fn structural_faults(&mut self) -> Result<Vec<String>, StoreError> {
        Ok(Vec::new())
    }

    /// Housekeeping between transactions.
    fn tidy(&mut self) -> Result<(), StoreError> {
        Ok(())
    }
}
