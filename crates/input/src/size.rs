//! Reads files and streams, and stops at the limit on size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::{env, fmt};

use crate::{pem, text, trimmed};

const MEBIBYTE: usize = 1 << 20;

/// The most bytes in a pact, a schema or an HTTP body. It displays with the name of its setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SizeLimit(pub usize);

impl Default for SizeLimit {
    fn default() -> Self {
        Self(64 * MEBIBYTE)
    }
}

impl SizeLimit {
    /// The environment variable that sets it.
    pub const SETTING: &str = "HANDFAST_MAX_BODY_BYTES";

    /// The limit that [`SETTING`](Self::SETTING) gives, or else 64 MiB.
    pub fn from_env() -> io::Result<Self> {
        let value = env::var_os(Self::SETTING).unwrap_or_default();
        match trimmed(&value.to_string_lossy()) {
            "" => Ok(Self::default()),
            text => text.parse().map(Self).map_err(|_| {
                let name = Self::SETTING;
                io::Error::other(format!("{name} must be a number of bytes, not {text:?}"))
            }),
        }
    }

    /// Refuses a length that is over the limit.
    pub fn check(self, bytes: usize) -> io::Result<()> {
        if bytes <= self.0 {
            return Ok(());
        }
        let problem = format!("it is over {self}");
        Err(io::Error::new(io::ErrorKind::FileTooLarge, problem))
    }

    /// Reads to the end, or to just past the limit, so that an endless stream is refused too.
    pub fn read(self, from: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        from.take((self.0 as u64).saturating_add(1))
            .read_to_end(&mut bytes)?;
        self.check(bytes.len())?;
        Ok(bytes)
    }
}

impl fmt::Display for SizeLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, unit) = match self.0 % MEBIBYTE {
            0 => (self.0 / MEBIBYTE, "MiB"),
            _ => (self.0, "bytes"),
        };
        write!(f, "the limit of {count} {unit} ({})", Self::SETTING)
    }
}

/// A file's bytes, within the limit.
pub fn read_file(path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
    SizeLimit::from_env()?.read(File::open(path)?)
}

/// A stream's text, within the limit.
pub fn read_text(from: impl Read) -> io::Result<String> {
    let bytes = SizeLimit::from_env()?.read(from)?;
    let text = text(&bytes).map_err(|fault| io::Error::other(format!("it {fault}")))?;
    Ok(text.into_owned())
}

/// A file of certificates or a key.
pub fn read_pem(path: impl AsRef<Path>) -> io::Result<String> {
    // The setting may have been lowered to suit pacts, and a bundle of roots is large.
    let text = pem(&SizeLimit::default().read(File::open(path)?)?);
    if !text.contains("-----BEGIN ") {
        return Err(io::Error::other(
            "no PEM certificate or key was found: it has no -----BEGIN line",
        ));
    }
    Ok(text)
}
