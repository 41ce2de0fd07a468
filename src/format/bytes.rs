//! Reads numbers and tables from a slice, with bounds checks. Every binary parser uses this.

use std::ops::Range;

use crate::error::{Error, Result, error};

/// The byte order of numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

/// A cursor over a slice. A read or move that would leave the slice is an error.
#[derive(Debug, Clone, Copy)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    order: ByteOrder,
}

/// Defines a method that reads one number for each type, and is named after that type.
macro_rules! number_readers {
    ($($name:ident)+) => {$(
        #[inline]
        pub fn $name(&mut self) -> Result<$name> {
            let bytes = self.array()?;
            Ok(match self.order {
                ByteOrder::Little => $name::from_le_bytes(bytes),
                ByteOrder::Big => $name::from_be_bytes(bytes),
            })
        }
    )+};
}

impl<'a> Reader<'a> {
    /// Creates a reader at the start of `bytes`.
    pub fn new(bytes: &'a [u8], order: ByteOrder) -> Self {
        Self {
            bytes,
            position: 0,
            order,
        }
    }

    /// Creates a little-endian reader at the start of `bytes`.
    pub fn little_endian(bytes: &'a [u8]) -> Self {
        Self::new(bytes, ByteOrder::Little)
    }

    number_readers!(u8 u16 u32 u64 i32 i64 f32 f64);

    /// Returns the offset from the start of the slice.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Returns the bytes that have not been read yet.
    #[inline]
    pub fn remaining(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Returns a new reader `distance` bytes from this one, to follow a relative offset.
    #[inline]
    pub fn offset_by(&self, distance: impl Into<i128>) -> Result<Self> {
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

    /// Reads the next `count` bytes.
    #[inline]
    pub fn take(&mut self, count: impl Into<u64>) -> Result<&'a [u8]> {
        let count = count.into();
        let rest = self.remaining();
        if count > rest.len() as u64 {
            return Err(self.truncated_error(count.into()));
        }
        let taken = &rest[..count as usize];
        self.position += taken.len();
        Ok(taken)
    }

    /// Reads the next `N` bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some(&array) = self.remaining().first_chunk() else {
            return Err(self.truncated_error(N as u128));
        };
        self.position += N;
        Ok(array)
    }

    /// Reads through the next line feed, and returns the bytes before it.
    pub fn line(&mut self) -> Result<&'a [u8]> {
        let rest = self.remaining();
        let Some(length) = memchr::memchr(b'\n', rest) else {
            return Err(self.truncated_error(rest.len() as u128 + 1));
        };
        self.position += length + 1;
        Ok(&rest[..length])
    }

    /// Checks that `count` records of `width` bytes start here, and returns their location.
    ///
    /// Once this succeeds, `count` is no larger than the input, so it is safe to allocate by.
    pub fn table(&self, count: impl Into<u64>, width: usize) -> Result<Table> {
        let size = u128::from(count.into()) * width as u128;
        if size > self.remaining().len() as u128 {
            return Err(self.truncated_error(size));
        }
        Ok(Table {
            start: self.position,
            count: size as usize / width,
            width,
        })
    }

    /// Returns a reader for each of the `count` records of `width` bytes that start here.
    pub fn records(
        self,
        count: impl Into<u64>,
        width: usize,
    ) -> Result<impl Iterator<Item = Self>> {
        Ok(self.table(count, width)?.records(self))
    }

    #[cold]
    fn truncated_error(&self, count: u128) -> Error {
        let start = self.position;
        let end = start as u128 + count;
        let length = self.bytes.len();
        error!(
            Malformed,
            "cut short: needs bytes {start}..{end}, but has only {length}"
        )
    }
}

/// The location of a run of fixed-size records. [`Reader::table`] has checked its bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Table {
    start: usize,
    count: usize,
    width: usize,
}

impl Table {
    /// Returns the number of records.
    pub fn count(self) -> usize {
        self.count
    }

    /// Returns the byte range of all records.
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.count * self.width
    }

    /// Returns a reader at record `number`. `file` must read the slice that the table was found in.
    #[inline]
    pub fn record(self, file: Reader<'_>, number: usize) -> Reader<'_> {
        assert!(number < self.count);
        Reader {
            position: self.start + number * self.width,
            ..file
        }
    }

    /// Returns a reader at each record.
    pub fn records(self, file: Reader<'_>) -> impl Iterator<Item = Reader<'_>> {
        (0..self.count).map(move |number| self.record(file, number))
    }
}
