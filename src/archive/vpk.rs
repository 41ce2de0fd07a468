//! Opens a `.vpk`, which is a single file with both the entry table and the content.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::LoadedCatalog;
use crate::archive::catalog::{Builder, Names, ROOT, RecordId, Span};
use crate::error::{Remedy, Result, error, require, warning};
use crate::format::vpk::table::{self, MAX_TABLE_SIZE, Record};
use crate::format::vpk::{Header, Keys, Passphrase};
use crate::format::{Blob, Diagnostics};
use crate::util::alloc;

const ONLY_TABLE: u32 = 0;

/// The header, keys and records of an opened `.vpk`.
pub struct Vpk {
    pub path: PathBuf,
    pub header: Header,
    pub keys: Option<Keys>,
    records: Vec<Record>,
}

impl Vpk {
    /// Reads the header and the table, and none of the blocks. Adds the decrypted table to `tables`.
    pub fn open(
        path: &Path,
        passphrase: Option<&Passphrase>,
        tables: &mut Vec<Names>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Self> {
        let mut file = File::open(path)?;
        let header = read_header(&file)?;
        let mut bytes = read_table(&mut file, &header)?;

        let keys = derive_keys(&header, passphrase)?;
        if let Some(keys) = &keys {
            bytes = table::decrypt(bytes, keys)?;
        }

        let parsed =
            table::parse(&bytes, &header).map_err(|error| error.context("damaged entry table"))?;
        diagnostics.append(parsed.diagnostics, path);
        let names = Names::default();
        names.fill(bytes);
        tables.push(names);

        Ok(Self {
            path: path.to_owned(),
            header,
            keys,
            records: parsed.records,
        })
    }

    pub fn blob(&self, record: RecordId) -> Blob {
        self.records[record.number as usize].blob
    }

    /// Decrypts and authenticates a block in place, if it is encrypted.
    pub fn decrypt(&self, blob: &Blob, block: &mut [u8]) -> Result<()> {
        let (Some(seal), Some(keys)) = (&blob.encryption, &self.keys) else {
            return Ok(());
        };
        let authentic = keys.decrypt(seal, block);
        require!(
            authentic,
            Checksum,
            "damaged: its block fails authentication"
        );
        Ok(())
    }

    pub(super) fn catalog(&self, tables: &[Names]) -> LoadedCatalog {
        let mut builder = Builder::new(tables, self.records.len());
        for (number, record) in (0..).zip(&self.records) {
            // The table is at most 1 GiB, so every position in it fits a u32.
            let path = record.path.start as u32..record.path.end as u32;
            builder.add_file(ROOT, Span::new(ONLY_TABLE, path), number);
        }
        let catalog = builder.finish();

        let mut diagnostics = Diagnostics::default();
        for shadowed in catalog.shadowed() {
            let mut path = Vec::new();
            catalog.write_path(tables, shadowed.position, &mut path);
            let warning = warning!("the table has it twice; the later entry is used");
            diagnostics.warnings.push(warning.with_name(path));
        }
        LoadedCatalog {
            catalog,
            diagnostics,
        }
    }
}

/// Reads the header, which needs no passphrase.
pub fn read_header(file: &File) -> Result<Header> {
    let mut bytes = Vec::new();
    file.take(Header::SIZE as u64).read_to_end(&mut bytes)?;
    Header::parse(&bytes).map_err(|error| error.context("header"))
}

fn derive_keys(header: &Header, passphrase: Option<&Passphrase>) -> Result<Option<Keys>> {
    if !header.encrypted {
        return Ok(None);
    }
    let Some(passphrase) = passphrase else {
        let locked = error!(PassphraseNeeded, "it is encrypted and needs a passphrase");
        return Err(locked.with_remedy(Remedy::GivePassphrase));
    };
    Keys::derive(passphrase, header).map(Some)
}

fn read_table(file: &mut File, header: &Header) -> Result<Vec<u8>> {
    let start = header.table_offset;
    let end = header.table_end();
    let size = header.table_size as usize;
    let file_size = file.metadata()?.len();

    require!(
        start >= Header::SIZE as u64,
        Malformed,
        "damaged: its table starts at {start}, inside the header"
    );
    require!(
        end <= file_size,
        Malformed,
        "damaged or cut short: its table needs bytes {start}..{end} of {file_size}"
    );
    require!(
        size <= MAX_TABLE_SIZE,
        Limit,
        "a table of {size} bytes is over the limit of {MAX_TABLE_SIZE}"
    );

    let mut table = alloc::try_zeroed(size).map_err(|error| error.context("entry table"))?;
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut table)?;
    Ok(table)
}
