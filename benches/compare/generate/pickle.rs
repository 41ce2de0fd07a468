//! Writes Python values as a pickle of protocol 2, with Python 2's byte strings.

use std::rc::Rc;

use foldhash::HashMap;

const PROTOCOL_2: &[u8] = b"\x80\x02";
const APPENDS: u8 = b'e';
const BINFLOAT: u8 = b'G';
const BINGET: u8 = b'h';
const BININT: u8 = b'J';
const BININT2: u8 = b'M';
const BINUNICODE: u8 = b'X';
const BUILD: u8 = b'b';
const EMPTY_DICT: u8 = b'}';
const EMPTY_LIST: u8 = b']';
const EMPTY_TUPLE: u8 = b')';
const GLOBAL: u8 = b'c';
const LONG1: u8 = 0x8a;
const LONG_BINGET: u8 = b'j';
const LONG_BINPUT: u8 = b'r';
const MARK: u8 = b'(';
const NEWFALSE: u8 = 0x89;
const NEWOBJ: u8 = 0x81;
const NEWTRUE: u8 = 0x88;
const NONE: u8 = b'N';
const REDUCE: u8 = b'R';
const SETITEM: u8 = b's';
const SETITEMS: u8 = b'u';
const SHORT_BINSTRING: u8 = b'U';
const STOP: u8 = b'.';
const TUPLE: u8 = b't';
const TUPLE1: u8 = 0x85;

pub type Field = (String, Value);

pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    Tuple(Vec<Value>),
    List(Vec<Value>),
    Set(Vec<Value>),
    /// A dict whose keys are integers.
    Table(Vec<(i64, Value)>),
    /// An instance of a class of the module `GameParams`.
    Object {
        class: &'static str,
        fields: Vec<Field>,
    },
    /// An object that is written once, and referred to afterwards.
    Shared(Rc<Value>),
}

pub fn object(fields: Vec<Field>) -> Value {
    Value::Object {
        class: "GPData",
        fields,
    }
}

pub fn field(name: &str, value: Value) -> Field {
    (name.to_owned(), value)
}

pub fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

/// Pickles `{"": entries}`, which is the game's root with only its base region.
pub fn of_entries(entries: impl Iterator<Item = Field>) -> Vec<u8> {
    let mut pickler = Pickler::default();
    pickler.out.extend(PROTOCOL_2);
    pickler.out.push(EMPTY_DICT);
    pickler.text("");
    pickler.open(EMPTY_DICT);
    for (name, entry) in entries {
        pickler.text(&name);
        pickler.value(&entry);
    }
    pickler.out.extend([SETITEMS, SETITEM, STOP]);
    pickler.out
}

#[derive(Default)]
struct Pickler {
    out: Vec<u8>,
    memo_size: u32,
    /// Where the memo has each attribute name and class.
    names: HashMap<String, u32>,
    shared: HashMap<*const Value, u32>,
}

impl Pickler {
    fn value(&mut self, value: &Value) {
        match value {
            Value::None => self.out.push(NONE),
            Value::Bool(true) => self.out.push(NEWTRUE),
            Value::Bool(false) => self.out.push(NEWFALSE),
            Value::Int(number) => self.int(*number),
            Value::Float(number) => self.emit(BINFLOAT, &number.to_be_bytes()),
            Value::Text(text) => self.text(text),
            Value::Tuple(items) => {
                self.out.push(MARK);
                self.values(items);
                self.out.push(TUPLE);
            }
            Value::List(items) => self.list(items),
            Value::Set(items) => {
                self.class("__builtin__", "set");
                self.list(items);
                self.out.extend([TUPLE1, REDUCE]);
            }
            Value::Table(rows) => self.table(rows),
            Value::Object { class, fields } => self.object(class, fields),
            Value::Shared(value) => self.shared(value),
        }
    }

    fn values(&mut self, values: &[Value]) {
        for value in values {
            self.value(value);
        }
    }

    fn int(&mut self, number: i64) {
        if let Ok(short) = u16::try_from(number) {
            self.emit(BININT2, &short.to_le_bytes());
        } else if let Ok(word) = i32::try_from(number) {
            self.emit(BININT, &word.to_le_bytes());
        } else {
            self.emit(LONG1, &[8]);
            self.out.extend(number.to_le_bytes());
        }
    }

    fn text(&mut self, text: &str) {
        match u8::try_from(text.len()) {
            Ok(length) if text.is_ascii() => self.emit(SHORT_BINSTRING, &[length]),
            _ => self.emit(BINUNICODE, &(text.len() as u32).to_le_bytes()),
        }
        self.out.extend_from_slice(text.as_bytes());
    }

    fn list(&mut self, items: &[Value]) {
        self.open(EMPTY_LIST);
        self.values(items);
        self.out.push(APPENDS);
    }

    fn table(&mut self, rows: &[(i64, Value)]) {
        self.open(EMPTY_DICT);
        for (key, value) in rows {
            self.int(*key);
            self.value(value);
        }
        self.out.push(SETITEMS);
    }

    fn object(&mut self, class: &str, fields: &[Field]) {
        self.class("GameParams", class);
        self.out.extend([EMPTY_TUPLE, NEWOBJ]);
        self.remember();
        self.open(EMPTY_DICT);
        for (name, value) in fields {
            self.once(name, |pickler| pickler.text(name));
            self.value(value);
        }
        self.out.extend([SETITEMS, BUILD]);
    }

    fn class(&mut self, module: &str, class: &str) {
        let name = format!("{module}\n{class}\n");
        self.once(&name, |pickler| pickler.emit(GLOBAL, name.as_bytes()));
    }

    /// Writes a name the first time, and refers to it afterwards.
    fn once(&mut self, name: &str, write: impl FnOnce(&mut Pickler)) {
        if let Some(&slot) = self.names.get(name) {
            return self.recall(slot);
        }
        write(self);
        let slot = self.remember();
        self.names.insert(name.to_owned(), slot);
    }

    fn shared(&mut self, value: &Rc<Value>) {
        if let Some(&slot) = self.shared.get(&Rc::as_ptr(value)) {
            return self.recall(slot);
        }
        self.value(value);
        let slot = self.remember();
        self.shared.insert(Rc::as_ptr(value), slot);
    }

    /// Starts a list or a dict. Python puts these in the memo even if nothing refers to them.
    fn open(&mut self, empty: u8) {
        self.out.push(empty);
        self.remember();
        self.out.push(MARK);
    }

    fn remember(&mut self) -> u32 {
        let slot = self.memo_size;
        self.memo_size += 1;
        self.emit(LONG_BINPUT, &slot.to_le_bytes());
        slot
    }

    fn recall(&mut self, slot: u32) {
        match u8::try_from(slot) {
            Ok(short) => self.emit(BINGET, &[short]),
            Err(_) => self.emit(LONG_BINGET, &slot.to_le_bytes()),
        }
    }

    fn emit(&mut self, opcode: u8, operand: &[u8]) {
        self.out.push(opcode);
        self.out.extend_from_slice(operand);
    }
}
