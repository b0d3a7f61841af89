//! Accepts connections until the broker is told to stop, then lets them finish.

use std::io::ErrorKind;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::Router;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::connection;
use super::front::Front;
use crate::Broker;

/// Out of file descriptors, `accept` fails at once until some are closed.
const ACCEPT_PAUSE: Duration = Duration::from_millis(250);

pub(crate) async fn serve(
    broker: Broker,
    router: Router,
    listener: TcpListener,
    shutdown: impl Future<Output = ()>,
) {
    let front = Arc::new(Front { broker, router });
    let options = &front.broker.settings.operations;
    let mut stop = pin!(async {
        shutdown.await;
        tracing::info!("stopping");
        let operations = &front.broker.operations;
        operations.is_stopping.store(true, Ordering::Relaxed);
        sleep(options.shutdown_delay).await;
    });
    let (serving, closing) = watch::channel(());
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            () = &mut stop => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept() => match accepted {
                Ok((stream, address)) => {
                    let (front, closing) = (Arc::clone(&front), closing.clone());
                    connections.spawn(connection::serve(front, stream, address, closing));
                }
                Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    tracing::error!("could not accept a connection: {error}");
                    sleep(ACCEPT_PAUSE).await;
                }
            },
        }
    }
    drop((listener, serving));
    let drained = async { while connections.join_next().await.is_some() {} };
    if timeout(options.shutdown_grace, drained).await.is_err() {
        let count = connections.len();
        tracing::warn!(count, "cut off connections after HANDFAST_SHUTDOWN_GRACE");
        connections.shutdown().await;
    }
}
