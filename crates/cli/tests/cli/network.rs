//! The variables for proxies and trusted certificates.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, channel};
use std::thread;

use crate::self_signed::SelfSigned;
use crate::team::{Outcome, Team, broker};

const STATES: &str = "provider-states list -r orders --retries 0";

/// A proxy that passes everything to one server. Gives its URL, and each connection's first line.
fn proxy_to(url: &str) -> (String, Receiver<String>) {
    let server = url.rsplit('/').next().expect("an address").to_owned();
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let (sender, lines) = channel();
    let relay = move |mut client: TcpStream| -> io::Result<u64> {
        let mut server = TcpStream::connect(&server)?;
        let mut request = BufReader::new(client.try_clone()?);
        let mut line = String::new();
        request.read_line(&mut line)?;
        sender.send(line.clone()).ok();
        if line.starts_with("CONNECT") {
            let head = (&mut request).lines().map_while(Result::ok);
            head.take_while(|line| !line.is_empty()).for_each(drop);
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        } else {
            server.write_all(line.as_bytes())?;
        }
        let mut answer = server.try_clone()?;
        thread::spawn(move || {
            io::copy(&mut request, &mut server).and(server.shutdown(Shutdown::Both))
        });
        io::copy(&mut answer, &mut client)
    };
    thread::spawn(move || listener.incoming().flatten().map(relay).for_each(drop));
    (url, lines)
}

#[test]
fn http_goes_through_the_proxy_unless_the_host_is_excepted() {
    let team = Team::new();
    let (proxy, lines) = proxy_to(&team.url);
    for variable in ["HTTP_PROXY", "http_proxy"] {
        let mut list = team.command("list-environments");
        Outcome::of(list.env(variable, &proxy))
            .exits(0)
            .prints("production");
        let asked: Vec<_> = lines.try_iter().collect();
        assert!(
            asked[0].starts_with(&format!("GET {}/ ", team.url)),
            "{asked:?}"
        );

        Outcome::of(list.env("NO_PROXY", "127.0.0.1")).exits(0);
        assert!(lines.try_recv().is_err());
    }
}

#[test]
fn https_is_tunnelled_through_the_proxy() {
    let server = SelfSigned::start(r#"{"providerStates":[{"name":"stocked"}]}"#);
    let (proxy, lines) = proxy_to(&server.url);
    let mut list = broker(&format!(
        "{STATES} -b {} --skip-ssl-verification",
        server.url
    ));
    Outcome::of(list.env("HTTPS_PROXY", proxy))
        .exits(0)
        .prints("stocked");
    assert!(lines.try_recv().unwrap().starts_with("CONNECT 127.0.0.1:"));
    assert_eq!(server.connections.load(Ordering::SeqCst), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn certificates_are_trusted_from_a_folder_or_a_file() {
    let server = SelfSigned::start(r#"{"providerStates":[]}"#);
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("ours.pem");
    std::fs::write(&file, &server.pem).unwrap();
    let list = || broker(&format!("{STATES} -b {}", server.url));

    Outcome::of(&mut list()).exits(1).complains("certificate");
    Outcome::of(list().env("SSL_CERT_DIR", folder.path())).exits(0);
    Outcome::of(list().env("SSL_CERT_FILE", file)).exits(0);
}
