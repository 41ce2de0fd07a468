//! Reads Python 2's `marshal` format, in which `UIParams.data` is stored.

use num_bigint::BigInt;

use super::expansion::check_depth;
use super::graph::{Graph, Kind, Value, check_number_size};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;

const END_OF_DICT: u8 = b'0';

/// A pickle can start with `(` too, but goes on with opcodes instead of a small count.
pub fn is_tuple(body: &[u8]) -> bool {
    matches!(body, [b'(', _, _, 0, 0, ..]) && !body.ends_with(b".")
}

pub fn parse(bytes: &[u8], graph: &mut Graph) -> Result<Value> {
    let mut parser = Parser {
        r: Reader::little(bytes),
        graph,
        interned: Vec::new(),
    };
    let root = parser.value(0)?;
    require!(
        parser.r.rest().is_empty(),
        Malformed,
        "{} bytes follow its end",
        parser.r.rest().len()
    );
    Ok(root)
}

struct Parser<'a> {
    r: Reader<'a>,
    graph: &'a mut Graph,
    interned: Vec<Value>,
}

impl Parser<'_> {
    fn value(&mut self, depth: usize) -> Result<Value> {
        check_depth(depth)?;
        let Self { r, graph, interned } = self;
        Ok(match r.u8()? {
            b'N' => Value::Null,
            b'T' => Value::Bool(true),
            b'F' => Value::Bool(false),
            b'i' => Value::Int(r.i32()?),
            b'I' => graph.integer(r.i64()?.into()),
            b'l' => graph.integer(long(r)?),
            b'g' => graph.float(r.f64()?),
            b'f' => graph.decimal_float(r.u8().and_then(|length| r.take(length))?)?,
            tag @ (b's' | b't' | b'u') => {
                let text = graph.bytes(r.u32().and_then(|length| r.take(length))?);
                interned.extend((tag == b't').then_some(text));
                text
            }
            b'R' => *interned
                .get(r.u32()? as usize)
                .ok_or_else(|| error!(Malformed, "a reference to no string"))?,
            tag @ (b'(' | b'[' | b'<' | b'>') => {
                let items = (0..r.u32()?)
                    .map(|_| self.value(depth + 1))
                    .collect::<Result<_>>()?;
                self.graph.container(
                    if matches!(tag, b'(' | b'[') {
                        Kind::List
                    } else {
                        Kind::Set
                    },
                    items,
                )?
            }
            b'{' => {
                let mut items = Vec::new();
                while self.r.rest().first() != Some(&END_OF_DICT) {
                    items.extend([self.value(depth + 1)?, self.value(depth + 1)?]);
                }
                self.r.u8()?;
                self.graph.container(Kind::Dict, items)?
            }
            tag => {
                return Err(error!(
                    Unsupported,
                    "unsupported tag {tag:#04x} at byte {}",
                    r.position() - 1
                ));
            }
        })
    }
}

/// Digits of 15 bits, lowest first. The count carries the sign.
fn long(r: &mut Reader<'_>) -> Result<BigInt> {
    let count = r.i32()?;
    let digits = r.take(u64::from(count.unsigned_abs()) * 2)?;
    check_number_size(digits.len())?;
    let add = |sum: BigInt, digit: &[u8; 2]| (sum << 15) + u16::from_le_bytes(*digit);
    Ok(digits.as_chunks().0.iter().rev().fold(BigInt::ZERO, add) * count.signum())
}
