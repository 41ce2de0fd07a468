//! `depack -d`: the records of each index, as they are stored.

use std::io::{self, Write};

use super::output::stdout;
use crate::archive::{Archive, Format};
use crate::format::isfp::{Index, Links};
use crate::text::Escaped;

pub fn print(archive: &Archive) -> io::Result<()> {
    let mut out = stdout();
    match &archive.format {
        Format::Install(install) => {
            for (file, index) in install
                .indexes
                .iter()
                .zip(install.each_index(&archive.tables))
            {
                writeln!(
                    out,
                    "index {}",
                    Escaped(file.path.as_os_str().as_encoded_bytes())
                )?;
                print_index(index, &mut out)?;
            }
        }
        Format::Vpk(vpk) => {
            writeln!(out, "header {:?}", vpk.header)?;
            for entry in archive.entries() {
                let (path, blob) = (entry.path_bytes(), entry.blob());
                let (offset, packed_size, size, codec) = (
                    blob.offset,
                    blob.packed_size,
                    blob.weight(),
                    blob.codec.name(),
                );
                writeln!(
                    out,
                    "file offset={offset} packed_size={packed_size} size={size} codec={codec} {}",
                    Escaped(&path)
                )?;
            }
        }
    }
    out.flush()
}

/// Damage is reported with the catalog; here, what cannot be read is only left out.
fn print_index(index: Index<'_>, out: &mut impl Write) -> io::Result<()> {
    let header = index.header;
    let [names, files, volumes] =
        [header.names, header.files, header.volumes].map(|table| table.count());
    let (layout, order, version, checksum) = (
        header.layout.name(),
        header.order,
        header.version,
        header.checksum,
    );
    write!(
        out,
        "header magic=ISFP layout={layout} order={order:?} version={version:#010x} checksum={checksum:#010x}"
    )?;
    writeln!(out, " names={names} files={files} volumes={volumes}")?;
    for name in index.names().flatten() {
        writeln!(
            out,
            "name id={:#018x} parent={:#018x} {}",
            name.id,
            name.parent,
            Escaped(&index.bytes[name.text])
        )?;
    }
    for file in index.files() {
        write!(
            out,
            "file id={:#018x} volume={:#018x} offset={} level={}",
            file.id, file.volume, file.offset, file.level
        )?;
        writeln!(
            out,
            " codec={} packed_size={} crc32={:08x} size={}",
            file.codec, file.packed_size, file.crc32, file.size
        )?;
    }
    for volume in index.volumes().flatten() {
        writeln!(
            out,
            "volume id={:#018x} {}",
            volume.id,
            Escaped(volume.name)
        )?;
    }
    let Ok(links) = Links::of(index) else {
        return Ok(());
    };
    for &(name, _) in &links.files {
        let chain: Vec<_> = links
            .chain(name)
            .map(|link| Escaped(link.text(index.bytes)).to_string())
            .collect();
        writeln!(out, "parents {} <- /", chain.join(" <- "))?;
    }
    Ok(())
}
