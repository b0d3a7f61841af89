//! Turns the graph's columns into the boxes and curves of an SVG picture.

use std::collections::HashMap;

use handfast_store::Overview;
use serde_json::{Value, json};

use super::layers::{Layers, arrange};
use super::{applications, sides};
use crate::links::Links;
use crate::pages::home;
use crate::pages::inline::State;

const NODE_HEIGHT: usize = 34;
const NODE_PITCH: usize = 48;
/// The room that an edge takes as it passes a column.
const GAP_PITCH: usize = 14;
const MARGIN: usize = 12;
/// The width that the columns are spread over, if they fit in it.
const FULL_WIDTH: usize = 1100;
const MOST_CHARACTERS: usize = 26;
/// Labels are in a font of fixed width, since the server cannot measure text.
const CHARACTER_WIDTH: usize = 8;
/// The room in a box for its icon and its padding.
const NODE_PADDING: usize = 46;

/// A slot's left and right edges, and its middle.
#[derive(Debug, Clone, Copy, Default)]
struct Spot {
    left: usize,
    right: usize,
    y: usize,
}

pub(super) fn word(state: State) -> &'static str {
    match state {
        State::Failed => "Failed",
        State::Warning | State::Waiting => "Unverified",
        State::Passed => "Passed",
        State::Neutral => "No pact",
    }
}

/// What the `graph` template shows of these integrations, which are sorted with the worst first.
pub(super) fn draw(links: &Links, integrations: &[&Overview], focus: Option<&str>) -> Value {
    let mut nodes = Vec::from_iter(applications(integrations.iter().copied()));
    nodes.sort_by_key(|(_, states)| states[0]);
    let index = HashMap::<_, _>::from_iter(nodes.iter().enumerate().map(|(at, it)| (it.0, at)));
    // An application's pact with itself shows in its box alone.
    let drawn = Vec::from_iter(
        integrations
            .iter()
            .filter(|it| it.consumer.id != it.provider.id),
    );
    let edges = Vec::from_iter(
        drawn
            .iter()
            .map(|it| sides(it).map(|name| index[name]).into()),
    );
    let layers = arrange(nodes.len(), &edges);
    let labels = Vec::from_iter(nodes.iter().map(|(name, _)| label(name)));
    let (spots, width, height) = place(&layers, &labels);

    let boxes = nodes
        .iter()
        .zip(&labels)
        .zip(&spots)
        .map(|(((name, states), label), spot)| {
            let is_focus = Some(*name) == focus;
            let href = match is_focus {
                true => links.pacticipant(name),
                false => links.root.join("/graph").query([("focus", *name)]),
            };
            json!({
                "name": name, "label": label, "href": href, "isFocus": is_focus,
                "state": states[0], "word": word(states[0]), "icon": states[0].look().1,
                "x": spot.left, "y": spot.y - NODE_HEIGHT / 2,
                "width": spot.right - spot.left, "height": NODE_HEIGHT,
            })
        });
    // The worst are drawn last, on top.
    let routes = drawn.iter().zip(&edges).zip(&layers.routes).rev();
    let curves = routes.map(|((overview, (consumer, _)), route)| {
        let (state, [from, to]) = (home::state(overview), sides(overview));
        let is_backwards = route[0] != *consumer;
        // So that it does not lie on its opposite.
        let shift = if is_backwards { 9 } else { 0 };
        let stops = Vec::from_iter(route.iter().map(|it| Spot {
            y: spots[*it].y + shift,
            ..spots[*it]
        }));
        let (a, b) = (stops[0], stops[1]);
        json!({
            "title": format!("{from} uses {to}: {}", home::word(overview)),
            "href": home::evidence(links, overview),
            "state": state,
            "path": curve(&stops),
            "isBackwards": is_backwards,
            "mark": (state != State::Passed).then(|| {
                json!({"x": (a.right + b.left) / 2, "y": (a.y + b.y) / 2, "icon": state.look().1})
            }),
        })
    });
    json!({
        "width": width,
        "height": height,
        "states": [State::Failed, State::Waiting, State::Passed, State::Neutral],
        "nodes": Value::from_iter(boxes),
        "edges": Value::from_iter(curves),
    })
}

/// Keeps both ends of a long name, since names often differ only in one.
fn label(name: &str) -> String {
    let characters = Vec::from_iter(name.chars());
    if characters.len() <= MOST_CHARACTERS {
        return name.to_owned();
    }
    let half = MOST_CHARACTERS / 2;
    let (start, end) = (
        &characters[..half],
        &characters[characters.len() - half + 1..],
    );
    start.iter().chain(&['…']).chain(end).collect()
}

/// Each slot's spot, and the width and height of the whole.
fn place(layers: &Layers, labels: &[String]) -> (Vec<Spot>, usize, usize) {
    let pitch = |slot: &usize| {
        if *slot < labels.len() {
            NODE_PITCH
        } else {
            GAP_PITCH
        }
    };
    let height_of = |column: &Vec<usize>| column.iter().map(pitch).sum::<usize>();
    // East Asian scripts and emoji take two cells.
    let cells = |label: &String| {
        label
            .chars()
            .map(|c| 1 + usize::from(c >= '\u{2e80}'))
            .sum::<usize>()
    };
    let widths = Vec::from_iter(layers.columns.iter().map(|column| {
        let longest = column
            .iter()
            .filter_map(|slot| labels.get(*slot))
            .map(cells)
            .max();
        longest.unwrap_or(0) * CHARACTER_WIDTH + NODE_PADDING
    }));
    let spare = FULL_WIDTH.saturating_sub(widths.iter().sum());
    let between = (spare / widths.len().saturating_sub(1).max(1)).clamp(64, 150);
    let tallest = layers.columns.iter().map(height_of).max().unwrap_or(0);

    let mut spots = vec![Spot::default(); layers.columns.iter().map(Vec::len).sum()];
    let mut left = MARGIN;
    for (column, width) in layers.columns.iter().zip(widths) {
        // Beside a very long column, a short one stays on the first screen.
        let mut top = MARGIN + ((tallest - height_of(column)) / 2).min(5 * NODE_PITCH);
        for slot in column {
            spots[*slot] = Spot {
                left,
                right: left + width,
                y: top + pitch(slot) / 2,
            };
            top += pitch(slot);
        }
        left += width + between;
    }
    (spots, left - between + MARGIN, tallest + 2 * MARGIN)
}

/// From the first stop's right edge, through each gap, to the last stop's left edge.
fn curve(stops: &[Spot]) -> String {
    // An arrowhead is straight, so the line is too where it may have one.
    const STRAIGHT: usize = 10;
    let steps = stops.windows(2).map(|step| {
        let (from, to) = (step[0], step[1]);
        let middle = (from.right + to.left) / 2;
        let (start, end) = (from.right + STRAIGHT, to.left - STRAIGHT);
        format!(
            "H{start}C{middle} {} {middle} {} {end} {}H{}",
            from.y, to.y, to.y, to.left
        )
    });
    format!(
        "M{} {}{}",
        stops[0].right,
        stops[0].y,
        String::from_iter(steps)
    )
}
