//! Encrypts secrets, with a key that is never in the database.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use ring::digest::{SHA256, digest};
use ring::rand::{SecureRandom, SystemRandom};

/// Starts a value that was stored while there was no key.
pub(crate) const PLAIN: &str = "plain:";
const SEALED: &str = "v1:";

#[derive(Debug, thiserror::Error)]
pub enum VaultError {
    #[error(
        "there is no key to encrypt secrets with; set HANDFAST_SECRET_KEY for every broker, \
         for example to the output of `openssl rand -base64 32`"
    )]
    NoKey,
    #[error(
        "the {0} was encrypted with another key; set HANDFAST_SECRET_KEY to that key, or enter \
         the value again"
    )]
    OtherKey(String),
    #[error("cannot use the key file {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("the system gave no random bytes")]
    NoRandomness,
}

/// Its `Debug` shows only the algorithm.
#[derive(Debug, Clone)]
pub struct SecretKey(LessSafeKey);

impl SecretKey {
    pub const SHORTEST: usize = 16;

    /// `None` if the text is too short to be a key.
    pub fn new(text: &str) -> Option<Self> {
        let text = Some(text.trim()).filter(|text| text.len() >= Self::SHORTEST)?;
        let key = UnboundKey::new(
            &CHACHA20_POLY1305,
            digest(&SHA256, text.as_bytes()).as_ref(),
        );
        Some(Self(LessSafeKey::new(key.ok()?)))
    }

    fn open(&self, what: &str, sealed: &str) -> Option<String> {
        let mut bytes = BASE64.decode(sealed.strip_prefix(SEALED)?).ok()?;
        let (nonce, rest) = bytes.split_first_chunk_mut::<NONCE_LEN>()?;
        let nonce = Nonce::assume_unique_for_key(*nonce);
        let text = self.0.open_in_place(nonce, Aad::from(what), rest).ok()?;
        String::from_utf8(text.to_vec()).ok()
    }
}

#[derive(Debug)]
pub(crate) struct Vault {
    configured: Option<SecretKey>,
    file: Option<PathBuf>,
}

impl Vault {
    pub(crate) fn new(configured: Option<SecretKey>, database: Option<&Path>) -> Self {
        let file = database.map(|path| path.with_added_extension("key"));
        Self { configured, file }
    }

    pub(crate) fn can_seal(&self) -> bool {
        self.configured.is_some() || self.file.is_some()
    }

    /// `what` names the value, which then opens under no other name. Call this only while writing:
    /// that is what keeps two processes from each making a key file.
    pub(crate) fn seal(&self, what: &str, text: &str) -> Result<String, VaultError> {
        let key = match &self.configured {
            Some(key) => key.clone(),
            None => self.read_key()?.map_or_else(|| self.make_key(), Ok)?,
        };
        let nonce: [u8; NONCE_LEN] = random()?;
        let mut bytes = text.as_bytes().to_vec();
        let unique = Nonce::assume_unique_for_key(nonce);
        let sealed = key
            .0
            .seal_in_place_append_tag(unique, Aad::from(what), &mut bytes);
        sealed.map_err(|_| VaultError::NoRandomness)?;
        Ok(format!(
            "{SEALED}{}",
            BASE64.encode([&nonce[..], &bytes].concat())
        ))
    }

    /// Tries the key file too, so that a broker can move from that to the variable.
    pub(crate) fn open(&self, what: &str, sealed: &str) -> Result<String, VaultError> {
        if let Some(text) = sealed.strip_prefix(PLAIN) {
            return Ok(text.to_owned());
        }
        let with = |key: Option<&SecretKey>| key?.open(what, sealed);
        match with(self.configured.as_ref()) {
            Some(text) => Ok(text),
            None => with(self.read_key()?.as_ref()).ok_or(VaultError::OtherKey(what.to_owned())),
        }
    }

    fn read_key(&self) -> Result<Option<SecretKey>, VaultError> {
        let Some(path) = &self.file else {
            return Ok(None);
        };
        let too_short = || io::Error::other("it is too short to hold a key");
        match fs::read_to_string(path).and_then(|text| SecretKey::new(&text).ok_or_else(too_short))
        {
            Ok(key) => Ok(Some(key)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(VaultError::File {
                path: path.clone(),
                cause,
            }),
        }
    }

    fn make_key(&self) -> Result<SecretKey, VaultError> {
        let path = self.file.clone().ok_or(VaultError::NoKey)?;
        let text = BASE64.encode(random::<32>()?);
        write_private(&path, &text).map_err(|cause| VaultError::File { path, cause })?;
        SecretKey::new(&text).ok_or(VaultError::NoKey)
    }
}

/// The file is whole and on disk before anything that depends on it is committed.
fn write_private(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_added_extension("new");
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options
        .write(true)
        .create(true)
        .truncate(true)
        .open(&draft)?;
    writeln!(file, "{text}")?;
    file.sync_all()?;
    fs::rename(draft, path)?;
    #[cfg(unix)]
    fs::File::open(std::path::absolute(path)?.with_file_name("."))?.sync_all()?;
    Ok(())
}

pub(crate) fn random<const N: usize>() -> Result<[u8; N], VaultError> {
    let mut bytes = [0; N];
    let filled = SystemRandom::new().fill(&mut bytes);
    filled.map(|()| bytes).map_err(|_| VaultError::NoRandomness)
}
