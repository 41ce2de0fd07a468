//! Writes the parts of a `.vpk` in order: the header, a block for each file, the table and the
//! trailer.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, SeekFrom, Write};

use crate::archive::read;
use crate::error::{Result, require};
use crate::format::Blob;
use crate::format::vpk::table::{self, MAX_TABLE_SIZE, RecordNames};
use crate::format::vpk::{ALIGNMENT, Header, Keys, Signer, TRAILER_SIZE};
use crate::ops::pack::WRITE_BUFFER_SIZE;

const SIGNING_BUFFER_SIZE: usize = 256 << 10;

/// A block that is yet to be written, but whose size is known.
pub struct PlannedBlock<'a> {
    pub names: &'a RecordNames<'a>,
    pub packed_size: u64,
}

/// Writes a `.vpk`, one block after another.
pub struct VpkWriter<'a> {
    out: BufWriter<&'a File>,
    header: Header,
    keys: Option<&'a Keys>,
    /// The HMAC of every byte so far. It exists once the header is written, if there are keys.
    signer: Option<Signer>,
    /// How many bytes are written.
    end: u64,
    entries: usize,
    records: Vec<u8>,
}

impl<'a> VpkWriter<'a> {
    /// Starts the archive with a placeholder for the header, which must record where the table is.
    pub fn start(file: &'a File, header: Header, keys: Option<&'a Keys>) -> io::Result<Self> {
        let mut writer = Self {
            out: BufWriter::with_capacity(WRITE_BUFFER_SIZE, file),
            header,
            keys,
            signer: None,
            end: 0,
            entries: 0,
            records: Vec::new(),
        };
        writer.write(&[0; Header::SIZE])?;
        Ok(writer)
    }

    /// Records a block, whose bytes must be [written](Self::write) next. Its offset is chosen here.
    pub fn begin_block(&mut self, names: &RecordNames<'_>, blob: Blob) -> io::Result<()> {
        const ZEROS: &[u8] = &[0; ALIGNMENT as usize];

        let offset = self.end.next_multiple_of(ALIGNMENT);
        self.write(&ZEROS[..(offset - self.end) as usize])?;
        table::append_record(&mut self.records, names, &Blob { offset, ..blob });
        self.entries += 1;
        Ok(())
    }

    /// Appends bytes to the current block.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(signer) = &mut self.signer {
            signer.update(bytes);
        }
        self.end += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    /// Fills in the header. Only the blocks of `planned` may follow, and in that order.
    ///
    /// The HMAC starts with the header, so the blocks before this call take a second pass. Those
    /// after it are signed as they are written.
    pub fn write_header<'b>(
        &mut self,
        planned: impl Iterator<Item = PlannedBlock<'b>>,
    ) -> Result<()> {
        let is_encrypted = self.keys.is_some();
        let mut entries = self.entries;
        let mut table_offset = self.end;
        let mut table_size = self.records.len() + table::encryption_overhead(is_encrypted);
        for block in planned {
            entries += 1;
            table_offset = table_offset.next_multiple_of(ALIGNMENT) + block.packed_size;
            table_size += table::record_size(block.names, is_encrypted);
        }
        require!(
            table_size <= MAX_TABLE_SIZE,
            Limit,
            "the entry table would be over {MAX_TABLE_SIZE} bytes"
        );
        self.header.entries = entries as u32;
        self.header.table_offset = table_offset;
        self.header.table_size = table_size as u32;

        self.out.flush()?;
        let mut file = *self.out.get_ref();
        file.rewind()?;
        file.write_all(&self.header.to_bytes()?)?;
        if let Some(keys) = self.keys {
            self.signer = Some(sign_so_far(file, keys)?);
        }
        file.seek(SeekFrom::End(0))?;
        Ok(())
    }

    /// Appends the table and the trailer.
    pub fn finish(mut self) -> Result<()> {
        let records = std::mem::take(&mut self.records);
        let table = match self.keys {
            Some(keys) => table::encrypt(records, keys)?,
            None => records,
        };
        self.write(&table)?;
        assert_eq!(
            self.end,
            self.header.table_end(),
            "other blocks were announced"
        );

        let trailer = self.signer.map_or([0; TRAILER_SIZE], Signer::finish);
        self.out.write_all(&trailer)?;
        self.out.flush()?;

        // People delete what they have packed, so it has to be on the disk before it has its name.
        self.out.get_ref().sync_all()?;
        Ok(())
    }
}

fn sign_so_far(mut file: &File, keys: &Keys) -> Result<Signer> {
    file.rewind()?;
    let mut content = BufReader::with_capacity(SIGNING_BUFFER_SIZE, file);
    let mut signer = keys.signer();
    read::copy(&mut content, &mut |chunk| {
        signer.update(chunk);
        Ok(())
    })?;
    Ok(signer)
}
