//! Reads Python 2's `marshal` format, in which `UIParams.data` and `compile.info` are stored.

use num_bigint::BigInt;

use super::graph::{Graph, NodeKind, Value, check_depth, check_number_size};
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;

/// The byte in front of each value.
mod tag {
    pub const NONE: u8 = b'N';
    pub const TRUE: u8 = b'T';
    pub const FALSE: u8 = b'F';
    pub const INT: u8 = b'i';
    pub const INT64: u8 = b'I';
    pub const LONG: u8 = b'l';
    pub const FLOAT: u8 = b'f';
    pub const BINARY_FLOAT: u8 = b'g';
    pub const STRING: u8 = b's';
    pub const UNICODE: u8 = b'u';
    pub const INTERNED: u8 = b't';
    pub const STRING_REF: u8 = b'R';
    pub const TUPLE: u8 = b'(';
    pub const LIST: u8 = b'[';
    pub const SET: u8 = b'<';
    pub const FROZENSET: u8 = b'>';
    pub const DICT: u8 = b'{';
    pub const END_OF_DICT: u8 = b'0';
}

/// A long integer's digits have this many bits, and take two bytes each.
const DIGIT_BITS: u32 = 15;
const DIGIT_SIZE: usize = 2;

/// Returns whether the bytes start a container in this format, rather than a pickle.
pub fn is_container(bytes: &[u8]) -> bool {
    match bytes {
        [tag::DICT | tag::LIST, ..] => true,
        // A pickle can start with this byte too, but goes on with opcodes instead of a small
        // count, and ends in a dot.
        [tag::TUPLE, _, _, 0, 0, ..] => !bytes.ends_with(b"."),
        _ => false,
    }
}

/// Adds the values to `graph`, and returns their root.
pub(super) fn parse(bytes: &[u8], graph: &mut Graph) -> Result<Value> {
    let mut parser = Parser {
        reader: Reader::little_endian(bytes),
        graph,
        interned: Vec::new(),
    };
    parser.root().map_err(|error| error.context("marshal data"))
}

/// Reads a dictionary whose keys and values are all strings, in the order of the file.
pub fn parse_string_dict(bytes: &[u8]) -> Result<Vec<(&[u8], &[u8])>> {
    let read = || {
        let mut reader = Reader::little_endian(bytes);
        let is_dict = reader.u8()? == tag::DICT;
        require!(is_dict, Malformed, "it is not a dictionary");
        let mut pairs = Vec::new();
        while reader.remaining() != [tag::END_OF_DICT] {
            let key = string_in_dict(&mut reader)?;
            let value = string_in_dict(&mut reader)?;
            alloc::try_push(&mut pairs, (key, value))?;
        }
        Ok(pairs)
    };
    read().map_err(|error: Error| error.context("marshal data"))
}

fn string_in_dict<'a>(reader: &mut Reader<'a>) -> Result<&'a [u8]> {
    let start = reader.position();
    require!(
        matches!(reader.u8()?, tag::STRING | tag::INTERNED | tag::UNICODE),
        Malformed,
        "the value at byte {start} is not a string"
    );
    let length = reader.u32()?;
    reader.take(length)
}

/// Writes a dictionary whose keys and values are all strings.
pub fn serialize_string_dict<'a>(
    pairs: impl Iterator<Item = (&'a [u8], &'a [u8])>,
) -> Result<Vec<u8>> {
    let mut bytes = vec![tag::DICT];
    for string in pairs.flat_map(|(key, value)| [key, value]) {
        let length = i32::try_from(string.len());
        let length = length.map_err(|_| error!(Limit, "a string is too long for marshal data"))?;
        bytes.push(tag::STRING);
        bytes.extend(length.to_le_bytes());
        bytes.extend(string);
    }
    bytes.push(tag::END_OF_DICT);
    Ok(bytes)
}

struct Parser<'a> {
    reader: Reader<'a>,
    graph: &'a mut Graph,
    /// The strings that later ones may refer to by position.
    interned: Vec<Value>,
}

impl Parser<'_> {
    fn root(&mut self) -> Result<Value> {
        let root = self.value(0)?;
        let left_over = self.reader.remaining().len();
        require!(
            left_over == 0,
            Malformed,
            "{left_over} bytes follow its end"
        );
        Ok(root)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        check_depth(depth)?;
        let start = self.reader.position();
        match self.reader.u8()? {
            tag::NONE => Ok(Value::Null),
            tag::TRUE => Ok(Value::Bool(true)),
            tag::FALSE => Ok(Value::Bool(false)),
            tag::INT => Ok(Value::Int(self.reader.i32()?)),
            tag::INT64 => self.graph.integer(self.reader.i64()?.into()),
            tag::LONG => self.long(),
            tag::FLOAT => self.decimal_float(),
            tag::BINARY_FLOAT => self.graph.float(self.reader.f64()?),
            tag::STRING => self.string(),
            tag::UNICODE => self.unicode(),
            tag::INTERNED => self.interned_string(),
            tag::STRING_REF => self.earlier_string(),
            tag::TUPLE | tag::LIST => self.sequence(NodeKind::List, depth),
            tag::SET | tag::FROZENSET => self.sequence(NodeKind::Set, depth),
            tag::DICT => self.dict(depth),
            unknown => Err(error!(
                Unsupported,
                "unsupported tag {unknown:#04x} at byte {start}"
            )),
        }
    }

    /// Reads a big integer. The lowest digit comes first, and the digit count carries the sign.
    fn long(&mut self) -> Result<Value> {
        let count = self.reader.i32()?;
        let size = u64::from(count.unsigned_abs()) * DIGIT_SIZE as u64;
        let bytes = self.reader.take(size)?;
        check_number_size(bytes.len())?;

        let (digits, _) = bytes.as_chunks::<DIGIT_SIZE>();
        let mut magnitude = BigInt::ZERO;
        for &digit in digits.iter().rev() {
            let digit = u16::from_le_bytes(digit);
            require!(digit >> DIGIT_BITS == 0, Malformed, "a digit out of range");
            magnitude = (magnitude << DIGIT_BITS) + digit;
        }
        self.graph.integer(magnitude * count.signum())
    }

    fn decimal_float(&mut self) -> Result<Value> {
        let length = self.reader.u8()?;
        self.graph.decimal_float(self.reader.take(length)?)
    }

    fn string(&mut self) -> Result<Value> {
        let length = self.reader.u32()?;
        self.graph.bytes(self.reader.take(length)?)
    }

    fn unicode(&mut self) -> Result<Value> {
        let length = self.reader.u32()?;
        self.graph.unicode(self.reader.take(length)?)
    }

    fn interned_string(&mut self) -> Result<Value> {
        let string = self.string()?;
        alloc::try_push(&mut self.interned, string)?;
        Ok(string)
    }

    fn earlier_string(&mut self) -> Result<Value> {
        let position = self.reader.u32()? as usize;
        match self.interned.get(position) {
            Some(&string) => Ok(string),
            None => Err(error!(Malformed, "a reference to no string")),
        }
    }

    fn sequence(&mut self, kind: NodeKind, depth: usize) -> Result<Value> {
        let count = self.reader.u32()?;
        // Nothing is allocated up front, since the count is not trusted.
        let mut items = Vec::new();
        for _ in 0..count {
            alloc::try_push(&mut items, self.value(depth + 1)?)?;
        }
        self.graph.container(kind, &items)
    }

    fn dict(&mut self, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        while !self.reader.remaining().starts_with(&[tag::END_OF_DICT]) {
            let key = self.value(depth + 1)?;
            let value = self.value(depth + 1)?;
            alloc::try_push(&mut items, key)?;
            alloc::try_push(&mut items, value)?;
        }
        let _end_of_dict = self.reader.u8()?;
        self.graph.container(NodeKind::Dict, &items)
    }
}
