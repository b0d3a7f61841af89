//! Probes, metrics, slow clients, overload, and a database in trouble.

mod clients;
mod observing;
mod outages;

use std::time::Duration;

use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::team::{Reply, Team};

/// Only so that a test which would hang fails.
const PATIENCE: Duration = Duration::from_secs(60);

impl Team {
    async fn metrics_as(&self, accept: &str) -> Reply {
        let request = self.request(Method::GET, "/metrics");
        Reply::to(request.header("accept", accept)).await.is(200)
    }

    /// Waits until a scrape has this line, after the prefix.
    async fn measures(&self, sample: &str) {
        let (started, sample) = (std::time::Instant::now(), format!("\nhandfast_{sample}\n"));
        loop {
            let text = self.metrics_as("text/plain").await.text;
            if text.contains(&sample) {
                return;
            }
            assert!(started.elapsed() < PATIENCE, "no {sample} in {text}");
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    }

    /// A connection on which this much has been sent.
    async fn begin(&self, text: &str) -> TcpStream {
        let address = self.url.trim_start_matches("http://");
        let mut stream = TcpStream::connect(address).await.expect("a connection");
        stream.write_all(text.as_bytes()).await.expect("a write");
        stream
    }
}

/// The head of a request whose body has this length.
fn upload(length: usize) -> String {
    format!(
        "PUT /pacticipants/web/versions/1 HTTP/1.1\r\nHost: broker\r\nConnection: close\r\n\
         Content-Type: application/json\r\nContent-Length: {length}\r\n\r\n"
    )
}

/// All that the broker sends before it closes the connection.
async fn rest_of(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    let read = tokio::time::timeout(PATIENCE, stream.read_to_end(&mut bytes)).await;
    // A reset is a way of closing too.
    read.expect("the broker closes the connection").ok();
    String::from_utf8_lossy(&bytes).into_owned()
}
