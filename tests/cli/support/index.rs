//! Builds indexes that no packer would write. It shares no code with depack's.

use std::io::Write;

use super::scratch::Scratch;

/// The magic, the version, room for the checksum, and the size of a pointer in bits.
const PREFIX: &[u8; 16] = b"ISFP\0\0\0\x02\0\0\0\0\x40\0\0\0";
/// The tables' offsets count from the end of the prefix, and skip four counts and themselves.
const FIRST_TABLE: usize = 40;
const COMPRESSED: u32 = 5;
const DEFLATE: u32 = 1;

pub fn id(path: impl AsRef<[u8]>) -> u64 {
    cityhasher::hash(path)
}

pub fn deflate(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// Puts an index's checksum right, if it is long enough to have one.
pub fn seal(index: &mut [u8]) {
    if let Some(body) = index.get(PREFIX.len()..) {
        let checksum = murmur3::murmur3_32_of_slice(body, 0);
        index[8..12].copy_from_slice(&checksum.to_le_bytes());
    }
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
        let mut index = Self::empty();
        for path in paths {
            index = index.with(&path, &path);
        }
        index
    }

    pub fn empty() -> Self {
        Self {
            names: Vec::new(),
            files: Vec::new(),
            volumes: Vec::new(),
        }
    }

    pub fn with(mut self, path: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        let content = content.as_ref();
        self.add_names(path.as_ref());
        self.files.push(File {
            id: id(path),
            volume: 0,
            codec: DEFLATE,
            packed: deflate(content),
            crc: crc32fast::hash(content),
            size: content.len() as u64,
        });
        self
    }

    /// Adds a name for each part of the path that has none yet.
    fn add_names(&mut self, path: &[u8]) {
        let mut parent = id(".");
        let mut start = 0;
        for text in path.split(|&byte| byte == b'/') {
            let end = start + text.len();
            let own = id(&path[..end]);
            if !self.names.iter().any(|name| name.id == own) {
                self.names.push(Name {
                    text: text.to_vec(),
                    id: own,
                    parent,
                });
            }
            parent = own;
            start = end + 1;
        }
    }

    pub fn edit(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// Makes the recorded checksum of the first file wrong.
    pub fn with_first_file_damaged(self) -> Self {
        self.edit(|index| index.files[0].crc ^= 1)
    }

    /// A new scratch folder with this as `game/a.idx`.
    pub fn install(&self) -> Scratch {
        let scratch = Scratch::new();
        self.save(&scratch, "a");
        scratch
    }

    /// Writes `game/<name>.idx` and, where their names are harmless, its volumes.
    pub fn save(&self, scratch: &Scratch, name: &str) {
        let mut volumes = self.volumes.clone();
        if volumes.is_empty() {
            volumes.push(format!("{name}.pkg"));
        }

        scratch.write(&format!("game/{name}.idx"), self.to_bytes(&volumes));
        for (number, volume) in volumes.iter().enumerate() {
            if !volume.contains(['/', '\\', ':', '\0']) {
                scratch.write(&format!("game/{volume}"), self.volume_content(number));
            }
        }
    }

    fn volume_content(&self, volume: usize) -> Vec<u8> {
        let mut content = Vec::new();
        for file in &self.files {
            if file.volume == volume {
                content.extend(&file.packed);
            }
        }
        content
    }

    fn to_bytes(&self, volumes: &[String]) -> Vec<u8> {
        let name_table = text_table(self.names.iter().map(TextRecord::of_name).collect());
        let file_table = self.file_table(volumes);
        let volume_table = text_table(
            volumes
                .iter()
                .map(|name| TextRecord::of_volume(name))
                .collect(),
        );

        let mut index = PREFIX.to_vec();
        for count in [self.names.len(), self.files.len(), volumes.len(), 0] {
            index.extend((count as u32).to_le_bytes());
        }
        let tables = [name_table, file_table, volume_table];
        let mut offset = FIRST_TABLE;
        for table in &tables {
            index.extend((offset as u64).to_le_bytes());
            offset += table.len();
        }
        index.extend(tables.concat());
        seal(&mut index);
        index
    }

    fn file_table(&self, volumes: &[String]) -> Vec<u8> {
        let mut table = Vec::new();
        let mut volume_ends = vec![0_u64; volumes.len()];
        for file in &self.files {
            table.extend(file.id.to_le_bytes());
            table.extend(id(&volumes[file.volume]).to_le_bytes());
            table.extend(volume_ends[file.volume].to_le_bytes());
            table.extend(COMPRESSED.to_le_bytes());
            table.extend(file.codec.to_le_bytes());
            table.extend((file.packed.len() as u32).to_le_bytes());
            table.extend(file.crc.to_le_bytes());
            table.extend(file.size.to_le_bytes());
            volume_ends[file.volume] += file.packed.len() as u64;
        }
        table
    }
}

/// A row of the name table or of the volume table.
struct TextRecord<'a> {
    text: &'a [u8],
    ids: Vec<u64>,
}

impl<'a> TextRecord<'a> {
    fn of_name(name: &'a Name) -> Self {
        Self {
            text: &name.text,
            ids: vec![name.id, name.parent],
        }
    }

    fn of_volume(name: &'a str) -> Self {
        Self {
            text: name.as_bytes(),
            ids: vec![id(name)],
        }
    }

    fn size(&self) -> usize {
        16 + 8 * self.ids.len()
    }
}

/// Records of a text's length, its distance and some ids, followed by the texts.
fn text_table(records: Vec<TextRecord<'_>>) -> Vec<u8> {
    let table_size: usize = records.iter().map(TextRecord::size).sum();
    let mut table = Vec::new();
    let mut texts = Vec::new();
    for record in records {
        let length_with_nul = record.text.len() + 1;
        let distance = table_size - table.len() + texts.len();
        table.extend((length_with_nul as u64).to_le_bytes());
        table.extend((distance as u64).to_le_bytes());
        for id in record.ids {
            table.extend(id.to_le_bytes());
        }
        texts.extend(record.text);
        texts.push(0);
    }
    [table, texts].concat()
}
