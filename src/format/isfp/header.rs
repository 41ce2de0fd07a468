//! Parses the header of an index, which gives its layout and the locations of its three tables.

use super::records::{FILE_WIDTH, Layout, NAME_PARENT_OFFSET, NAME_WIDTH, VolumeRecord, find_id};
use super::{MAGIC, ROOT_ID, path_id};
use crate::error::{Result, error, require};
use crate::format::bytes::{ByteOrder, Reader, Table};

/// The largest index that is read or written. All of the game's indexes together have 45 MB.
pub const MAX_INDEX_SIZE: usize = 1 << 30;
const MAX_VOLUMES: usize = 4096;

pub const CHECKSUM_OFFSET: usize = 8;
const POINTER_BITS_OFFSET: usize = 12;
/// Table offsets count from here, and the checksum covers everything from here on.
pub const BODY_OFFSET: usize = 16;

/// The layout of an index and the locations of its tables, which are known to be in bounds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    pub layout: Layout,
    pub order: ByteOrder,
    pub version: u32,
    pub checksum: u32,
    pub names: Table,
    pub files: Table,
    pub volumes: Table,
    /// The position of the first name whose parent is the hash of `.`. Only for the current layout.
    pub top_level: Option<usize>,
}

impl Header {
    /// Parses the header of the index `bytes`, and checks that its tables fit and do not overlap.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let size = bytes.len();
        require!(
            size <= MAX_INDEX_SIZE,
            Limit,
            "an index of {size} bytes is over the limit of {MAX_INDEX_SIZE}"
        );
        let preamble = Preamble::parse(bytes)?;
        let Preamble {
            mut layout, order, ..
        } = preamble;

        let body = Reader::new(bytes, order).offset_by(BODY_OFFSET as u64)?;
        let directory = Directory::read(body, layout)?;
        let names = directory
            .names
            .locate(body, layout.name_width(), "name table")?;
        let files = directory.files.locate(body, FILE_WIDTH, "file table")?;

        let mut top_level = None;
        let mut volumes = directory.volumes;
        if layout == Layout::Current {
            let table = &bytes[names.range()];
            top_level = find_id::<NAME_WIDTH>(table, order, NAME_PARENT_OFFSET, ROOT_ID);
            // A plain index has one volume, whatever its count says.
            let only_volume = TableLocation {
                count: 1,
                ..volumes
            };
            // Three signs must agree, so that one damaged field cannot switch the checks off.
            let is_plain = top_level.is_none()
                && has_arbitrary_id(only_volume, body, bytes)
                && preamble.checksum != checksum(bytes);
            if is_plain {
                layout = Layout::Plain;
                volumes = only_volume;
            }
        }

        let header = Self {
            layout,
            order,
            version: preamble.version,
            checksum: preamble.checksum,
            names,
            files,
            volumes: locate_volumes(volumes, body, layout)?,
            top_level,
        };
        header.check_disjoint(directory.end)?;
        Ok(header)
    }

    fn check_disjoint(&self, directory_end: usize) -> Result<()> {
        let mut parts = [
            0..directory_end,
            self.names.range(),
            self.files.range(),
            self.volumes.range(),
        ];
        parts.sort_by_key(|part| part.start);

        let mut taken_until = 0;
        for part in parts {
            if part.is_empty() {
                continue;
            }
            require!(
                part.start >= taken_until,
                Malformed,
                "its tables overlap at byte {}",
                part.start
            );
            taken_until = part.end;
        }
        Ok(())
    }
}

/// The fields before the body, which are the same in every layout.
struct Preamble {
    layout: Layout,
    order: ByteOrder,
    version: u32,
    checksum: u32,
}

impl Preamble {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let magic = Reader::little_endian(bytes).array()?;
        require!(
            magic == *MAGIC,
            Malformed,
            "not an index: it does not start with ISFP"
        );

        // The pointer width is a small number, so the position of its one nonzero byte shows the byte order.
        let width_field = Reader::little_endian(bytes)
            .offset_by(POINTER_BITS_OFFSET as u64)?
            .array()?;
        let (order, pointer_bits) = match width_field {
            [bits, 0, 0, 0] => (ByteOrder::Little, bits),
            [0, 0, 0, bits] => (ByteOrder::Big, bits),
            other => {
                let width = u32::from_le_bytes(other);
                return Err(error!(Unsupported, "unsupported pointer width {width:#x}"));
            }
        };

        let mut reader = Reader::new(bytes, order).offset_by(MAGIC.len() as u64)?;
        let version = reader.u32()?;
        let checksum = reader.u32()?;
        Ok(Self {
            layout: declared_layout(version, pointer_bits, order)?,
            order,
            version,
            checksum,
        })
    }
}

fn declared_layout(version: u32, pointer_bits: u8, order: ByteOrder) -> Result<Layout> {
    let mut layout = Layout::declared_by(version, pointer_bits);
    // A big-endian index may have its version in either byte order.
    if layout.is_none() && order == ByteOrder::Big {
        layout = Layout::declared_by(version.swap_bytes(), pointer_bits);
    }
    layout.ok_or_else(|| {
        error!(
            Unsupported,
            "unsupported index version {version:#010x} with pointer width {pointer_bits:#x}"
        )
        .with_hint("FORMAT.md lists the layouts that depack reads")
    })
}

/// The counts and offsets of the three tables.
struct Directory {
    names: TableLocation,
    files: TableLocation,
    volumes: TableLocation,
    /// Where the directory itself ends in the index.
    end: usize,
}

impl Directory {
    fn read(mut reader: Reader<'_>, layout: Layout) -> Result<Self> {
        let reader = &mut reader;
        if layout != Layout::Current {
            return Ok(Self {
                names: TableLocation::read(reader, layout)?,
                files: TableLocation::read(reader, layout)?,
                volumes: TableLocation::read(reader, layout)?,
                end: reader.position(),
            });
        }

        // The current layout has the three counts first, and then the three offsets.
        let names = reader.u32()?;
        let files = reader.u32()?;
        let volumes = reader.u32()?;
        let _padding = reader.u32()?;
        Ok(Self {
            names: TableLocation::new(names, reader.u64()?),
            files: TableLocation::new(files, reader.u64()?),
            volumes: TableLocation::new(volumes, reader.u64()?),
            end: reader.position(),
        })
    }
}

/// A table as the directory describes it, not yet checked against the index's size.
#[derive(Clone, Copy)]
struct TableLocation {
    count: u64,
    offset: u64,
}

impl TableLocation {
    fn new(count: u32, offset: u64) -> Self {
        let count = count.into();
        Self { count, offset }
    }

    fn read(reader: &mut Reader<'_>, layout: Layout) -> Result<Self> {
        Ok(Self {
            count: layout.read_word(reader)?,
            offset: layout.read_word(reader)?,
        })
    }

    fn locate(self, body: Reader<'_>, width: usize, what: &str) -> Result<Table> {
        body.offset_by(self.offset)
            .and_then(|start| start.table(self.count, width))
            .map_err(|error| error.context(what))
    }
}

fn locate_volumes(location: TableLocation, body: Reader<'_>, layout: Layout) -> Result<Table> {
    let table = location.locate(body, layout.volume_width(), "volume table")?;
    let count = table.count();
    require!(
        count <= MAX_VOLUMES,
        Limit,
        "{count} volumes are over the limit of {MAX_VOLUMES}"
    );
    Ok(table)
}

/// Returns whether the volume record exists and its id is not its name's hash in either layout.
fn has_arbitrary_id(volume: TableLocation, body: Reader<'_>, bytes: &[u8]) -> bool {
    let Ok(table) = locate_volumes(volume, body, Layout::Plain) else {
        return false;
    };
    let is_hashed = |layout| match VolumeRecord::read(table.record(body, 0), layout) {
        Ok(record) => record.id == path_id(&bytes[record.text]),
        Err(_) => false,
    };
    !is_hashed(Layout::Current) && !is_hashed(Layout::Plain)
}

/// Computes the checksum of an index, which is the MurmurHash3 of its body.
pub fn checksum(index: &[u8]) -> u32 {
    const SEED: u32 = 0;

    let body = index.get(BODY_OFFSET..).unwrap_or_default();
    murmur3::murmur3_32_of_slice(body, SEED)
}
