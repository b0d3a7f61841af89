//! Makes up a number within a schema's bounds.

use serde_json::Value;

use super::demands::Demands;

/// The `nth` number that seems to fit, counting from the one nearest to 1.
pub(super) fn number(demands: &Demands<'_>, is_whole: bool, nth: usize) -> Option<Value> {
    let low = bound(demands, "minimum", "exclusiveMinimum", 1.0);
    let high = bound(demands, "maximum", "exclusiveMaximum", -1.0);
    let is_within = |number: f64| {
        low.is_none_or(|(low, is_open)| number > low || (!is_open && number == low))
            && high.is_none_or(|(high, is_open)| number < high || (!is_open && number == high))
    };
    let mut units = Vec::from_iter(demands.all("multipleOf").filter_map(Value::as_f64));
    units.retain(|unit| *unit > 0.0);
    let span = low.zip(high).map(|((low, _), (high, _))| high - low);
    let step = match (units.iter().copied().reduce(f64::max), span) {
        (Some(unit), _) => unit,
        (None, Some(0.0)) if !is_whole => return low.map(|(only, _)| json(only)),
        (None, Some(span)) if !is_whole && span <= 1.0 => 10_f64.powf(span.log10().ceil() - 1.0),
        (None, _) => 1.0,
    };
    units.extend(is_whole.then_some(1.0));

    let start = low.map_or(1.0, |(low, _)| low.max(1.0));
    let start = high.map_or(start, |(high, _)| high.min(start));
    let first = (start / step).round();
    let near = (0..2000).flat_map(|n| [first + f64::from(n), first - f64::from(n + 1)]);
    let divides = |number: f64, unit: f64| (number / unit - (number / unit).round()).abs() < 1e-9;
    let fitting = near
        .map(|times| tidy(times * step))
        .filter(|it| is_within(*it) && units.iter().all(|unit| divides(*it, *unit)));
    fitting.take(nth + 1).last().map(json)
}

/// The tightest bound, and whether it is itself excluded. `inward` is the sign of the other way.
fn bound(demands: &Demands<'_>, closed: &str, open: &str, inward: f64) -> Option<(f64, bool)> {
    let bounds = demands.schemas().flat_map(|schema| {
        [
            schema[closed].as_f64().map(|it| (it, schema[open] == true)),
            schema[open].as_f64().map(|it| (it, true)),
        ]
    });
    let tighter = |a: &(f64, bool), b: &(f64, bool)| {
        (a.0 * inward)
            .total_cmp(&(b.0 * inward))
            .then(a.1.cmp(&b.1))
    };
    bounds.flatten().max_by(tighter)
}

/// Three times 0.1 is 0.3 here.
fn tidy(number: f64) -> f64 {
    match number.fract() == 0.0 {
        true => number,
        false => format!("{number:.14e}").parse().unwrap_or(number),
    }
}

fn json(number: f64) -> Value {
    match number.fract() == 0.0 && number.abs() < 9e18 {
        true => (number as i64).into(),
        false => number.into(),
    }
}
