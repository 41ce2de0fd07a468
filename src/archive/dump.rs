//! Prints an archive's records as they are stored, for those who study its format.

use std::io::{self, Write};

use super::install::IndexCopy;
use super::{Archive, Format};
use crate::error::{Result, WithPath};
use crate::format::isfp::{Header, Index, NameTree};
use crate::util::text::Escaped;

/// An archive with copies of its indexes, so that none is read from disk once output has begun.
pub(crate) struct Dump<'a> {
    archive: &'a Archive,
    /// One for each index of an install.
    copies: Vec<IndexCopy<'a>>,
}

impl Archive {
    /// Copies the indexes for [`Dump::write`].
    pub(crate) fn dump(&self) -> Result<Dump<'_>> {
        let mut copies = Vec::new();
        match &self.format {
            Format::Install(install) => {
                for index in &install.indexes {
                    copies.push(index.copy().with_path(index.path())?);
                }
            }
            Format::Vpk(_) | Format::Folder(_) => {}
        }
        Ok(Dump {
            archive: self,
            copies,
        })
    }
}

impl Dump<'_> {
    /// Writes a line for each record. What cannot be read is left out: [`Archive::damage`] has it.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match &self.archive.format {
            Format::Install(install) => {
                for (file, copy) in install.indexes.iter().zip(&self.copies) {
                    let path = file.path().as_os_str();
                    writeln!(out, "index {}", Escaped(path.as_encoded_bytes()))?;
                    dump_index(copy.index(), out)?;
                }
                Ok(())
            }
            Format::Vpk(vpk) => {
                writeln!(out, "header {:?}", vpk.header)?;
                dump_entries(self.archive, out)
            }
            Format::Folder(_) => dump_entries(self.archive, out),
        }
    }
}

fn dump_entries(archive: &Archive, out: &mut impl Write) -> io::Result<()> {
    for entry in archive.entries() {
        let blob = entry.blob();
        writeln!(
            out,
            "file offset={} packed_size={} size={} codec={} {}",
            blob.offset,
            blob.packed_size,
            blob.estimated_size(),
            blob.codec.name(),
            Escaped(&entry.path_bytes())
        )?;
    }
    Ok(())
}

fn dump_index(index: Index<'_>, out: &mut impl Write) -> io::Result<()> {
    dump_header(index.header, out)?;

    for name in index.names().flatten() {
        let text = Escaped(&index.bytes[name.text]);
        writeln!(
            out,
            "name id={:#018x} parent={:#018x} {text}",
            name.id, name.parent
        )?;
    }
    for file in index.files() {
        write!(
            out,
            "file id={:#018x} volume={:#018x}",
            file.id, file.volume
        )?;
        write!(out, " offset={} level={}", file.offset, file.level)?;
        write!(
            out,
            " codec={} packed_size={}",
            file.codec, file.packed_size
        )?;
        writeln!(out, " crc32={:08x} size={}", file.crc32, file.size)?;
    }
    for volume in index.volumes().flatten() {
        writeln!(
            out,
            "volume id={:#018x} {}",
            volume.id,
            Escaped(volume.name)
        )?;
    }

    dump_parents(index, out)
}

fn dump_header(header: &Header, out: &mut impl Write) -> io::Result<()> {
    write!(out, "header magic=ISFP layout={}", header.layout.name())?;
    write!(out, " order={:?}", header.order)?;
    write!(out, " version={:#010x}", header.version)?;
    write!(out, " checksum={:#010x}", header.checksum)?;
    write!(out, " names={}", header.names.count())?;
    write!(out, " files={}", header.files.count())?;
    writeln!(out, " volumes={}", header.volumes.count())
}

/// For each file, its name and those of the folders above it.
fn dump_parents(index: Index<'_>, out: &mut impl Write) -> io::Result<()> {
    let Ok(tree) = NameTree::from_index(index) else {
        return Ok(());
    };
    for file in &tree.files {
        write!(out, "parents")?;
        for node in tree.ancestors(file.name) {
            write!(out, " {} <-", Escaped(node.text(index.bytes)))?;
        }
        writeln!(out, " /")?;
    }
    Ok(())
}
