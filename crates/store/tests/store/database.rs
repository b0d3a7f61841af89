//! An empty database for one test: PostgreSQL if `HANDFAST_TEST_POSTGRES_URL` is set, else SQLite.

use std::{env, thread};

use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection};
use tempfile::TempDir;

pub(crate) struct Database {
    pub(crate) url: String,
    /// The server's URL and the database's name.
    postgres: Option<(String, String)>,
    _folder: TempDir,
}

impl Database {
    pub(crate) async fn new() -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let mut url = format!("sqlite://{}", folder.path().join("broker.db").display());
        let server = env::var("HANDFAST_TEST_POSTGRES_URL").ok();
        let name = format!("handfast_test_{}", uuid::Uuid::new_v4().simple());
        let postgres = server.filter(|url| !url.is_empty()).map(|url| (url, name));
        if let Some((server, name)) = &postgres {
            administer(server, format!("CREATE DATABASE {name}")).await;
            let mut own = url::Url::parse(server).expect("HANDFAST_TEST_POSTGRES_URL is a URL");
            own.set_path(name);
            url = own.into();
        }
        Self {
            url,
            postgres,
            _folder: folder,
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Some((server, name)) = self.postgres.take() else {
            return;
        };
        // A runtime cannot be started on a thread that is running one.
        let dropping = thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build();
            let statement = format!("DROP DATABASE {name} WITH (FORCE)");
            runtime
                .expect("a runtime")
                .block_on(administer(&server, statement));
        });
        dropping.join().ok();
    }
}

async fn administer(server: &str, statement: String) {
    let mut connection = PgConnection::connect(server)
        .await
        .expect("PostgreSQL answers");
    let done = connection.execute(AssertSqlSafe(statement)).await;
    done.expect("the test's user may create and drop databases");
}
