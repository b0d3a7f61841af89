//! Takes apart a path template, such as `/orders/{id}`.

/// The texts around the parameters of a template, and their names.
pub(super) fn split(template: &str) -> (Vec<String>, Vec<String>) {
    let (mut texts, mut names) = (Vec::new(), Vec::new());
    let mut rest = template;
    while let Some((text, after)) = rest.split_once('{')
        && let Some((name, after)) = after.split_once('}')
    {
        // `{.id}` and `{;id*}` expect their mark before the value.
        let bare = name.trim_start_matches(['.', ';']);
        texts.push(format!("{text}{}", &name[..name.len() - bare.len()]));
        names.push(bare.trim_end_matches('*').to_owned());
        rest = after;
    }
    texts.push(rest.to_owned());
    (texts, names)
}

/// A template without the names of its parameters, and those names.
pub(crate) fn outline(template: &str) -> (String, Vec<&str>) {
    let (mut text, mut names) = (String::new(), Vec::new());
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('{')
        && let Some((name, after)) = after.split_once('}')
    {
        text.extend([before, "{}"]);
        names.push(name.trim_matches(['.', ';', '*']));
        rest = after;
    }
    (text + rest, names)
}
