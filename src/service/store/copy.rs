//! Copying a whole log from one store to another, of either engine. Damaged rows are copied too, as nearly as the
//! target's constraints allow.

use std::collections::HashSet;

use super::controls::{EVENTS, PAUSES};
use super::engine::{Kind, Owned, StoreError, Table, Value, Write};
use super::rows::{DRAWS, ENTRIES, HASHES, HEAD, SHOES};
use super::tx::Tx;

const PAGE_ROWS: usize = 2048;

impl Tx<'_> {
    /// Copies every row into `target`, which must be empty.
    pub(crate) fn copy_to(&mut self, target: &mut Tx<'_>) -> Result<(), StoreError> {
        self.tables()?.into_iter().try_for_each(|table| self.copy_table(table, target))
    }

    /// Deletes every row, to make way for a copy.
    pub(crate) fn empty(&mut self) -> Result<(), StoreError> {
        self.tables()?
            .into_iter()
            .try_for_each(|table| self.engine.execute(&format!("DELETE FROM {}", table.name), &[]))
    }

    fn tables(&mut self) -> Result<Vec<&'static Table>, StoreError> {
        let mut tables = vec![&ENTRIES, &HASHES, &SHOES, &DRAWS, &HEAD];
        if self.has_controls()? {
            tables.extend([&EVENTS, &PAUSES]);
        }
        Ok(tables)
    }

    fn copy_table(&mut self, table: &'static Table, target: &mut Tx<'_>) -> Result<(), StoreError> {
        let name = table.name;
        let columns = table.column_list();
        let key = table.columns[0].0;
        let sql = format!("SELECT {columns} FROM {name} WHERE {key} >= $1 ORDER BY {key} LIMIT {PAGE_ROWS}");
        let mut from = i64::MIN;
        loop {
            let mut page = self.select(&sql, &[[Value::Int(from)]], |row| typed(table, row))?;
            let Some(last_row) = page.last() else { return Ok(()) };
            let last_key = last_row[0].as_value().int();
            target.free_taken_references(table, &mut page)?;
            let values: Vec<_> = page.iter().flatten().map(Owned::as_value).collect();
            target.engine.write(Write::Insert, table, &values)?;
            match last_key.checked_add(1) {
                Some(next) if next > from => from = next,
                // Only a damaged key goes backwards, and following it would never end.
                _ => return Ok(()),
            }
        }
    }

    /// A damaged index lets a reference be stored twice. The first row keeps it, and a check reports the other.
    fn free_taken_references(&mut self, table: &Table, page: &mut [Vec<Owned>]) -> Result<(), StoreError> {
        // A reference is unique within the column before it: a shoe's owner, or a draw's shoe.
        let Some(reference) = table.columns.iter().position(|(name, _)| *name == "reference") else { return Ok(()) };
        let name = table.name;
        let scope = reference - 1;
        let within = table.columns[scope].0;
        let sql = format!("SELECT {within}, reference FROM {name} WHERE {within} = $1 AND reference = $2");
        let named = page.iter().filter(|row| row[reference] != Owned::Null);
        let names: Vec<_> = named.map(|row| [row[scope].as_value(), row[reference].as_value()]).collect();
        let mut taken =
            HashSet::<_>::from_iter(self.select(&sql, &names, |row| (row[0].to_owned(), row[1].to_owned()))?);
        for row in page.iter_mut().filter(|row| row[reference] != Owned::Null) {
            if !taken.insert((row[scope].clone(), row[reference].clone())) {
                row[reference] = Owned::Null;
            }
        }
        Ok(())
    }
}

/// `row` with each value of its column's type. Only a reference may be null.
fn typed(table: &Table, row: &[Value<'_>]) -> Vec<Owned> {
    let typed = |(&(name, kind), &value): (&(&str, Kind), &Value<'_>)| match kind {
        Kind::Int => Owned::Int(value.int()),
        Kind::Bytes if name == "reference" => value.bytes_or_null().map_or(Owned::Null, Owned::Bytes),
        Kind::Bytes => Owned::Bytes(value.bytes()),
    };
    table.columns.iter().zip(row).map(typed).collect()
}
