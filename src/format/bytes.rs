//! Bounds-checked reads in either byte order. Every binary parser goes through this.

use std::ops::Range;

use crate::error::{Error, Result, error};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
}

/// A position in a slice. No read or move can leave the slice.
#[derive(Debug, Clone, Copy)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    order: Order,
}

/// Defines a method for each type of number, named after it.
macro_rules! numbers {
    ($($name:ident)+) => {$(
        #[inline]
        pub fn $name(&mut self) -> Result<$name> {
            let bytes = self.array()?;
            Ok(match self.order {
                Order::Little => $name::from_le_bytes(bytes),
                Order::Big => $name::from_be_bytes(bytes),
            })
        }
    )+};
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], order: Order) -> Self {
        Self {
            bytes,
            position: 0,
            order,
        }
    }

    pub fn little(bytes: &'a [u8]) -> Self {
        Self::new(bytes, Order::Little)
    }

    numbers!(u8 u16 u32 u64 i32 i64 f32 f64);

    pub fn position(&self) -> usize {
        self.position
    }

    /// What has not been read yet.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// A second reader, `distance` bytes from this one. Formats count their offsets from many places.
    #[inline]
    pub fn ahead(&self, distance: impl Into<i128>) -> Result<Self> {
        let target = self.position as i128 + distance.into();
        match usize::try_from(target) {
            Ok(position) if position <= self.bytes.len() => Ok(Self { position, ..*self }),
            _ => Err(error!(
                Malformed,
                "offset {target} lies outside its {} bytes",
                self.bytes.len()
            )),
        }
    }

    #[inline]
    pub fn take(&mut self, count: impl Into<u64>) -> Result<&'a [u8]> {
        let count = count.into();
        let rest = self.rest();
        if count > rest.len() as u64 {
            return Err(self.cut_short(count.into()));
        }
        let taken = &rest[..count as usize];
        self.position += taken.len();
        Ok(taken)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some(&array) = self.rest().first_chunk() else {
            return Err(self.cut_short(N as u128));
        };
        self.position += N;
        Ok(array)
    }

    /// The bytes up to the next line feed, which is passed over.
    pub fn line(&mut self) -> Result<&'a [u8]> {
        let rest = self.rest();
        let Some(length) = memchr::memchr(b'\n', rest) else {
            return Err(self.cut_short(rest.len() as u128 + 1));
        };
        self.position += length + 1;
        Ok(&rest[..length])
    }

    /// A table that starts here. Once this succeeds, `count` is no larger than the input.
    pub fn table(&self, count: impl Into<u64>, width: usize) -> Result<Table> {
        let size = u128::from(count.into()) * width as u128;
        if size > self.rest().len() as u128 {
            return Err(self.cut_short(size));
        }
        Ok(Table {
            start: self.position,
            count: size as usize / width,
            width,
        })
    }

    /// A reader at the start of each record of a table that starts here.
    pub fn records(
        self,
        count: impl Into<u64>,
        width: usize,
    ) -> Result<impl Iterator<Item = Self>> {
        Ok(self.table(count, width)?.records(self))
    }

    #[cold]
    fn cut_short(&self, count: u128) -> Error {
        let start = self.position;
        let end = start as u128 + count;
        let length = self.bytes.len();
        error!(
            Malformed,
            "cut short: needs bytes {start}..{end}, but has only {length}"
        )
    }
}

/// Where a run of equally wide records lies. Only [`Reader::table`] makes one, so it is in bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Table {
    start: usize,
    count: usize,
    width: usize,
}

impl Table {
    pub fn count(self) -> usize {
        self.count
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.count * self.width
    }

    /// A reader at one record. `file` must read the bytes that the table was found in.
    #[inline]
    pub fn record(self, file: Reader<'_>, number: usize) -> Reader<'_> {
        assert!(number < self.count);
        Reader {
            position: self.start + number * self.width,
            ..file
        }
    }

    pub fn records(self, file: Reader<'_>) -> impl Iterator<Item = Reader<'_>> {
        (0..self.count).map(move |number| self.record(file, number))
    }
}
