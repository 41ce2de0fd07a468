//! Builds indexes that no packer would write. It shares no code with depack's.

use std::io::Write;

use super::Scratch;

pub fn id(path: impl AsRef<[u8]>) -> u64 {
    cityhasher::hash(path)
}

pub fn deflate(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// Puts an index's checksum right.
pub fn seal(index: &mut [u8]) {
    let checksum = murmur3::murmur3_32_of_slice(&index[16..], 0);
    index[8..12].copy_from_slice(&checksum.to_le_bytes());
}

#[derive(Clone)]
pub struct Name {
    pub text: Vec<u8>,
    pub id: u64,
    pub parent: u64,
}

#[derive(Clone)]
pub struct File {
    pub id: u64,
    pub volume: usize,
    pub codec: u32,
    pub packed: Vec<u8>,
    pub crc: u32,
    pub size: u64,
}

pub struct Index {
    pub names: Vec<Name>,
    pub files: Vec<File>,
    /// If this is empty, there is one volume, named after the index.
    pub volumes: Vec<String>,
}

impl Index {
    /// Each file holds its own path.
    pub fn of<P: AsRef<[u8]>>(paths: impl IntoIterator<Item = P>) -> Self {
        paths
            .into_iter()
            .fold(Self::empty(), |index, path| index.with(&path, &path))
    }

    pub fn empty() -> Self {
        Self {
            names: Vec::new(),
            files: Vec::new(),
            volumes: Vec::new(),
        }
    }

    pub fn with(mut self, path: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        let (path, content) = (path.as_ref(), content.as_ref());
        let (mut parent, mut end) = (id("."), 0);
        for text in path.split(|&byte| byte == b'/') {
            let own = id(&path[..end + text.len()]);
            if !self.names.iter().any(|name| name.id == own) {
                self.names.push(Name {
                    text: text.to_vec(),
                    id: own,
                    parent,
                });
            }
            (parent, end) = (own, end + text.len() + 1);
        }
        let (packed, crc, size) = (
            deflate(content),
            crc32fast::hash(content),
            content.len() as u64,
        );
        self.files.push(File {
            id: parent,
            volume: 0,
            codec: 1,
            packed,
            crc,
            size,
        });
        self
    }

    pub fn edit(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// Writes `game/<name>.idx` and, where their names are harmless, its volumes.
    pub fn save(&self, scratch: &Scratch, name: &str) {
        let volumes = if self.volumes.is_empty() {
            vec![format!("{name}.pkg")]
        } else {
            self.volumes.clone()
        };
        let (mut blobs, mut files) = (vec![Vec::new(); volumes.len()], Vec::new());
        for file in &self.files {
            let offset = blobs[file.volume].len() as u64;
            files.extend(
                [file.id, id(&volumes[file.volume]), offset]
                    .map(u64::to_le_bytes)
                    .concat(),
            );
            files.extend(
                [5, file.codec, file.packed.len() as u32, file.crc]
                    .map(u32::to_le_bytes)
                    .concat(),
            );
            files.extend(file.size.to_le_bytes());
            blobs[file.volume].extend(&file.packed);
        }
        let names = named(
            self.names
                .iter()
                .map(|name| (&name.text[..], vec![name.id, name.parent]))
                .collect(),
        );
        let counts = [self.names.len(), self.files.len(), volumes.len(), 0]
            .map(|count| (count as u32).to_le_bytes());
        let offsets =
            [0, names.len(), names.len() + files.len()].map(|at| (40 + at as u64).to_le_bytes());
        let volume_table = named(
            volumes
                .iter()
                .map(|name| (name.as_bytes(), vec![id(name)]))
                .collect(),
        );
        let header = b"ISFP\0\0\0\x02\0\0\0\0\x40\0\0\0".to_vec();
        let mut index = [
            header,
            counts.concat(),
            offsets.concat(),
            names,
            files,
            volume_table,
        ]
        .concat();
        seal(&mut index);
        scratch.write(&format!("game/{name}.idx"), index);
        for (volume, blob) in volumes
            .iter()
            .zip(blobs)
            .filter(|(name, _)| !name.contains(['/', '\\', ':', '\0']))
        {
            scratch.write(&format!("game/{volume}"), blob);
        }
    }

    /// A new scratch folder with this as `game/a.idx`.
    pub fn install(&self) -> Scratch {
        let scratch = Scratch::new();
        self.save(&scratch, "a");
        scratch
    }
}

/// Records of a text's length, its distance and some ids, followed by the texts.
fn named(records: Vec<(&[u8], Vec<u64>)>) -> Vec<u8> {
    let table_size: usize = records.iter().map(|(_, ids)| 16 + 8 * ids.len()).sum();
    let (mut table, mut texts) = (Vec::new(), Vec::<u8>::new());
    for (text, ids) in records {
        let distance = table_size - table.len() + texts.len();
        table.extend(
            [text.len() as u64 + 1, distance as u64]
                .into_iter()
                .chain(ids)
                .flat_map(u64::to_le_bytes),
        );
        texts.extend(text.iter().chain(&[0]));
    }
    [table, texts].concat()
}
