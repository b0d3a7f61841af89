//! The code under test: a bare HTTP client, so that the time is the mock's and not a client's.

use std::io::{Read, Write};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

pub fn get_order(port: u16, id: usize) {
    let mut socket = std::net::TcpStream::connect(("127.0.0.1", port)).expect("a connection");
    socket.write_all(request(id).as_bytes()).expect("a send");
    let mut reply = String::new();
    socket.read_to_string(&mut reply).expect("a reply");
    reset_on_close(SockRef::from(&socket));
    check(&reply);
}

pub async fn get_order_async(port: u16, id: usize) {
    let socket = tokio::net::TcpStream::connect(("127.0.0.1", port)).await;
    let mut socket = socket.expect("a connection");
    let request = request(id);
    socket.write_all(request.as_bytes()).await.expect("a send");
    let mut reply = String::new();
    socket.read_to_string(&mut reply).await.expect("a reply");
    reset_on_close(SockRef::from(&socket));
    check(&reply);
}

/// Frees the mock's port at once. Repeated runs would otherwise leave so many in TIME_WAIT that the
/// kernel's search for a free one took longer than the test.
fn reset_on_close(socket: SockRef) {
    socket.set_linger(Some(Duration::ZERO)).expect("an option");
}

fn request(id: usize) -> String {
    format!(
        "GET /orders/{id} HTTP/1.1\r\nHost: orders\r\nAccept: application/json\r\n\
         Connection: close\r\n\r\n"
    )
}

fn check(reply: &str) {
    assert!(
        reply.starts_with("HTTP/1.1 200") && reply.contains("MUG-1"),
        "{reply}"
    );
}
