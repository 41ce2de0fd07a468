//! An index's header and directory: which layout it has, and where its three tables lie.

use super::{MAGIC, ROOT_ID, path_id, volume_record};
use crate::error::{Result, error, require};
use crate::format::bytes::{Order, Reader, Table};

/// The game's indexes come to 45 MB together.
pub const MAX_INDEX_SIZE: usize = 1 << 30;

/// Table offsets count from here, and the checksum covers everything from here on.
pub const BODY_AT: usize = 16;
pub const CURRENT_VERSION: u32 = 0x0200_0000;
pub const NAME_WIDTH: usize = 32;
pub const FILE_WIDTH: usize = 48;
pub const VOLUME_WIDTH: usize = 24;
pub const NAME_ID_AT: usize = 16;
const NAME_PARENT_AT: usize = 24;
const MAX_VOLUMES: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Current,
    /// The current layout as other tools write it: arbitrary ids, and no sizes or checksums.
    Plain,
    OldPc,
    Legends,
}

impl Layout {
    pub fn name(self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::Plain => "plain",
            Self::OldPc => "old-pc",
            Self::Legends => "legends",
        }
    }

    /// Reads a number as wide as the layout's pointers.
    pub(super) fn word(self, r: &mut Reader<'_>) -> Result<u64> {
        if self == Self::OldPc {
            r.u32().map(u64::from)
        } else {
            r.u64()
        }
    }

    /// The widths of a name, a file and a volume record.
    fn widths(self) -> [usize; 3] {
        match self {
            Self::Current | Self::Plain => [NAME_WIDTH, FILE_WIDTH, VOLUME_WIDTH],
            Self::OldPc => [24, FILE_WIDTH, 16],
            Self::Legends => [NAME_WIDTH, FILE_WIDTH, 32],
        }
    }
}

#[derive(Debug, Clone)]
pub struct Header {
    pub layout: Layout,
    pub order: Order,
    pub version: u32,
    pub checksum: u32,
    pub names: Table,
    pub files: Table,
    pub volumes: Table,
    /// The position of the first name whose parent is the hash of `.`. Only for the current layout.
    pub top_level: Option<usize>,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let size = bytes.len();
        require!(
            size <= MAX_INDEX_SIZE,
            Limit,
            "an index of {size} bytes is over the limit of {MAX_INDEX_SIZE}"
        );
        let mut r = Reader::little(bytes);
        require!(
            r.array()? == *MAGIC,
            Malformed,
            "not an index: it does not start with ISFP"
        );
        let (order, pointer_bits) = match r.ahead(8)?.array()? {
            [bits, 0, 0, 0] => (Order::Little, bits),
            [0, 0, 0, bits] => (Order::Big, bits),
            other => {
                return Err(error!(
                    Unsupported,
                    "unsupported pointer width {:#x}",
                    u32::from_le_bytes(other)
                ));
            }
        };
        let mut r = Reader::new(bytes, order).ahead(4)?;
        let (version, checksum, _pointer_bits) = (r.u32()?, r.u32()?, r.u32()?);
        let layout = layout(version, pointer_bits)
            .or_else(|| layout(version.swap_bytes(), pointer_bits).filter(|_| order == Order::Big))
            .ok_or_else(|| {
                error!(
                    Unsupported,
                    "unsupported index version {version:#010x} with pointer width {pointer_bits:#x}"
                )
                .with_hint("FORMAT.md lists the layouts that depack reads")
            })?;

        let body = r;
        let [names, files, volumes] = directory(&mut r, layout)?;
        let table = |(count, offset): (u64, u64), number: usize| {
            let table = body
                .ahead(offset)
                .and_then(|start| start.table(count, layout.widths()[number]));
            table
                .map_err(|error| error.during(["name table", "file table", "volume table"][number]))
        };
        let (names, files) = (table(names, 0)?, table(files, 1)?);
        let top_level = (layout == Layout::Current)
            .then(|| find_name(&bytes[names.range()], order, NAME_PARENT_AT, ROOT_ID))
            .flatten();
        let header = |layout, volumes| Self {
            layout,
            order,
            version,
            checksum,
            names,
            files,
            volumes,
            top_level,
        };

        // A plain index has one volume, whatever its count says.
        let plain = table((1, volumes.1), 2)
            .ok()
            .filter(|_| layout == Layout::Current);
        let header = match plain.map(|volume| header(Layout::Plain, volume)) {
            Some(plain) if plain.is_really_plain(bytes) => plain,
            _ => header(layout, table(volumes, 2)?),
        };
        let count = header.volumes.count();
        require!(
            count <= MAX_VOLUMES,
            Limit,
            "{count} volumes are over the limit of {MAX_VOLUMES}"
        );
        header.check_disjoint(r.position())?;
        Ok(header)
    }

    /// Three signs must agree, so that one damaged field cannot switch the checks off.
    fn is_really_plain(&self, bytes: &[u8]) -> bool {
        let volume = self.volumes.record(Reader::new(bytes, self.order), 0);
        let hashed = |layout| {
            volume_record(volume, layout).is_ok_and(|(id, name)| id == path_id(&bytes[name]))
        };
        self.top_level.is_none()
            && !hashed(Layout::Current)
            && !hashed(Layout::Plain)
            && self.checksum != checksum(bytes)
    }

    fn check_disjoint(&self, directory_end: usize) -> Result<()> {
        let mut parts = [
            0..directory_end,
            self.names.range(),
            self.files.range(),
            self.volumes.range(),
        ];
        parts.sort_by_key(|part| part.start);
        let mut end = 0;
        for part in parts.into_iter().filter(|part| !part.is_empty()) {
            require!(
                part.start >= end,
                Malformed,
                "its tables overlap at byte {}",
                part.start
            );
            end = part.end;
        }
        Ok(())
    }
}

/// Scans one field of the current layout's name table, without parsing the records.
pub fn find_name(table: &[u8], order: Order, field_at: usize, id: u64) -> Option<usize> {
    let wanted = if order == Order::Little {
        id.to_le_bytes()
    } else {
        id.to_be_bytes()
    };
    table
        .as_chunks::<NAME_WIDTH>()
        .0
        .iter()
        .position(|record| record[field_at..][..8] == wanted)
}

fn layout(version: u32, pointer_bits: u8) -> Option<Layout> {
    match (version, pointer_bits) {
        (CURRENT_VERSION, 64) => Some(Layout::Current),
        (0x0101_0004, 32) => Some(Layout::OldPc),
        (0x0101_0005, 64) => Some(Layout::Legends),
        _ => None,
    }
}

/// The count and offset of the name, file and volume tables.
fn directory(r: &mut Reader<'_>, layout: Layout) -> Result<[(u64, u64); 3]> {
    if layout == Layout::Current {
        let (names, files, volumes, _padding) = (r.u32()?, r.u32()?, r.u32()?, r.u32()?);
        return Ok([
            (names.into(), r.u64()?),
            (files.into(), r.u64()?),
            (volumes.into(), r.u64()?),
        ]);
    }
    let mut pair = || -> Result<_> { Ok((layout.word(r)?, layout.word(r)?)) };
    Ok([pair()?, pair()?, pair()?])
}

pub fn checksum(index: &[u8]) -> u32 {
    murmur3::murmur3_32_of_slice(index.get(BODY_AT..).unwrap_or_default(), 0)
}
