//! A `.vpk` file, which is its own index and its own volume.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::catalog::{Builder, Catalog, ROOT, RecordId, Span};
use crate::error::{Error, Remedy, Result, error, require};
use crate::format::vpk::table::{self, MAX_TABLE_SIZE, Record};
use crate::format::vpk::{Header, Keys, Passphrase};
use crate::format::{Blob, Findings};
use crate::source::Contents;

pub struct Vpk {
    pub path: PathBuf,
    pub header: Header,
    pub keys: Option<Keys>,
    records: Vec<Record>,
}

impl Vpk {
    /// The part that needs no passphrase.
    pub fn header(file: &File) -> Result<Header> {
        let mut bytes = Vec::new();
        file.take(Header::SIZE as u64).read_to_end(&mut bytes)?;
        Header::parse(&bytes).map_err(|error| error.during("header"))
    }

    /// Reads the header and the table, and none of the blocks. Also returns the decrypted table.
    pub(super) fn open(
        path: &Path,
        passphrase: Option<&Passphrase>,
        findings: &mut Findings,
    ) -> Result<(Self, Contents)> {
        let mut file = File::open(path)?;
        let header = Self::header(&file)?;
        let mut bytes = read_table(&mut file, &header)?;
        let keys = match passphrase {
            _ if !header.encrypted => None,
            Some(passphrase) => Some(Keys::derive(passphrase, &header)?),
            None => {
                return Err(
                    error!(PassphraseNeeded, "it is encrypted and needs a passphrase")
                        .with_remedy(Remedy::GivePassphrase),
                );
            }
        };
        if let Some(keys) = &keys {
            bytes = table::decrypt(bytes, keys)?;
        }
        let in_table = |error: Error| error.during("damaged entry table");
        let (records, found) = table::parse(&bytes, &header).map_err(in_table)?;
        findings.absorb(found, path);
        Ok((
            Self {
                path: path.to_owned(),
                header,
                keys,
                records,
            },
            Contents::Owned(bytes),
        ))
    }

    pub(super) fn blob(&self, record: RecordId) -> Blob {
        self.records[record.number as usize].blob
    }

    pub(super) fn unseal(&self, blob: &Blob, block: &mut [u8]) -> Result<()> {
        let (Some(seal), Some(keys)) = (&blob.seal, &self.keys) else {
            return Ok(());
        };
        require!(
            keys.decrypt(seal, block),
            Checksum,
            "damaged: its block fails authentication"
        );
        Ok(())
    }

    pub(super) fn catalog(&self, tables: &[Contents]) -> (Catalog, Findings) {
        let mut builder = Builder::new(tables, self.records.len());
        for (number, Record { path, .. }) in (0..).zip(&self.records) {
            builder.add_file(
                ROOT,
                Span::new(0, path.start as u32..path.end as u32),
                number,
            );
        }
        let (catalog, mut findings) = (builder.finish(|_, _| true), Findings::default());
        for &(file, _) in &catalog.shadowed {
            let mut path = Vec::new();
            catalog.write_path(tables, file as usize, &mut path);
            findings.warnings.push(
                error!(Collision, "the table has it twice; the later entry is used").about(path),
            );
        }
        (catalog, findings)
    }
}

fn read_table(file: &mut File, header: &Header) -> Result<Vec<u8>> {
    let (start, size, length) = (
        header.table_offset,
        header.table_size,
        file.metadata()?.len(),
    );
    let end = start + u64::from(size);
    require!(
        start >= Header::SIZE as u64,
        Malformed,
        "damaged: its table starts at {start}, inside the header"
    );
    require!(
        end <= length,
        Malformed,
        "damaged or cut short: its table needs bytes {start}..{end} of {length}"
    );
    require!(
        size as usize <= MAX_TABLE_SIZE,
        Limit,
        "a table of {size} bytes is over the limit of {MAX_TABLE_SIZE}"
    );
    let mut table = vec![0; size as usize];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut table)?;
    Ok(table)
}
