//! Changes a JSON value a part at a time, mostly with parts and keys from elsewhere in it.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::text;

pub(crate) fn mutated(rng: &mut Rng, seed: &Value) -> Value {
    let donors = pointers(seed);
    let mut value = seed.clone();
    for _ in 0..rng.usize(1..=3) {
        let (targets, donor) = (pointers(&value), &donors[rng.usize(..donors.len())]);
        let target = value.pointer_mut(&targets[rng.usize(..targets.len())]);
        let key = donor.rsplit('/').next().unwrap_or_default();
        let key = key.replace("~1", "/").replace("~0", "~");
        if let (Some(target), Some(part)) = (target, seed.pointer(donor)) {
            change(rng, target, key, part.clone());
        }
    }
    value
}

fn change(rng: &mut Rng, target: &mut Value, key: String, part: Value) {
    match (rng.u8(..10), target) {
        (0, target) => *target = part,
        (1, target) => *target = odd_value(rng, target),
        (2..5, Value::Object(fields)) => drop(fields.insert(key, part)),
        (roll, Value::Object(fields)) if !fields.is_empty() => {
            let own = fields.keys().nth(rng.usize(..fields.len())).cloned();
            let renamed = own.and_then(|own| fields.remove_entry(&own));
            fields.extend(renamed.and_then(|(own, value)| match roll {
                5 | 6 => None,
                7 => Some((key, value)),
                _ => Some((text::mutated(rng, &own), value)),
            }));
        }
        (roll, Value::Array(items)) if !items.is_empty() => {
            let place = rng.usize(..items.len());
            match roll {
                2..4 => items.insert(place, part),
                4..7 => items.push(items[place].clone()),
                _ => drop(items.remove(place)),
            }
        }
        (2..4, target @ Value::String(_)) if part.is_string() => *target = part,
        (_, Value::String(own)) => *own = text::mutated(rng, own),
        (2..7, target @ Value::Number(_)) => *target = odd_number(rng),
        (2..7, Value::Bool(own)) => *own = !*own,
        (_, target) => *target = odd_value(rng, target),
    }
}

fn odd_value(rng: &mut Rng, own: &Value) -> Value {
    match rng.u8(..9) {
        0 => Value::Null,
        1 => rng.bool().into(),
        2 => odd_number(rng),
        3 => json!([]),
        4 => json!({}),
        5 => json!([own]),
        6 => own.to_string().into(),
        _ => text::word(rng).into(),
    }
}

fn odd_number(rng: &mut Rng) -> Value {
    let whole = [0, 1, -1, 99, 1000, 65_536, 1 << 32, i64::MAX, i64::MIN];
    match rng.u8(..5) {
        0 => [0.5, -0.0, 1e308, 5e-324][rng.usize(..4)].into(),
        1 => u64::MAX.into(),
        _ => whole[rng.usize(..whole.len())].into(),
    }
}

/// Of the value itself and of everything in it.
fn pointers(value: &Value) -> Vec<String> {
    let mut found = vec![(String::new(), value)];
    let mut next = 0;
    while let Some((pointer, value)) = found.get(next).cloned() {
        for (key, field) in value.as_object().into_iter().flatten() {
            let key = key.replace('~', "~0").replace('/', "~1");
            found.push((format!("{pointer}/{key}"), field));
        }
        for (index, item) in value.as_array().into_iter().flatten().enumerate() {
            found.push((format!("{pointer}/{index}"), item));
        }
        next += 1;
    }
    found.into_iter().map(|(pointer, _)| pointer).collect()
}
