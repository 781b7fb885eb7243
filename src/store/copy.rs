//! Copying a whole log from one store to another, of either engine.

use super::controls::{EVENTS, PAUSES};
use super::engine::{Owned, StoreError, Table, Value, Write};
use super::queries::misshapen;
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
        self.tables()?.into_iter().try_for_each(|table| self.execute(&format!("DELETE FROM {}", table.name), &[[]]))
    }

    fn tables(&mut self) -> Result<Vec<&'static Table>, StoreError> {
        let mut tables = vec![&ENTRIES, &HASHES, &SHOES, &DRAWS, &HEAD];
        if self.has_controls()? {
            tables.extend([&EVENTS, &PAUSES]);
        }
        Ok(tables)
    }

    fn copy_table(&mut self, table: &'static Table, target: &mut Tx<'_>) -> Result<(), StoreError> {
        let (name, columns, key) = (table.name, table.column_list(), table.columns[0].0);
        let sql = format!("SELECT {columns} FROM {name} WHERE {key} >= $1 ORDER BY {key} LIMIT {PAGE_ROWS}");
        let mut next = Some(i64::MIN);
        while let Some(from) = next {
            let mut page = Vec::new();
            self.engine.select(&sql, &[&[Value::Int(from)]], &mut |row| {
                let Some(&Value::Int(key)) = row.first() else { return Err(misshapen()) };
                next = key.checked_add(1);
                page.extend(row.iter().copied().map(Value::to_owned));
                Ok(())
            })?;
            if page.is_empty() {
                break;
            }
            target.engine.write(Write::Insert, table, &Vec::from_iter(page.iter().map(Owned::as_value)))?;
        }
        Ok(())
    }
}
