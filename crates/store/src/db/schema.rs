//! What the engine knows about its own tables.

use super::{Tx, Write};
use crate::Result;

#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) name: String,
    pub(crate) kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Bool,
    Int,
    Text,
}

impl Tx {
    /// None, if there is no such table.
    pub(crate) async fn columns(&mut self, table: &str) -> Result<Vec<Column>> {
        let select = match self.is_sqlite() {
            true => "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
            false => {
                "SELECT attname::text, atttypid::regtype::text FROM pg_attribute
                 WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
            }
        };
        let found: Vec<(String, String)> = self.all(sql!("{select}", table)).await?;
        let columns = found.into_iter().map(|(name, kind)| {
            let kind = match kind.as_str() {
                "boolean" => Kind::Bool,
                "bigint" | "integer" => Kind::Int,
                _ => Kind::Text,
            };
            Column { name, kind }
        });
        Ok(columns.collect())
    }

    /// For joining whole tables of a database that is not ours. One that was just restored has no
    /// statistics, and PostgreSQL would then choose loops that take quadratic time.
    pub(crate) async fn plan_for_whole_tables(&mut self) -> Result<()> {
        if !self.is_sqlite() {
            let set =
                "SELECT set_config('enable_nestloop', 'off', TRUE), set_config('jit', 'off', TRUE)";
            self.all::<String>(sql!("{set}")).await?;
        }
        Ok(())
    }
}

impl Write {
    /// For filling whole tables. SQLite's usual 2 MB do not hold the pages that the indexes grow
    /// at, and it would write each of them out over and over.
    pub(crate) async fn enlarge_cache(&mut self) -> Result<()> {
        if self.is_sqlite() {
            self.run(sql!("PRAGMA cache_size = -16000")).await?;
        }
        Ok(())
    }

    /// After filling a table. Until PostgreSQL has looked at it, it takes any index for as good as
    /// another, and it would look only in a minute or so.
    pub(crate) async fn gather_statistics(&mut self, table: &str) -> Result<()> {
        if !self.is_sqlite() {
            self.run(sql!("ANALYZE {table}")).await?;
        }
        Ok(())
    }

    /// Makes the table's next id higher than `highest`, after rows were given ids of their own.
    pub(crate) async fn continue_ids_after(&mut self, table: &str, highest: i64) -> Result<()> {
        let update = match self.is_sqlite() {
            true => "UPDATE sqlite_sequence SET seq = MAX(seq, $2) WHERE name = $1",
            false => "SELECT setval(pg_get_serial_sequence($1, 'id'), GREATEST($2, 1))",
        };
        self.run(sql!("{update}", table, highest)).await.map(drop)
    }
}
