//! Reads pickle protocols 0 to 5 as data. Nothing is imported, and nothing is run.
//!
//! A pickle is a program for a stack machine. This file carries out its opcodes, and `objects`
//! decides what the calls among them stand for.

mod literals;
mod memo;
mod objects;
mod opcode;
mod stack;

use num_bigint::BigInt;

use super::graph::{Graph, Kind, Value, check_number_size};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use memo::Memo;
use objects::Objects;
use opcode as op;
use stack::Operands::{self, Last, Marked};
use stack::{Stack, underflow};

const NEWEST_PROTOCOL: u8 = 5;
/// Of a pickle in pieces, an opcode is only begun when this much of what follows has arrived.
const LOOKAHEAD: usize = 64 << 10;

/// Roots are containers or objects, which leaves these first opcodes.
pub fn is_likely_start(bytes: &[u8]) -> bool {
    match bytes {
        [op::PROTO, protocol, ..] => (2..=NEWEST_PROTOCOL).contains(protocol),
        [op::MARK | op::EMPTY_DICT | op::EMPTY_LIST | op::GLOBAL, ..] => true,
        _ => false,
    }
}

/// Also lets an unknown protocol through, so that [`parse`] can name it.
pub fn is_possible_start(bytes: &[u8]) -> bool {
    is_likely_start(bytes) || bytes.starts_with(&[op::PROTO])
}

pub fn is_likely_end(bytes: &[u8]) -> bool {
    bytes.trim_ascii_end().ends_with(&[op::STOP])
}

/// What a pickle came to.
pub struct Unpickled {
    pub root: Value,
    /// Whether bytes follow its end, or operands stayed unused. Python writes neither.
    pub has_leftovers: bool,
}

/// Adds the pickle's values to `graph`.
pub fn parse(pickle: &[u8], graph: &mut Graph) -> Result<Unpickled> {
    let mut machine = Machine::new(graph);
    machine.reader = Reader::little(pickle);
    machine.objects.allow_for(pickle.len());

    let root = machine.run().map_err(|error| {
        let position = machine.reader.position();
        error.context(format_args!("pickle, at byte {position}"))
    })?;

    Ok(machine.finish(root))
}

/// Like [`parse`], for a pickle that is still arriving.
///
/// A failure proves nothing: an opcode longer than [`LOOKAHEAD`] may be taken to be cut short,
/// and only the bytes that have arrived count towards the copies that are allowed.
pub fn parse_pieces(pieces: impl Iterator<Item = Vec<u8>>, graph: &mut Graph) -> Result<Unpickled> {
    let mut idle = Machine::new(graph);
    let mut window = Vec::new();

    for piece in pieces {
        alloc::try_reserve(&mut window, piece.len())?;
        window.extend_from_slice(&piece);
        idle.objects.allow_for(piece.len());

        let mut machine = idle.reading(&window);
        machine.run_while_ahead()?;
        let used = machine.reader.position();
        idle = machine.reading(&[]);
        window.drain(..used);
    }

    let mut machine = idle.reading(&window);
    let root = machine.run()?;
    Ok(machine.finish(root))
}

/// The type of the length in front of some bytes.
#[derive(Clone, Copy)]
enum Length {
    U8,
    U32,
    U64,
}

struct Machine<'a, 'g> {
    reader: Reader<'a>,
    objects: Objects<'g>,
    stack: Stack,
    memo: Memo,
    /// Whether a text pickle was saved with Windows line endings.
    has_crlf: bool,
}

/// Starting and ending.
impl<'g> Machine<'_, 'g> {
    fn new(graph: &'g mut Graph) -> Self {
        Self {
            reader: Reader::little(&[]),
            objects: Objects::new(graph),
            stack: Stack::default(),
            memo: Memo::default(),
            has_crlf: false,
        }
    }

    /// The same machine, going on with other bytes.
    fn reading<'b>(self, bytes: &'b [u8]) -> Machine<'b, 'g> {
        Machine {
            reader: Reader::little(bytes),
            objects: self.objects,
            stack: self.stack,
            memo: self.memo,
            has_crlf: self.has_crlf,
        }
    }

    fn finish(self, root: Value) -> Unpickled {
        let is_all_read = self.reader.rest().trim_ascii().is_empty();
        Unpickled {
            root,
            has_leftovers: !is_all_read || !self.stack.is_empty(),
        }
    }
}

/// The opcodes.
impl Machine<'_, '_> {
    fn run(&mut self) -> Result<Value> {
        loop {
            match self.reader.u8()? {
                op::STOP => return self.stack.pop(),
                opcode => self.step(opcode)?,
            }
        }
    }

    /// Runs until little is left to read, or the end is next.
    fn run_while_ahead(&mut self) -> Result<()> {
        while self.reader.rest().len() > LOOKAHEAD && self.reader.rest()[0] != op::STOP {
            let opcode = self.reader.u8()?;
            self.step(opcode)?;
        }
        Ok(())
    }

    /// Carries out one opcode. Those that push a value are here.
    // A call for each of tens of millions of opcodes would cost as much as most of them do.
    #[inline(always)]
    fn step(&mut self, opcode: u8) -> Result<()> {
        let value = match opcode {
            op::NONE => Value::Null,
            op::NEWTRUE => Value::Bool(true),
            op::NEWFALSE => Value::Bool(false),

            op::BININT1 => Value::Int(self.reader.u8()?.into()),
            op::BININT2 => Value::Int(self.reader.u16()?.into()),
            op::BININT => Value::Int(self.reader.i32()?),
            op::LONG1 => self.binary_long(Length::U8)?,
            op::LONG4 => self.binary_long(Length::U32)?,
            op::BINFLOAT => self.binary_float()?,

            op::SHORT_BINSTRING | op::SHORT_BINBYTES => self.binary_string(Length::U8)?,
            op::BINSTRING | op::BINBYTES => self.binary_string(Length::U32)?,
            op::BYTEARRAY8 | op::BINBYTES8 => self.binary_string(Length::U64)?,
            op::SHORT_BINUNICODE => self.binary_unicode(Length::U8)?,
            op::BINUNICODE => self.binary_unicode(Length::U32)?,
            op::BINUNICODE8 => self.binary_unicode(Length::U64)?,

            op::INT => self.int_line()?,
            op::LONG => self.long_line()?,
            op::FLOAT => self.float_line()?,
            op::STRING => self.string_line()?,
            op::UNICODE => self.unicode_line()?,

            op::EMPTY_LIST | op::EMPTY_TUPLE => self.objects.graph.empty(Kind::List)?,
            op::EMPTY_DICT => self.objects.graph.empty(Kind::Dict)?,
            op::EMPTY_SET => self.objects.graph.empty(Kind::Set)?,
            op::LIST | op::TUPLE => self.gather(Kind::List, Marked)?,
            op::TUPLE1 => self.gather(Kind::List, Last(1))?,
            op::TUPLE2 => self.gather(Kind::List, Last(2))?,
            op::TUPLE3 => self.gather(Kind::List, Last(3))?,
            op::DICT => self.gather(Kind::Dict, Marked)?,
            op::FROZENSET => self.gather(Kind::Set, Marked)?,

            op::DUP => self.stack.top()?,
            op::BINGET => self.memo.get(self.reader.u8()?.into())?,
            op::LONG_BINGET => self.memo.get(self.reader.u32()?)?,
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
impl<'a> Machine<'a, '_> {
    #[inline]
    fn binary_float(&mut self) -> Result<Value> {
        // The one number in a pickle that is big-endian.
        let number = f64::from_be_bytes(self.reader.array()?);
        self.objects.graph.float(number)
    }

    fn binary_long(&mut self, length: Length) -> Result<Value> {
        let bytes = self.counted_bytes(length)?;
        check_number_size(bytes.len())?;
        let number = BigInt::from_signed_bytes_le(bytes);
        self.objects.graph.integer(number)
    }

    #[inline]
    fn binary_string(&mut self, length: Length) -> Result<Value> {
        let bytes = self.counted_bytes(length)?;
        self.objects.graph.bytes(bytes)
    }

    #[inline]
    fn binary_unicode(&mut self, length: Length) -> Result<Value> {
        let bytes = self.counted_bytes(length)?;
        self.objects.graph.unicode(bytes)
    }

    #[inline]
    fn counted_bytes(&mut self, length: Length) -> Result<&'a [u8]> {
        let count = match length {
            Length::U8 => self.reader.u8()?.into(),
            Length::U32 => self.reader.u32()?.into(),
            Length::U64 => self.reader.u64()?,
        };
        self.reader.take(count)
    }
}

/// Values on a line of text.
impl<'a> Machine<'a, '_> {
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

    /// The next line, without either kind of line ending.
    fn line(&mut self) -> Result<&'a [u8]> {
        let line = self.reader.line()?;
        self.has_crlf = line.ends_with(b"\r");
        Ok(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

/// Containers and objects.
impl Machine<'_, '_> {
    /// Makes a container of the operands.
    fn gather(&mut self, kind: Kind, operands: Operands) -> Result<Value> {
        let items = self.stack.take(operands)?;
        if kind.has_keys() {
            objects::check_paired(&items)?;
        }
        self.objects.graph.container(kind, items)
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

    /// The keyword arguments become the object's attributes.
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
