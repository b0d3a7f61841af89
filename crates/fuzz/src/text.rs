//! Changes text a piece at a time, where a piece is a word, a number or one other character.

use fastrand::Rng;

/// Separated by spaces: numbers at the edges of their types, and the syntax of our formats.
const WORDS: &str = r#"0 -0 -1 1.5 1e999 1e-999 1e18 NaN 65536 2147483648 9223372036854775807
    -9223372036854775808 18446744073709551616 true false null latest . .. / // \ " ' ` { } [ ] []
    [0] [*] [' ( ) * ** + ? # & = ; : , @ ! | ~ ^ $ $. ${ % %00 %2F %ff \u0000 \ud800 <a> </a> <!--
    ]]> &amp; &a *a --- é ß İ 日本 🦀 0000-00-00 9999-12-31T23:59:60+23:59 application/json
    application/xml text/plain;charset=utf-16 multipart/form-data ${pactbroker.consumerName}"#;

const INVISIBLE: [&str; 10] = [
    "", " ", "\t", "\n", "\r\n", "\0", "\x1b[1m", "\u{85}", "\u{2028}", "\u{feff}",
];

pub(crate) fn word(rng: &mut Rng) -> String {
    let words = Vec::from_iter(WORDS.split_whitespace().chain(INVISIBLE));
    let word = words[rng.usize(..words.len())];
    match rng.u8(..20) {
        0 => word.repeat(rng.usize(2..300)),
        1 => rng.char(..).to_string(),
        2..6 => word.to_owned() + words[rng.usize(..words.len())],
        _ => word.to_owned(),
    }
}

pub(crate) fn mutated(rng: &mut Rng, seed: &str) -> String {
    let mut text = seed.to_owned();
    for _ in 0..rng.usize(1..=2) {
        let edges = edges(&text);
        let span = |rng: &mut Rng| {
            let first = rng.usize(..edges.len());
            let longest = if rng.bool() { 1 } else { 8 };
            edges[first]..edges[(first + rng.usize(1..=longest)).min(edges.len() - 1)]
        };
        let (here, elsewhere) = (span(rng), text[span(rng)].to_owned());
        match rng.u8(..11) {
            0..3 => text.insert_str(here.start, &word(rng)),
            3..6 => text.replace_range(here, &word(rng)),
            6 => text.insert_str(here.start, &elsewhere),
            7 => text.replace_range(here, &elsewhere),
            8 => text.truncate(here.start),
            _ => text.replace_range(here, ""),
        }
    }
    text
}

/// Where each piece starts, and the end.
fn edges(text: &str) -> Vec<usize> {
    let mut in_word = false;
    let starts = text.char_indices().filter_map(|(place, character)| {
        let was_in_word = std::mem::replace(&mut in_word, character.is_alphanumeric());
        (!(was_in_word && in_word)).then_some(place)
    });
    starts.chain([text.len()]).collect()
}
