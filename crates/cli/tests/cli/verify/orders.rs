//! A provider on a socket, and the command that verifies it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::mpsc::{self, Receiver, Sender};
use std::{env, thread};

use crate::team::{Outcome, Team};

/// A provider that has order 7 and nothing else, and takes any state change.
pub(super) struct Orders {
    pub(super) port: u16,
    pub(super) requests: Receiver<String>,
}

impl Orders {
    pub(super) fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let port = listener.local_addr().expect("an address").port();
        let (log, requests) = mpsc::channel();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                answer(&stream, &log).ok();
            }
        });
        Self { port, requests }
    }

    pub(super) fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// `handfast verify` for this provider, with the team's broker.
    pub(super) fn verify(&self, team: &Team, arguments: &str) -> Outcome {
        let mut command = verify(team, arguments);
        command.args(["--provider-base-url", &self.url()]);
        command.env("PACT_BROKER_BASE_URL", &team.url);
        Outcome::of(command.env("PACT_PROVIDER_NAME", "orders"))
    }
}

fn answer(mut stream: &TcpStream, log: &Sender<String>) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let length = head
        .iter()
        .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let body = io::read_to_string(reader.take(length.unwrap_or(0)))?;
    let line = head
        .first()
        .map_or("", |it| it.trim_end_matches(" HTTP/1.1"));
    log.send(format!("{line} {body}").trim_end().to_owned())
        .ok();

    let is_known = line.ends_with("/orders/7") || line.starts_with("POST /states");
    let status = if is_known { "200 OK" } else { "404 Not Found" };
    write!(stream, "HTTP/1.1 {status}\r\nconnection: close\r\n\r\n")
}

/// `handfast verify` with arguments split at spaces, and none of this machine's variables.
pub(super) fn verify(team: &Team, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_handfast"));
    command
        .arg("verify")
        .args(arguments.split_whitespace())
        .current_dir(&team.folder)
        .env_clear()
        .envs(env::var_os("SYSTEMROOT").map(|root| ("SYSTEMROOT", root)));
    command
}
