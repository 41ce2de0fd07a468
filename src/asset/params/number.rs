//! Compares numbers by their exact values, whichever way they are stored.

use std::cmp::Ordering;

use super::graph::{Graph, Value};

/// A number of the game data, in a form that can be compared without rounding.
#[derive(Clone, Copy)]
pub enum Number<'a> {
    /// A float, or an integer that is small enough to be one exactly.
    Float(f64),
    /// An integer outside the range of `i32`.
    BigInt(&'a str),
}

impl<'a> Number<'a> {
    /// Returns the number that `value` holds, or `None` for any other type.
    pub fn new(graph: &'a Graph, value: Value) -> Option<Self> {
        match value {
            Value::Int(number) => Some(Self::Float(number.into())),
            Value::Float(id) => Some(Self::Float(graph.float_of(id))),
            Value::BigInt(id) => Some(Self::BigInt(graph.text_of(id))),
            Value::Null | Value::Bool(_) | Value::Text(_) | Value::Node(_) => None,
        }
    }

    /// Compares by value. NaN equals itself, and sorts last.
    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Float(a), Self::Float(b)) => compare_floats(a, b),
            (Self::BigInt(a), Self::BigInt(b)) => compare_digits(a, b),
            (Self::BigInt(a), Self::Float(b)) => compare_with_float(a, b),
            (Self::Float(a), Self::BigInt(b)) => compare_with_float(b, a).reverse(),
        }
    }
}

fn compare_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b)
        .unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

fn compare_digits(a: &str, b: &str) -> Ordering {
    let by_magnitude = a.len().cmp(&b.len()).then_with(|| a.cmp(b));
    match (a.starts_with('-'), b.starts_with('-')) {
        (false, false) => by_magnitude,
        (true, true) => by_magnitude.reverse(),
        (true, false) => Ordering::Less,
        (false, true) => Ordering::Greater,
    }
}

/// Compares a big integer with a float. The float is converted to digits, because that is exact and
/// the reverse is not.
fn compare_with_float(digits: &str, float: f64) -> Ordering {
    if !float.is_finite() {
        return compare_floats(0.0, float);
    }
    let whole_part = format!("{:.0}", float.trunc());
    compare_digits(digits, &whole_part).then(compare_floats(0.0, float.fract()))
}

#[cfg(test)]
mod tests {
    use super::Number::{BigInt, Float};

    #[test]
    fn numbers_are_ordered_by_their_exact_values() {
        let ascending = [
            Float(f64::NEG_INFINITY),
            BigInt("-9007199254740993"),
            Float(-9007199254740992.0),
            Float(-4294967296.5),
            BigInt("-4294967296"),
            Float(-0.5),
            Float(0.0),
            BigInt("4294967296"),
            Float(4294967296.5),
            Float(9007199254740992.0),
            BigInt("9007199254740993"),
            BigInt("10000000000000000"),
            Float(f64::INFINITY),
            Float(f64::NAN),
        ];

        for (i, a) in ascending.iter().enumerate() {
            for (j, &b) in ascending.iter().enumerate() {
                assert_eq!(a.compare(b), i.cmp(&j), "numbers {i} and {j}");
            }
        }
    }
}
