//! Draws a badge as SVG.

use handfast_rules::markup::escape;

const PADDING: usize = 6;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Colour {
    Green,
    Red,
    Orange,
    Grey,
}

pub(crate) fn draw(label: &str, status: &str, colour: Colour) -> String {
    let colour = match colour {
        Colour::Green => "#2a7d2e",
        Colour::Red => "#c62828",
        Colour::Orange => "#b45309",
        Colour::Grey => "#6e7175",
    };
    let [left, right] = [label, status].map(|text| width(text) + 2 * PADDING);
    let total = left + right;
    // A set length keeps the text inside its box, whichever font the viewer has.
    let text = |text: &str, start: usize| {
        let (x, length) = (start + PADDING, width(text));
        format!(
            r#"<text x="{x}" y="14" textLength="{length}">{}</text>"#,
            escape(text)
        )
    };
    let title = escape(&format!("{label}: {status}"));
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{total}" height="20" role="img" aria-label="{title}">
<title>{title}</title>
<clipPath id="round"><rect width="{total}" height="20" rx="3"/></clipPath>
<g clip-path="url(#round)"><rect width="{left}" height="20" fill="#444"/><rect x="{left}" width="{right}" height="20" fill="{colour}"/></g>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11">{}{}</g>
</svg>
"##,
        text(label, 0),
        text(status, left),
    )
}

/// Roughly, in pixels of 11-pixel Verdana.
fn width(text: &str) -> usize {
    let widths = text.chars().map(|letter| match letter {
        'i' | 'j' | 'l' | '.' | ',' | '\'' => 3,
        'f' | 'r' | 't' | 'I' | ' ' | '-' | '/' | '(' | ')' | ':' => 5,
        'm' | 'w' | 'M' | 'W' | '\u{2e80}'.. => 11,
        'A'..='Z' => 8,
        _ => 7,
    });
    widths.sum()
}
