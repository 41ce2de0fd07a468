//! Reads pickle protocols 0 to 5 as data. Nothing is imported, and nothing is run.

use foldhash::HashMap;
use num_bigint::BigInt;

use super::graph::{Graph, Kind, Value, check_number_size};
use super::objects::Objects;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;

const STOP: u8 = b'.';

pub fn parse(pickle: &[u8], graph: &mut Graph) -> Result<Value> {
    let mut machine = Machine {
        r: Reader::little(pickle),
        objects: Objects::new(graph, pickle.len()),
        stack: Vec::new(),
        marks: Vec::new(),
        memo: Memo::default(),
        crlf: false,
    };
    machine
        .run()
        .map_err(|error| error.during(format_args!("pickle, at byte {}", machine.r.position())))
}

/// Python numbers what it remembers in order; any other number goes in the map.
#[derive(Default)]
struct Memo {
    in_order: Vec<Option<Value>>,
    scattered: HashMap<u32, Value>,
}

impl Memo {
    fn put(&mut self, key: u32, value: Value) {
        // Python 2's C pickler starts at 1.
        if key as usize <= self.in_order.len() + 1 {
            self.in_order
                .resize(self.in_order.len().max(key as usize + 1), None);
            self.in_order[key as usize] = Some(value);
        } else {
            self.scattered.insert(key, value);
        }
    }

    #[inline]
    fn get(&self, key: u32) -> Result<Value> {
        let value = self
            .in_order
            .get(key as usize)
            .copied()
            .flatten()
            .or_else(|| self.scattered.get(&key).copied());
        value.ok_or_else(|| {
            error!(
                Malformed,
                "it refers to object {key}, which it has not stored"
            )
        })
    }
}

struct Machine<'a> {
    r: Reader<'a>,
    objects: Objects<'a>,
    stack: Vec<Value>,
    marks: Vec<usize>,
    memo: Memo,
    /// Whether a text pickle was saved with Windows line endings.
    crlf: bool,
}

impl<'a> Machine<'a> {
    fn run(&mut self) -> Result<Value> {
        loop {
            match self.r.u8()? {
                STOP => return self.pop(),
                opcode => {
                    if let Some(value) = self.step(opcode)? {
                        self.stack.push(value);
                    }
                }
            }
        }
    }

    /// Carries out one opcode, and returns what it pushes. The comments are Python's names.
    #[inline]
    fn step(&mut self, opcode: u8) -> Result<Option<Value>> {
        let (r, graph) = (&mut self.r, &mut *self.objects.graph);
        Ok(Some(match opcode {
            b'N' => Value::Null,
            0x88 => Value::Bool(true),
            0x89 => Value::Bool(false),
            b'K' => Value::Int(r.u8()?.into()),
            b'M' => Value::Int(r.u16()?.into()),
            b'J' => Value::Int(r.i32()?),
            b'G' => graph.float(f64::from_be_bytes(r.array()?)),
            0x8a | 0x8b => {
                let bytes = counted(r, if opcode == 0x8a { 1 } else { 4 })?; // LONG1, LONG4
                check_number_size(bytes.len())?;
                graph.integer(BigInt::from_signed_bytes_le(bytes))
            }
            b'U' | b'C' | 0x8c => graph.bytes(counted(r, 1)?), // SHORT_BINSTRING, _BINBYTES, _BINUNICODE
            b'T' | b'B' | b'X' => graph.bytes(counted(r, 4)?), // BINSTRING, BINBYTES, BINUNICODE
            0x8d | 0x8e | 0x96 => graph.bytes(counted(r, 8)?), // BINUNICODE8, BINBYTES8, BYTEARRAY8
            b'}' => graph.container(Kind::Dict, Vec::new())?,
            b']' | b')' => graph.container(Kind::List, Vec::new())?,
            0x8f => graph.container(Kind::Set, Vec::new())?,
            b'h' => self.memo.get(r.u8()?.into())?,
            b'j' => self.memo.get(r.u32()?)?,
            b'2' => self.top()?, // DUP
            b'I' | b'L' | b'F' | b'S' | b'V' | b'g' | b'c' | b'P' => self.text_value(opcode)?,
            b'l' | b't' => self.gather(Kind::List, None)?,
            b'd' => self.gather(Kind::Dict, None)?,
            0x91 => self.gather(Kind::Set, None)?, // FROZENSET
            0x85..=0x87 => self.gather(Kind::List, Some(usize::from(opcode - 0x84)))?, // TUPLE1 to TUPLE3
            b'R' | 0x81 | 0x92 | 0x93 | b'i' | b'o' => self.call(opcode)?,
            _ => return self.effect(opcode).map(|()| None),
        }))
    }

    /// The opcodes that push nothing.
    #[inline]
    fn effect(&mut self, opcode: u8) -> Result<()> {
        match opcode {
            b'(' => self.marks.push(self.stack.len()),
            b'q' | b'r' | b'p' | 0x94 => {
                let key = match opcode {
                    b'q' => self.r.u8()?.into(),
                    b'r' => self.r.u32()?,
                    b'p' => number(self.line()?)?,
                    _ => (self.memo.in_order.len() + self.memo.scattered.len()) as u32, // MEMOIZE
                };
                self.memo.put(key, self.top()?);
            }
            b'a' => self.fill(Some(1), Objects::append)?,
            b'e' | 0x90 => self.fill(None, Objects::append)?, // APPENDS, ADDITEMS
            b's' => self.fill(Some(2), Objects::set_items)?,
            b'u' => self.fill(None, Objects::set_items)?,
            b'b' => self.fill(Some(1), |objects, target, state| {
                objects.build(target, state[0])
            })?,
            b'0' if self.marks.last() == Some(&self.stack.len()) => _ = self.marks.pop(), // POP
            b'0' => _ = self.pop()?,
            b'1' => _ = self.take(None)?, // POP_MARK
            0x80 => {
                let protocol = self.r.u8()?;
                require!(
                    protocol <= 5,
                    Unsupported,
                    "unsupported protocol {protocol}"
                );
            }
            0x95 => _ = self.r.u64()?, // FRAME
            b'Q' | 0x98 => {}          // BINPERSID leaves its id as the value; READONLY_BUFFER
            0x82..=0x84 | 0x97 => {
                return Err(error!(
                    Unsupported,
                    "opcode {opcode:#04x} refers to data outside it"
                ));
            }
            _ => return Err(error!(Malformed, "unknown opcode {opcode:#04x}")),
        }
        Ok(())
    }

    /// The opcodes whose argument is a line of text.
    fn text_value(&mut self, opcode: u8) -> Result<Value> {
        if opcode == b'V' {
            // Python 2 leaves a carriage return in this one unescaped.
            let line = if self.crlf {
                self.line()?
            } else {
                self.r.line()?
            };
            return Ok(self.objects.graph.text(&raw_unicode(line)?));
        }
        let line = self.line()?;
        if opcode == b'c' {
            let name = [line, b".", self.line()?].concat();
            return Ok(self.objects.graph.bytes(&name));
        }
        let graph = &mut *self.objects.graph;
        Ok(match (opcode, line) {
            (b'I', b"00") => Value::Bool(false),
            (b'I', b"01") => Value::Bool(true),
            (b'I' | b'L', _) => graph.integer(number(line.strip_suffix(b"L").unwrap_or(line))?),
            (b'F', _) => graph.decimal_float(line)?,
            (b'S', [open @ (b'\'' | b'"'), text @ .., close]) if open == close => {
                graph.bytes(&unescaped(text)?)
            }
            (b'S', _) => return Err(error!(Malformed, "a string without quotes")),
            (b'g', _) => self.memo.get(number(line)?)?,
            _ => graph.bytes(line), // PERSID
        })
    }

    /// The opcodes that name a class or would call one.
    fn call(&mut self, opcode: u8) -> Result<Value> {
        match opcode {
            0x93 => {
                let (name, module) = (self.pop()?, self.pop()?); // STACK_GLOBAL
                self.objects.global(module, name)
            }
            b'i' => {
                let (class, arguments) = (self.text_value(b'c')?, self.take(None)?); // INST
                self.objects.instance(class, &arguments)
            }
            b'o' => {
                let operands = self.take(None)?; // OBJ
                let (&class, arguments) = operands.split_first().ok_or_else(underflow)?;
                self.objects.instance(class, arguments)
            }
            _ => {
                let keywords = if opcode == 0x92 {
                    Some(self.pop()?)
                } else {
                    None
                }; // NEWOBJ_EX
                let (arguments, callable) = (self.pop()?, self.pop()?);
                let object = self.objects.call(callable, arguments)?;
                keywords
                    .map_or(Ok(()), |keywords| self.objects.build(object, keywords))
                    .map(|()| object)
            }
        }
    }

    fn line(&mut self) -> Result<&'a [u8]> {
        let line = self.r.line()?;
        let shorter = line.strip_suffix(b"\r");
        self.crlf = shorter.is_some();
        Ok(shorter.unwrap_or(line))
    }

    fn top(&self) -> Result<Value> {
        self.stack.last().copied().ok_or_else(underflow)
    }

    fn pop(&mut self) -> Result<Value> {
        self.stack.pop().ok_or_else(underflow)
    }

    /// Where the last `count` values start, or else those after the last mark.
    fn operands(&mut self, count: Option<usize>) -> Result<usize> {
        let start = count.map_or_else(
            || self.marks.pop(),
            |count| self.stack.len().checked_sub(count),
        );
        start
            .filter(|&start| start <= self.stack.len())
            .ok_or_else(underflow)
    }

    fn take(&mut self, count: Option<usize>) -> Result<Vec<Value>> {
        let start = self.operands(count)?;
        Ok(self.stack.drain(start..).collect())
    }

    fn gather(&mut self, kind: Kind, count: Option<usize>) -> Result<Value> {
        let items = self.take(count)?;
        require!(
            !kind.has_keys() || items.len() % 2 == 0,
            Malformed,
            "a key has no value"
        );
        self.objects.graph.container(kind, items)
    }

    /// Moves operands into the container below them.
    fn fill(
        &mut self,
        count: Option<usize>,
        put: fn(&mut Objects<'a>, Value, &[Value]) -> Result<()>,
    ) -> Result<()> {
        let start = self.operands(count)?;
        let target = *self.stack[..start].last().ok_or_else(underflow)?;
        put(&mut self.objects, target, &self.stack[start..])?;
        self.stack.truncate(start);
        Ok(())
    }
}

fn underflow() -> Error {
    error!(Malformed, "an opcode lacks its operands")
}

/// Bytes behind a length that is `width` bytes wide.
#[inline]
fn counted<'a>(r: &mut Reader<'a>, width: u8) -> Result<&'a [u8]> {
    let length = match width {
        1 => r.u8()?.into(),
        4 => r.u32()?.into(),
        _ => r.u64()?,
    };
    r.take(length)
}

fn number<T: std::str::FromStr>(text: &[u8]) -> Result<T> {
    check_number_size(text.len())?;
    str::from_utf8(text)
        .ok()
        .and_then(|text| text.parse().ok())
        .ok_or_else(|| error!(Malformed, "not a valid number"))
}

fn hex_digits(r: &mut Reader<'_>, count: u8) -> Result<u32> {
    let digits = r
        .take(count)?
        .iter()
        .map(|&digit| char::from(digit).to_digit(16));
    digits
        .into_iter()
        .try_fold(0, |value, digit| Some(value << 4 | digit?))
        .ok_or_else(|| error!(Malformed, "bad escape"))
}

/// The inside of a Python 2 string literal.
fn unescaped(literal: &[u8]) -> Result<Vec<u8>> {
    let (mut r, mut bytes) = (Reader::little(literal), Vec::with_capacity(literal.len()));
    while !r.rest().is_empty() {
        let byte = r.u8()?;
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        match r.u8()? {
            b'x' => bytes.push(hex_digits(&mut r, 2)? as u8),
            first @ b'0'..=b'7' => {
                let more = r
                    .rest()
                    .iter()
                    .take(2)
                    .take_while(|digit| matches!(digit, b'0'..=b'7'))
                    .count();
                let digits = r.take(more as u64)?;
                bytes.push(
                    digits
                        .iter()
                        .fold(first - b'0', |value, digit| (value << 3) | (digit - b'0')),
                );
            }
            letter => match b"abfnrtv\\'\"".iter().position(|&known| known == letter) {
                Some(position) => bytes.push(b"\x07\x08\x0c\n\r\t\x0b\\'\""[position]),
                None => bytes.extend([b'\\', letter]),
            },
        }
    }
    Ok(bytes)
}

/// Python's `raw-unicode-escape`: Latin-1 with `\u` and `\U`, where surrogates may come in pairs.
fn raw_unicode(line: &[u8]) -> Result<String> {
    let (mut r, mut units) = (Reader::little(line), Vec::with_capacity(line.len()));
    while !r.rest().is_empty() {
        let byte = r.u8()?;
        let code = match (byte, r.rest().first()) {
            (b'\\', Some(b'u')) => r.u8().and_then(|_| hex_digits(&mut r, 4))?,
            (b'\\', Some(b'U')) => r.u8().and_then(|_| hex_digits(&mut r, 8))?,
            _ => byte.into(),
        };
        match u16::try_from(code) {
            Ok(unit) => units.push(unit),
            Err(_) => units.extend(
                &*char::from_u32(code)
                    .unwrap_or('\u{fffd}')
                    .encode_utf16(&mut [0; 2]),
            ),
        }
    }
    Ok(String::from_utf16_lossy(&units))
}
