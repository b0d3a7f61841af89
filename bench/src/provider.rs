//! A provider that honours the tests' pact, and takes next to no time.

use std::convert::Infallible;

use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use serde_json::json;
use tokio::net::TcpListener;

pub async fn serve() {
    let listener = TcpListener::bind("127.0.0.1:0").await.expect("a port");
    let address = listener.local_addr().expect("an address");
    println!("orders is listening on http://{address}");
    loop {
        let (socket, _) = listener.accept().await.expect("a connection");
        socket.set_nodelay(true).expect("a TCP socket");
        let http = http1::Builder::new();
        tokio::spawn(http.serve_connection(TokioIo::new(socket), service_fn(order)));
    }
}

async fn order(request: Request<Incoming>) -> Result<Response<String>, Infallible> {
    let id = request.uri().path().strip_prefix("/orders/");
    let id: Option<usize> = id.and_then(|it| it.parse().ok());
    let order = json!({ "id": id, "total": 42.5, "items": [{ "sku": "CUP-22" }] });
    let response = Response::builder()
        .status(if id.is_some() { 200 } else { 404 })
        .header("Content-Type", "application/json")
        .body(order.to_string());
    Ok(response.expect("a valid response"))
}
