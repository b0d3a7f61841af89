//! Plain SQL, for what the store has no method to do: making data old, or another tool's.

use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection};

use crate::database::Database;

pub(crate) enum Raw {
    Sqlite(sqlx::SqliteConnection),
    Postgres(PgConnection),
}

impl Raw {
    /// Runs statements, and returns the text in the first column of their rows.
    pub(crate) async fn sql(&mut self, statements: &str) -> Vec<String> {
        use sqlx::Row;
        let statements = AssertSqlSafe(statements.to_owned());
        match self {
            Self::Sqlite(connection) => {
                let rows = connection.fetch_all(statements).await;
                Vec::from_iter(rows.expect("valid SQL").iter().map(|row| row.get(0)))
            }
            Self::Postgres(connection) => {
                let rows = connection.fetch_all(statements).await;
                Vec::from_iter(rows.expect("valid SQL").iter().map(|row| row.get(0)))
            }
        }
    }
}

impl Database {
    pub(crate) fn is_sqlite(&self) -> bool {
        self.url.starts_with("sqlite:")
    }

    pub(crate) async fn connect(&self) -> Raw {
        if self.is_sqlite() {
            let options: SqliteConnectOptions = self.url.parse().expect("a URL");
            let connection = options.create_if_missing(true).connect().await;
            Raw::Sqlite(connection.expect("SQLite opens"))
        } else {
            let connection = PgConnection::connect(&self.url).await;
            Raw::Postgres(connection.expect("PostgreSQL answers"))
        }
    }

    /// [`Raw::sql`], on a connection of its own.
    pub(crate) async fn sql(&self, statements: &str) -> Vec<String> {
        self.connect().await.sql(statements).await
    }

    pub(crate) async fn tables(&self) -> Vec<String> {
        let select = match self.is_sqlite() {
            true => {
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'sqlite_sequence'"
            }
            false => "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'",
        };
        self.sql(&format!("{select} ORDER BY 1")).await
    }

    /// Moves everything so far into the past.
    pub(crate) async fn age(&self, days: i64) {
        let span = days * 86_400_000_000;
        let created = ["versions", "publications", "verifications", "deliveries"]
            .map(|table| format!("UPDATE {table} SET created_at = created_at - {span};"));
        let branches = format!("UPDATE branches SET updated_at = updated_at - {span}");
        self.sql(&(created.concat() + &branches)).await;
    }
}
