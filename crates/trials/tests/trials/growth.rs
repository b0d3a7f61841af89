//! What a request asks of the database does not grow with the data. These count work, not time.
//! They run on SQLite, or on PostgreSQL if `HANDFAST_TEST_POSTGRES_URL` is set.

use std::fs::File;
use std::thread;
use std::time::Duration;

use handfast_broker::{Broker, Settings};
use handfast_store::{ImportSource, Options, Store};
use handfast_trials::bench::{Call, Client, Growth, SETTINGS, Size, calls};
use sqlx::{Connection, Executor, PgConnection, SqliteConnection};
use tokio::net::TcpListener;
use tokio::runtime::Handle;
use tokio::sync::oneshot;

use crate::database::Database;

/// Plans, explanations and the matrix look at a fixed number of recent versions. The busiest
/// applications have that many already, each with all its results, so that what grows from here
/// would grow for ever.
const SHORT: Size = Size {
    applications: 22,
    team: 20,
    busiest: 6,
    scale: 2,
};
const LONG: Size = Size { scale: 4, ..SHORT };
/// The hub has half as many consumers again, and there are three times the integrations.
const WIDE: Size = Size {
    applications: 62,
    team: 30,
    ..SHORT
};

/// How many more branches each side of the extremes has in [`LONG`].
const MORE_BRANCHES: u64 = 240;
/// A few index entries' worth, for a call that has to look at every branch.
const EFFORT_PER_BRANCH: u64 = 40;

#[derive(Debug, Clone, Copy)]
struct Cost {
    statements: u64,
    /// Steps of SQLite's virtual machine, or the rows and index entries that PostgreSQL read.
    effort: u64,
}

#[tokio::test(flavor = "multi_thread")]
async fn no_request_works_harder_for_a_longer_history_or_asks_more_for_more_integrations() {
    let runtime = Handle::current();
    let [short, long, wide] = thread::scope(|scope| {
        let runtime = &runtime;
        let threads =
            [SHORT, LONG, WIDE].map(|size| scope.spawn(move || runtime.block_on(measure(size))));
        threads.map(|it| it.join().expect("every call is answered"))
    });
    let mut faults = Vec::new();
    for (index, call) in calls(SHORT).iter().enumerate() {
        let (name, short, long, wide) = (call.name, short.1[index], long.1[index], wide.1[index]);
        println!("{name}: {short:?}, long {long:?}, wide {wide:?}");
        let is_counted = short.statements > 0 && short.effort > 0;
        assert!(is_counted, "nothing was counted for {name}");
        for (more, other) in [("history", long), ("integrations", wide)] {
            if other.statements > short.statements {
                let (from, to) = (short.statements, other.statements);
                faults.push(format!(
                    "{name}: {from} statements, and {to} with more {more}"
                ));
            }
        }
        if has_grown(call, short, long) {
            let (from, to) = (short.effort, long.effort);
            faults.push(format!("{name}: effort {from}, and {to} with more history"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));

    // The measure itself is checked: without its indexes, a call has to read a whole history.
    let call = calls(SHORT)
        .into_iter()
        .find(|it| it.name == "extremes: can-i-deploy the consumer");
    let call = call.expect("the call");
    let without_index = async |url: &str| {
        execute(url, "DROP INDEX verifications_of_version").await;
        execute(url, "DROP INDEX verifications_of_content").await;
        cost(url, &call).await
    };
    let (short, long) = tokio::join!(without_index(&short.0.url), without_index(&long.0.url));
    assert!(has_grown(&call, short, long), "{short:?}, long {long:?}");
}

fn has_grown(call: &Call, short: Cost, long: Cost) -> bool {
    let allowance = match call.growth {
        Growth::Flat => 0,
        Growth::WithBranches => MORE_BRANCHES * EFFORT_PER_BRANCH,
        Growth::WithAnswer => short.effort * (LONG.scale / SHORT.scale - 1) as u64,
    };
    long.effort > short.effort * 6 / 5 + allowance
}

/// A history, and the cost of each of the benchmark's calls on it. Their answers are checked too.
async fn measure(size: Size) -> (Database, Vec<Cost>) {
    let database = Database::new().await;
    seed(&database.url, size).await;
    let mut costs = Vec::new();
    for call in calls(size) {
        costs.push(cost(&database.url, &call).await);
    }
    (database, costs)
}

async fn execute(url: &str, statement: &'static str) {
    if url.starts_with("postgres") {
        let mut connection = PgConnection::connect(url).await.expect("a connection");
        connection.execute(statement).await.expect("valid SQL");
    } else {
        let mut connection = SqliteConnection::connect(url).await.expect("a connection");
        connection.execute(statement).await.expect("valid SQL");
    }
}

async fn seed(url: &str, size: Size) {
    let file = tempfile::NamedTempFile::new().expect("a file");
    size.write_archive(file.path()).expect("an archive");
    let source = ImportSource::archive(File::open(file.path()).expect("the archive"));
    let store = Store::open(url, Options::default()).await.expect("a store");
    let imported = store
        .import(source.expect("a heading"), &mut |_, _| ())
        .await;
    imported.expect("the history is valid");
    store.close().await;
    if url.starts_with("postgres") {
        // Statistics from every row, not from a sample, give the same plans at each run.
        let mut connection = PgConnection::connect(url).await.expect("a connection");
        for statement in ["SET default_statistics_target = 1000", "VACUUM ANALYZE"] {
            connection.execute(statement).await.expect("valid SQL");
        }
    }
}

/// Each call has its own broker, because PostgreSQL is sure to have counted only once that has left.
async fn cost(url: &str, call: &Call) -> Cost {
    let read_before = rows_read(url).await;
    let variables = SETTINGS.map(|(name, value)| (name.to_owned(), value.to_owned()));
    let mut settings = Settings::from_variables(variables).expect("valid settings");
    settings.database_url = url.to_owned();
    let broker = Broker::open(settings).await.expect("the broker starts");
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
    let address = format!("http://{}", listener.local_addr().expect("an address"));
    let (stop, stopped) = oneshot::channel::<()>();
    let serving = tokio::spawn(
        broker
            .clone()
            .serve(listener, async { drop(stopped.await) }),
    );
    let mut client = Client::prepare(&address).await.expect("a client");

    // The broker's own chores can only add to a count, so the least of a few is the call's.
    let (mut statements, mut steps) = (u64::MAX, u64::MAX);
    for _ in 0..3 {
        let before = broker.work();
        client.time(call).await.expect("the right answer");
        let after = broker.work();
        statements = statements.min(after.statements - before.statements);
        steps = steps.min(after.steps - before.steps);
    }
    drop((client, stop));
    serving.await.expect("no panic").expect("an orderly stop");
    let effort = steps + rows_read(url).await - read_before;
    Cost { statements, effort }
}

/// By all who have been connected to a PostgreSQL database. For SQLite, 0.
async fn rows_read(url: &str) -> u64 {
    const OTHERS: &str = "SELECT COUNT(*) FROM pg_stat_activity
        WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()";
    const READ: &str = "SELECT CAST((SELECT SUM(seq_tup_read) FROM pg_stat_user_tables)
        + (SELECT SUM(idx_tup_read) FROM pg_stat_user_indexes) AS BIGINT)";
    if !url.starts_with("postgres") {
        return 0;
    }
    let mut connection = PgConnection::connect(url).await.expect("a connection");
    let mut count = async |select: &'static str| {
        let count = sqlx::query_scalar::<_, i64>(select).fetch_one(&mut connection);
        count.await.expect("a count").unsigned_abs()
    };
    for _ in 0..3000 {
        if count(OTHERS).await == 0 {
            return count(READ).await;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    panic!("a broker is still connected");
}
