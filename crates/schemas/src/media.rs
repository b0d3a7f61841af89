//! Media types: what kind of body one names, and which offered type a wanted one means.

/// A type without its parameters, in lower case.
pub(crate) fn essence(media_type: &str) -> String {
    media_type
        .split(';')
        .next()
        .unwrap_or_default()
        .trim()
        .to_ascii_lowercase()
}

pub(crate) fn is_json(media_type: &str) -> bool {
    let essence = essence(media_type);
    essence.ends_with("/json") || essence.ends_with("+json")
}

/// The value of a parameter such as `boundary`, without its quotes.
pub(crate) fn parameter<'t>(header: &'t str, name: &str) -> Option<&'t str> {
    split_unquoted(header, ';').skip(1).find_map(|parameter| {
        let (key, value) = parameter.split_once('=')?;
        key.trim()
            .eq_ignore_ascii_case(name)
            .then(|| value.trim().trim_matches('"'))
    })
}

fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    text.split(move |character| {
        quoted ^= character == '"';
        character == separator && !quoted
    })
}

struct MediaType {
    main: String,
    sub: String,
    parameters: Vec<String>,
    quality: f32,
}

impl MediaType {
    fn parse(text: &str) -> Self {
        let essence = essence(text);
        let (main, sub) = essence.split_once('/').unwrap_or((&essence, ""));
        let parameters = split_unquoted(text, ';').skip(1);
        let mut parameters: Vec<_> = parameters
            .map(|text| text.replace([' ', '\t', '"'], "").to_ascii_lowercase())
            .collect();
        parameters.retain(|parameter| !parameter.starts_with("q="));
        parameters.sort();
        let quality = parameter(text, "q")
            .and_then(|q| q.parse().ok())
            .unwrap_or(1.0);
        Self {
            main: main.to_owned(),
            sub: sub.to_owned(),
            parameters,
            quality,
        }
    }

    /// How far an offered type is from this wanted one; `None` if it is another type altogether.
    fn distance(&self, offered: &Self) -> Option<u8> {
        // `vnd.x+json` is a kind of `json`, but not a kind of `vnd.y+json`.
        let refines = |narrow: &str, wide: &str| {
            narrow
                .rsplit_once('+')
                .is_some_and(|(_, suffix)| wide.trim_start_matches("*+") == suffix)
        };
        match (
            self.main == offered.main,
            self.sub.as_str(),
            offered.sub.as_str(),
        ) {
            (true, wanted, sub) if wanted == sub => {
                Some(u8::from(self.parameters != offered.parameters))
            }
            (true, wanted, sub) if refines(wanted, sub) || refines(sub, wanted) => Some(2),
            (true, _, "*") => Some(3),
            _ if offered.main == "*" => Some(4),
            (true, "*", _) => Some(5),
            _ if self.main == "*" => Some(6),
            _ => None,
        }
    }
}

/// The index of the offered type that best fits an `Accept` or `Content-Type` header.
pub(crate) fn negotiate<'o>(
    header: &str,
    offered: impl IntoIterator<Item = &'o str>,
) -> Option<usize> {
    let mut wanted: Vec<_> = split_unquoted(header, ',').map(MediaType::parse).collect();
    wanted.sort_by(|a, b| b.quality.total_cmp(&a.quality));
    let fits = offered.into_iter().enumerate().filter_map(|(index, text)| {
        let offered = MediaType::parse(text);
        let distances = wanted.iter().enumerate();
        let (distance, rank) = distances
            .filter_map(|(rank, wanted)| Some((wanted.distance(&offered)?, rank)))
            .min()?;
        // `q=0` refuses a type. Among equals, JSON is the one that can be checked.
        (wanted[rank].quality > 0.0).then_some((distance, rank, !is_json(text), index))
    });
    fits.min().map(|(.., index)| index)
}
