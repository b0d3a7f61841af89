//! Finds the commit that a version number names.

pub fn is_whole_commit(text: &str) -> bool {
    matches!(text.len(), 40 | 64) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The commit, whole or abbreviated, in a version such as `1.2.0+4f2a1c9`, or why there is none.
pub fn commit_of(version: &str) -> Result<String, String> {
    let words = version.split(|c: char| !c.is_ascii_alphanumeric());
    let mut hashes: Vec<String> = words
        .map(|word| word.strip_prefix('g').unwrap_or(word)) // As `git describe` writes it.
        .filter(|word| word.len() <= 64 && word.len() >= 7)
        .filter(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .map(str::to_lowercase)
        .collect();
    hashes.dedup();
    let is_whole = |hash: &String| is_whole_commit(hash);
    let has_letter = |hash: &String| hash.bytes().any(|byte| byte.is_ascii_alphabetic());
    // Digits alone are more often a date or a build number, unless there are exactly seven.
    let is_usual = |hash: &String| hash.len() == 7;
    for is_likely in [is_whole, has_letter, is_usual] {
        match Vec::from_iter(hashes.iter().filter(|hash| is_likely(hash)))[..] {
            [] => {}
            [hash] => return Ok(hash.clone()),
            [one, other, ..] => {
                return Err(format!(
                    "the version {version} could mean the commit {one} or {other}"
                ));
            }
        }
    }
    Err(format!(
        "the version {version} names no commit; use the commit as the version, or add at least \
         7 of its digits, as in 1.2.0+4f2a1c9"
    ))
}
