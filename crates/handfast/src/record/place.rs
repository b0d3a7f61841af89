//! Which folder a pact file goes in, and what it is called.

use std::env;
use std::path::{Path, PathBuf};

/// File systems allow 255 bytes.
const MAX_STEM_BYTES: usize = 200;

pub(super) fn folder(chosen: Option<&Path>) -> PathBuf {
    let from_env = env::var_os("PACT_OUTPUT_DIR").filter(|it| !it.is_empty());
    let folder = chosen.or(from_env.as_deref().map(Path::new));
    workspace_root().join(folder.unwrap_or(Path::new("pacts")))
}

/// Cargo runs each member's tests in that member's folder, but one `publish pacts` should find them
/// all. The workspace's root is where Cargo keeps `Cargo.lock`.
pub(super) fn workspace_root() -> PathBuf {
    let start = package_root();
    let root = start.ancestors().find(|it| it.join("Cargo.lock").is_file());
    root.unwrap_or(&start).to_owned()
}

pub(super) fn package_root() -> PathBuf {
    let package = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    package
        .or_else(|| env::current_dir().ok())
        .unwrap_or_default()
}

/// `{consumer}-{provider}.json`, with `%XX` for what is unsafe in a file name on any system.
pub(super) fn file_name(consumer: &str, provider: &str) -> String {
    let mut stem = String::new();
    for character in format!("{consumer}-{provider}").chars() {
        let hides_the_file = character == '.' && stem.is_empty();
        if hides_the_file || character.is_control() || r#"/\:*?"<>|%"#.contains(character) {
            stem += &format!("%{:02X}", u32::from(character));
        } else {
            stem.push(character);
        }
    }
    if stem.len() > MAX_STEM_BYTES {
        let start = &stem[..stem.floor_char_boundary(MAX_STEM_BYTES)];
        stem = format!("{start}-{:016x}", fnv1a(&stem));
    }
    stem + ".json"
}

/// The standard library's hash may change between releases, and what is stored must not.
pub(super) fn fnv1a(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}
