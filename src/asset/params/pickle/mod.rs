//! Reads pickle protocols 0 to 5 as data. Nothing is imported, and nothing is run.
//!
//! A pickle is a program for a stack machine. This file runs its opcodes, and `objects`
//! decides what the calls among them stand for.

mod literals;
mod memo;
mod objects;
mod opcode;
mod stack;

use num_bigint::BigInt;

use super::graph::{Graph, NodeKind, Value, check_number_size};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use memo::Memo;
use objects::Objects;
use opcode as op;
use stack::Operands::{self, Last, Marked};
use stack::{Stack, underflow};

const NEWEST_PROTOCOL: u8 = 5;
/// When a pickle arrives in chunks, an opcode is only run once this many bytes follow it.
const LOOKAHEAD: usize = 64 << 10;

/// Returns whether the bytes start like a pickle whose root is a container or an object.
pub fn is_likely_start(bytes: &[u8]) -> bool {
    match bytes {
        [op::PROTO, protocol, ..] => (2..=NEWEST_PROTOCOL).contains(protocol),
        [op::MARK | op::EMPTY_DICT | op::EMPTY_LIST | op::GLOBAL, ..] => true,
        _ => false,
    }
}

/// Like [`is_likely_start`], but also accepts an unknown protocol, so that [`parse`] can name it.
pub fn is_possible_start(bytes: &[u8]) -> bool {
    is_likely_start(bytes) || bytes.starts_with(&[op::PROTO])
}

/// Returns whether the bytes end like a pickle.
pub fn is_likely_end(bytes: &[u8]) -> bool {
    bytes.trim_ascii_end().ends_with(&[op::STOP])
}

/// The result of parsing a pickle.
pub struct Unpickled {
    pub root: Value,
    /// Whether bytes follow its end, or operands stayed unused. Python writes neither.
    pub has_trailing_data: bool,
}

/// Adds the pickle's values to `graph`.
pub fn parse(pickle: &[u8], graph: &mut Graph) -> Result<Unpickled> {
    let mut unpickler = Unpickler::new(graph);
    unpickler.reader = Reader::little_endian(pickle);
    unpickler.objects.grow_copy_allowance(pickle.len());

    let root = unpickler.run().map_err(|error| {
        let position = unpickler.reader.position();
        error.context(format_args!("pickle, at byte {position}"))
    })?;

    Ok(unpickler.finish(root))
}

/// Like [`parse`], for a pickle that is still arriving.
///
/// An error does not mean that the pickle is invalid:
/// an opcode longer than [`LOOKAHEAD`] may be taken to be cut short,
/// and only the bytes that have arrived count towards the copies that are allowed.
pub fn parse_chunks(chunks: impl Iterator<Item = Vec<u8>>, graph: &mut Graph) -> Result<Unpickled> {
    let mut idle = Unpickler::new(graph);
    let mut window = Vec::new();

    for chunk in chunks {
        alloc::try_reserve(&mut window, chunk.len())?;
        window.extend_from_slice(&chunk);
        idle.objects.grow_copy_allowance(chunk.len());

        let mut unpickler = idle.with_input(&window);
        unpickler.run_until_lookahead()?;
        let used = unpickler.reader.position();
        idle = unpickler.with_input(&[]);
        window.drain(..used);
    }

    let mut unpickler = idle.with_input(&window);
    let root = unpickler.run()?;
    Ok(unpickler.finish(root))
}

/// The type of the length in front of some bytes.
#[derive(Clone, Copy)]
enum LengthPrefix {
    U8,
    U32,
    U64,
}

struct Unpickler<'a, 'g> {
    reader: Reader<'a>,
    objects: Objects<'g>,
    stack: Stack,
    memo: Memo,
    /// Whether a text pickle was saved with Windows line endings.
    has_crlf: bool,
}

/// Starting and ending.
impl<'g> Unpickler<'_, 'g> {
    fn new(graph: &'g mut Graph) -> Self {
        Self {
            reader: Reader::little_endian(&[]),
            objects: Objects::new(graph),
            stack: Stack::default(),
            memo: Memo::default(),
            has_crlf: false,
        }
    }

    /// Returns the same unpickler, reading from other bytes.
    fn with_input<'b>(self, bytes: &'b [u8]) -> Unpickler<'b, 'g> {
        Unpickler {
            reader: Reader::little_endian(bytes),
            objects: self.objects,
            stack: self.stack,
            memo: self.memo,
            has_crlf: self.has_crlf,
        }
    }

    fn finish(self, root: Value) -> Unpickled {
        let is_all_read = self.reader.remaining().trim_ascii().is_empty();
        Unpickled {
            root,
            has_trailing_data: !is_all_read || !self.stack.is_empty(),
        }
    }
}

/// The opcodes.
impl Unpickler<'_, '_> {
    fn run(&mut self) -> Result<Value> {
        loop {
            match self.reader.u8()? {
                op::STOP => return self.stack.pop(),
                opcode => self.step(opcode)?,
            }
        }
    }

    /// Runs until only [`LOOKAHEAD`] bytes are left, or the next opcode is `STOP`.
    fn run_until_lookahead(&mut self) -> Result<()> {
        while self.reader.remaining().len() > LOOKAHEAD && self.reader.remaining()[0] != op::STOP {
            let opcode = self.reader.u8()?;
            self.step(opcode)?;
        }
        Ok(())
    }

    /// Runs one opcode. This match has the most frequent ones.
    ///
    /// Each pushes its own value, which then stays in registers. In one match with all the others,
    /// it is copied through memory.
    // A call for each of tens of millions of opcodes would cost as much as most of them do.
    #[inline(always)]
    fn step(&mut self, opcode: u8) -> Result<()> {
        match opcode {
            op::BININT1 => self.stack.push(Value::Int(self.reader.u8()?.into())),
            op::BININT2 => self.stack.push(Value::Int(self.reader.u16()?.into())),
            op::BININT => self.stack.push(Value::Int(self.reader.i32()?)),
            op::BINFLOAT => {
                // The one number in a pickle that is big-endian.
                let number = f64::from_be_bytes(self.reader.array()?);
                self.stack.push(self.objects.graph.float(number)?)
            }
            op::BINGET => self.stack.push(self.memo.get(self.reader.u8()?.into())?),
            op::LONG_BINGET => self.stack.push(self.memo.get(self.reader.u32()?)?),
            _ => self.step_with_value(opcode),
        }
    }

    /// Runs one of the other opcodes. This match has those that push a value.
    #[inline(always)]
    fn step_with_value(&mut self, opcode: u8) -> Result<()> {
        let value = match opcode {
            op::NONE => Value::Null,
            op::NEWTRUE => Value::Bool(true),
            op::NEWFALSE => Value::Bool(false),

            op::LONG1 => self.binary_long(LengthPrefix::U8)?,
            op::LONG4 => self.binary_long(LengthPrefix::U32)?,

            op::SHORT_BINSTRING | op::SHORT_BINBYTES => self.binary_string(LengthPrefix::U8)?,
            op::BINSTRING | op::BINBYTES => self.binary_string(LengthPrefix::U32)?,
            op::BYTEARRAY8 | op::BINBYTES8 => self.binary_string(LengthPrefix::U64)?,
            op::SHORT_BINUNICODE => self.binary_unicode(LengthPrefix::U8)?,
            op::BINUNICODE => self.binary_unicode(LengthPrefix::U32)?,
            op::BINUNICODE8 => self.binary_unicode(LengthPrefix::U64)?,

            op::INT => self.int_line()?,
            op::LONG => self.long_line()?,
            op::FLOAT => self.float_line()?,
            op::STRING => self.string_line()?,
            op::UNICODE => self.unicode_line()?,

            op::EMPTY_LIST | op::EMPTY_TUPLE => self.objects.graph.empty(NodeKind::List)?,
            op::EMPTY_DICT => self.objects.graph.empty(NodeKind::Dict)?,
            op::EMPTY_SET => self.objects.graph.empty(NodeKind::Set)?,
            op::LIST | op::TUPLE => self.collect_container(NodeKind::List, Marked)?,
            op::TUPLE1 => self.collect_container(NodeKind::List, Last(1))?,
            op::TUPLE2 => self.collect_container(NodeKind::List, Last(2))?,
            op::TUPLE3 => self.collect_container(NodeKind::List, Last(3))?,
            op::DICT => self.collect_container(NodeKind::Dict, Marked)?,
            op::FROZENSET => self.collect_container(NodeKind::Set, Marked)?,

            op::DUP => self.stack.top()?,
            op::GET => {
                let key = literals::number(self.line()?)?;
                self.memo.get(key)?
            }

            op::GLOBAL => self.class_from_lines()?,
            op::STACK_GLOBAL => self.class_from_stack()?,
            op::REDUCE | op::NEWOBJ => self.call()?,
            op::NEWOBJ_EX => self.call_with_keywords()?,
            op::INST => self.instance_of_named_class()?,
            op::OBJ => self.instance_of_stacked_class()?,

            _ => return self.step_without_value(opcode),
        };
        self.stack.push(value)
    }

    #[inline(always)]
    fn step_without_value(&mut self, opcode: u8) -> Result<()> {
        match opcode {
            op::MARK => self.stack.mark()?,
            op::POP => self.stack.discard()?,
            op::POP_MARK => _ = self.stack.take(Marked)?,

            op::BINPUT => self.memo.put(self.reader.u8()?.into(), self.stack.top()?)?,
            op::LONG_BINPUT => self.memo.put(self.reader.u32()?, self.stack.top()?)?,
            op::MEMOIZE => self.memo.put(self.memo.next_key(), self.stack.top()?)?,
            op::PUT => {
                let key = literals::number(self.line()?)?;
                self.memo.put(key, self.stack.top()?)?;
            }

            op::APPEND => self.append(Last(1))?,
            op::APPENDS | op::ADDITEMS => self.append(Marked)?,
            op::SETITEM => self.set_items(Last(2))?,
            op::SETITEMS => self.set_items(Marked)?,
            op::BUILD => self.build()?,

            op::PROTO => self.check_protocol()?,
            // A frame's length only helps a reader that streams.
            op::FRAME => _ = self.reader.u64()?,
            // The buffer on the stack stays as the value.
            op::READONLY_BUFFER => {}

            op::PERSID | op::BINPERSID | op::EXT1 | op::EXT2 | op::EXT4 | op::NEXT_BUFFER => {
                return Err(error!(
                    Unsupported,
                    "opcode {opcode:#04x} refers to data outside it"
                ));
            }
            _ => return Err(error!(Malformed, "unknown opcode {opcode:#04x}")),
        }
        Ok(())
    }

    fn check_protocol(&mut self) -> Result<()> {
        let protocol = self.reader.u8()?;
        require!(
            protocol <= NEWEST_PROTOCOL,
            Unsupported,
            "unsupported protocol {protocol}"
        );
        Ok(())
    }
}

/// Values in binary.
impl<'a> Unpickler<'a, '_> {
    fn binary_long(&mut self, length: LengthPrefix) -> Result<Value> {
        let bytes = self.prefixed_bytes(length)?;
        check_number_size(bytes.len())?;
        let number = BigInt::from_signed_bytes_le(bytes);
        self.objects.graph.integer(number)
    }

    #[inline]
    fn binary_string(&mut self, length: LengthPrefix) -> Result<Value> {
        let bytes = self.prefixed_bytes(length)?;
        self.objects.graph.bytes(bytes)
    }

    #[inline]
    fn binary_unicode(&mut self, length: LengthPrefix) -> Result<Value> {
        let bytes = self.prefixed_bytes(length)?;
        self.objects.graph.unicode(bytes)
    }

    #[inline]
    fn prefixed_bytes(&mut self, length: LengthPrefix) -> Result<&'a [u8]> {
        let count = match length {
            LengthPrefix::U8 => self.reader.u8()?.into(),
            LengthPrefix::U32 => self.reader.u32()?.into(),
            LengthPrefix::U64 => self.reader.u64()?,
        };
        self.reader.take(count)
    }
}

/// Values on a line of text.
impl<'a> Unpickler<'a, '_> {
    fn int_line(&mut self) -> Result<Value> {
        match self.line()? {
            b"00" => Ok(Value::Bool(false)),
            b"01" => Ok(Value::Bool(true)),
            line => self.decimal_integer(line),
        }
    }

    fn long_line(&mut self) -> Result<Value> {
        let line = self.line()?;
        self.decimal_integer(line)
    }

    fn decimal_integer(&mut self, line: &[u8]) -> Result<Value> {
        let digits = line.strip_suffix(b"L").unwrap_or(line);
        self.objects.graph.integer(literals::number(digits)?)
    }

    fn float_line(&mut self) -> Result<Value> {
        let line = self.line()?;
        self.objects.graph.decimal_float(line)
    }

    fn string_line(&mut self) -> Result<Value> {
        let bytes = literals::string(self.line()?)?;
        self.objects.graph.bytes(&bytes)
    }

    fn unicode_line(&mut self) -> Result<Value> {
        // Python 2 leaves a carriage return unescaped here, so one at the end is part of the text
        // unless the line before ended in one too.
        let line = if self.has_crlf {
            self.line()?
        } else {
            self.reader.line()?
        };
        self.objects.graph.utf16(&literals::unicode(line)?)
    }

    /// Reads the next line, without its LF or CRLF.
    fn line(&mut self) -> Result<&'a [u8]> {
        let line = self.reader.line()?;
        self.has_crlf = line.ends_with(b"\r");
        Ok(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

/// Containers and objects.
impl Unpickler<'_, '_> {
    /// Makes a container of the operands.
    fn collect_container(&mut self, kind: NodeKind, operands: Operands) -> Result<Value> {
        self.stack.take_with(operands, |items| {
            if kind.has_keys() {
                objects::check_paired(items)?;
            }
            self.objects.graph.container(kind, items)
        })
    }

    fn append(&mut self, operands: Operands) -> Result<()> {
        self.stack
            .fill(operands, |list, items| self.objects.append(list, items))
    }

    fn set_items(&mut self, operands: Operands) -> Result<()> {
        self.stack
            .fill(operands, |dict, pairs| self.objects.set_items(dict, pairs))
    }

    fn build(&mut self) -> Result<()> {
        let state = self.stack.pop()?;
        let object = self.stack.top()?;
        self.objects.build(object, state)
    }

    fn class_from_lines(&mut self) -> Result<Value> {
        let module = self.line()?;
        let name = self.line()?;
        self.objects.graph.bytes(&[module, b".", name].concat())
    }

    fn class_from_stack(&mut self) -> Result<Value> {
        let name = self.stack.pop()?;
        let module = self.stack.pop()?;
        self.objects.class(module, name)
    }

    fn call(&mut self) -> Result<Value> {
        let arguments = self.stack.pop()?;
        let callable = self.stack.pop()?;
        self.objects.call(callable, arguments)
    }

    /// Runs `NEWOBJ_EX`. The keyword arguments become the object's attributes.
    fn call_with_keywords(&mut self) -> Result<Value> {
        let keywords = self.stack.pop()?;
        let object = self.call()?;
        self.objects.build(object, keywords)?;
        Ok(object)
    }

    fn instance_of_named_class(&mut self) -> Result<Value> {
        let class = self.class_from_lines()?;
        let arguments = self.stack.take(Marked)?;
        self.objects.instance(class, &arguments)
    }

    fn instance_of_stacked_class(&mut self) -> Result<Value> {
        let operands = self.stack.take(Marked)?;
        let (&class, arguments) = operands.split_first().ok_or_else(underflow)?;
        self.objects.instance(class, arguments)
    }
}
