//! Lays out an `assets.bin`, which docs/asset-formats.md describes.
//!
//! At scale 1 it has the game's size: about 169 MB, with 120,000 records and 240,000 paths.

use std::collections::BTreeMap;

use super::content::WORDS;
use super::index::{id, put_text, put_u32s, put_u64s};
use super::install::{CATEGORIES, NATIONS};
use super::random::Random;
use crate::manifest::scaled;

/// The file in the install's folder that lists the records' paths.
pub const RECORD_LIST: &str = "records.txt";
/// The first model's folder and name, which are the same at every scale.
pub const FIRST_MODEL: &str = "content/gameplay/usa/misc/Buoy/Buoy";
pub const VISUAL_NODES: usize = 32;
/// A visual has one render set for each level of detail.
pub const LEVELS: usize = 4;

/// Each has one record in each table.
const MODELS: usize = 30_000;
const EXTENDER_NODES: usize = 19;
const HEADER_SIZE: usize = 112;
const PATH_ENTRY_SIZE: usize = 32;
/// The type of each table, and the extension of its records.
const TABLES: [(&str, &str); 4] = [
    ("MaterialPrototype", "mfm"),
    ("VisualPrototype", "visual"),
    ("SkeletonExtenderPrototype", "skel_ext"),
    ("ModelPrototype", "model"),
];

pub struct AssetsBin {
    pub bytes: Vec<u8>,
    pub record_paths: Vec<String>,
}

/// A record, and the arrays that its pointers lead to.
struct Block {
    fields: Vec<u8>,
    /// The offset of each pointer in `fields`, and its array.
    targets: Vec<(usize, Vec<u8>)>,
}

struct Builder {
    random: Random,
    /// The offset in `pool` of each name's text.
    names: BTreeMap<u64, u32>,
    pool: Vec<u8>,
    /// Ordering by id scrambles them, so that a lookup cannot count on their order.
    paths: BTreeMap<u64, String>,
}

pub fn lay_out(scale: f64) -> AssetsBin {
    let mut builder = Builder {
        random: Random::new(0),
        names: BTreeMap::new(),
        pool: Vec::new(),
        paths: BTreeMap::new(),
    };
    let mut tables: [Vec<Block>; 4] = Default::default();
    let mut locations = BTreeMap::new();
    let mut record_paths = Vec::new();
    for model in 0..scaled(MODELS, scale) {
        let stem = builder.stem(model);
        let records = [
            builder.material(&stem),
            builder.visual(&stem, model),
            builder.extender(),
            builder.model(&stem),
        ];
        for (table, record) in records.into_iter().enumerate() {
            let path = format!("{stem}.{}", TABLES[table].1);
            locations.insert(builder.path(&path), (model << 8 | table << 2) as u32);
            record_paths.push(path);
            tables[table].push(record);
        }
    }
    AssetsBin {
        bytes: builder.finish(&locations, tables),
        record_paths,
    }
}

impl Builder {
    fn stem(&mut self, model: usize) -> String {
        if model == 0 {
            return FIRST_MODEL.to_owned();
        }
        let name = format!("XM{model:05}_{}_1944", self.random.pick(&WORDS));
        let nation = self.random.pick(&NATIONS);
        let category = self.random.pick(&CATEGORIES);
        format!("content/gameplay/{nation}/{category}/{name}/{name}")
    }

    fn name(&mut self, text: &str) -> u32 {
        let id = name_id(text);
        self.names.entry(id.into()).or_insert_with(|| {
            let offset = self.pool.len() as u32;
            put_text(&mut self.pool, text);
            offset
        });
        id
    }

    fn path(&mut self, path: &str) -> u64 {
        let is_new = self.paths.insert(id(path), path.to_owned()).is_none();
        if is_new && let Some((folder, _)) = path.rsplit_once('/') {
            self.path(folder);
        }
        id(path)
    }

    fn node_names(&mut self, prefix: &str, count: usize) -> Vec<u8> {
        let ids = (0..count).map(|node| self.name(&format!("{prefix}_{node}")));
        ids.flat_map(u32::to_le_bytes).collect()
    }

    /// Each matrix turns about the vertical axis, and moves.
    fn matrices(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for _ in 0..count {
            let [x, y, z] = [(); 3].map(|()| self.random.fraction() as f32);
            let (sin, cos) = self.random.pick(&[(0.0, 1.0), (0.0, -1.0), (0.6, 0.8)]);
            let rows = [
                [cos, 0.0, -sin, 0.0],
                [0.0, 1.0, 0.0, 0.0],
                [sin, 0.0, cos, 0.0],
                [x, y, z, 1.0],
            ];
            bytes.extend(rows.into_iter().flatten().flat_map(f32::to_le_bytes));
        }
        bytes
    }

    /// It has two textures.
    fn material(&mut self, stem: &str) -> Block {
        const TEXTURE_KIND: u8 = 4;

        let mut names = Vec::new();
        let mut textures = Vec::new();
        for (property, ending) in [("diffuseMap", "a"), ("normalMap", "n")] {
            put_u32s(&mut names, &[self.name(property)]);
            put_u64s(&mut textures, &[self.path(&format!("{stem}_{ending}.dds"))]);
        }
        let shader = self.path("shaders/materials/pbs/ship_material.fx");
        Block::new(120)
            .with(0, &[2, 0, 0, 0, 0, 0, 2])
            .pointing(16, names)
            .pointing(24, vec![TEXTURE_KIND, 0, 1 << 4 | TEXTURE_KIND, 0])
            .pointing(64, textures)
            .with(104, &shader.to_le_bytes())
    }

    fn visual(&mut self, stem: &str, model: usize) -> Block {
        let material = self.path(&format!("{stem}.mfm"));
        let mut sets = Vec::new();
        let mut levels = Vec::new();
        for level in 0..LEVELS {
            let name = format!("XM{model:05}_lod{level}Shape");
            let runs = ["vertices", "indices"].map(|run| self.name(&format!("{name}.{run}")));
            let name = self.name(&name);
            let mut ids = Vec::new();
            put_u32s(&mut ids, &[name, self.name("SHIPMAT"), runs[0], runs[1]]);
            put_u64s(&mut ids, &[material]);
            let set = Block::new(40).with(0, &ids).with(25, &[1]);
            sets.push(set.pointing(32, self.node_names("Bone", 1)));

            let extent = 10.0 * (level + 1) as f32;
            let level = Block::new(16).with(0, &extent.to_le_bytes()).with(6, &[1]);
            levels.push(level.pointing(8, name.to_le_bytes().to_vec()));
        }

        // Node 0 is the parent of all others.
        let mut parents = vec![0; 2 * VISUAL_NODES];
        parents[..2].fill(0xFF);
        let names = self.node_names("Bone", VISUAL_NODES);
        let node_numbers = (0..VISUAL_NODES as u16).flat_map(u16::to_le_bytes);
        Block::new(112)
            .with(0, &[VISUAL_NODES as u8])
            .pointing(8, names.clone())
            .pointing(16, node_numbers.collect())
            .pointing(24, names)
            .pointing(32, self.matrices(VISUAL_NODES))
            .pointing(40, parents)
            .with(48, &self.path(&format!("{stem}.geometry")).to_le_bytes())
            .with(56, &[0, 1, LEVELS as u8, 0, LEVELS as u8])
            .pointing(96, join(sets))
            .pointing(104, join(levels))
    }

    fn extender(&mut self) -> Block {
        Block::new(32)
            .with(0, &[1, 0, EXTENDER_NODES as u8])
            .pointing(8, self.node_names("MP_Fitting", EXTENDER_NODES))
            .pointing(16, self.node_names("Bone", EXTENDER_NODES))
            .pointing(24, self.matrices(EXTENDER_NODES))
    }

    fn model(&mut self, stem: &str) -> Block {
        let extender = self.path(&format!("{stem}.skel_ext"));
        Block::new(40)
            .with(0, &self.path(&format!("{stem}.visual")).to_le_bytes())
            .with(8, &[1])
            .pointing(16, extender.to_le_bytes().to_vec())
    }

    fn finish(self, locations: &BTreeMap<u64, u32>, tables: [Vec<Block>; 4]) -> Vec<u8> {
        let mut file = vec![0; HEADER_SIZE];
        // Appends a section, and returns its distance from `base`.
        let mut append = |section: &[u8], base: usize| {
            file.extend_from_slice(section);
            (file.len() - section.len() - base) as u64
        };

        let names = HashTable::new(&self.names, size_of::<u32>(), 2);
        let records = HashTable::new(locations, size_of::<u64>(), 3);
        let fields = [
            names.capacity,
            append(&names.buckets, 16),
            append(&names.values, 16),
            self.pool.len() as u64,
            append(&self.pool, 16),
            records.capacity,
            append(&records.buckets, 56),
            append(&records.values, 56),
            self.paths.len() as u64,
            append(&path_table(&self.paths), 80),
            TABLES.len() as u64,
            append(&table_list(tables), 16),
        ];

        let mut header = b"BDWB".to_vec();
        put_u32s(&mut header, &[0x0101_0000, 0, 64]);
        put_u64s(&mut header, &fields);
        file[..HEADER_SIZE].copy_from_slice(&header);
        let checksum = murmur3::murmur3_32_of_slice(&file[16..], 0);
        file[8..12].copy_from_slice(&checksum.to_le_bytes());
        file
    }
}

impl Block {
    fn new(size: usize) -> Block {
        Block {
            fields: vec![0; size],
            targets: Vec::new(),
        }
    }

    fn with(mut self, offset: usize, bytes: &[u8]) -> Block {
        self.fields[offset..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    fn pointing(mut self, offset: usize, array: Vec<u8>) -> Block {
        self.targets.push((offset, array));
        self
    }
}

/// Returns the records side by side, and then their arrays. A pointer counts from its record.
fn join(records: Vec<Block>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for record in &records {
        bytes.extend_from_slice(&record.fields);
    }
    let mut start = 0;
    for record in records {
        for (offset, array) in record.targets {
            let distance = (bytes.len() - start) as u64;
            bytes[start + offset..][..8].copy_from_slice(&distance.to_le_bytes());
            bytes.extend(array);
        }
        start += record.fields.len();
    }
    bytes
}

fn table_list(tables: [Vec<Block>; 4]) -> Vec<u8> {
    let mut entries = Vec::new();
    for (records, (type_name, _)) in tables.into_iter().zip(TABLES) {
        let mut table = Vec::new();
        put_u64s(&mut table, &[records.len() as u64, 16]);
        table.extend(join(records));
        let entry = Block::new(24)
            .with(0, &name_id(type_name).to_le_bytes())
            .with(8, &(table.len() as u64).to_le_bytes());
        entries.push(entry.pointing(16, table));
    }
    join(entries)
}

fn path_table(paths: &BTreeMap<u64, String>) -> Vec<u8> {
    let mut table = Vec::new();
    let mut text = Vec::new();
    for (&path_id, path) in paths {
        let (folder, name) = match path.rsplit_once('/') {
            Some((folder, name)) => (id(folder), name),
            None => (0, path.as_str()),
        };
        put_u64s(&mut table, &[path_id, folder]);
        let distance = paths.len() * PATH_ENTRY_SIZE - table.len() + text.len();
        put_u64s(&mut table, &[name.len() as u64 + 1, distance as u64]);
        put_text(&mut text, name);
    }
    table.extend(text);
    table
}

/// A hash table with linear probing.
struct HashTable {
    capacity: u64,
    buckets: Vec<u8>,
    values: Vec<u8>,
}

impl HashTable {
    fn new(items: &BTreeMap<u64, u32>, key_size: usize, slots_per_item: usize) -> HashTable {
        let capacity = items.len() * slots_per_item + 1;
        let mut buckets = vec![0; capacity * 2 * key_size];
        let mut values = vec![0; capacity];
        for (&key, &value) in items {
            let mut slot = (key % capacity as u64) as usize;
            while buckets[(2 * slot + 1) * key_size] != 0 {
                slot = (slot + 1) % capacity;
            }
            let bucket = &mut buckets[2 * slot * key_size..];
            bucket[..key_size].copy_from_slice(&key.to_le_bytes()[..key_size]);
            bucket[key_size] = 1;
            values[slot] = value;
        }
        HashTable {
            capacity: capacity as u64,
            buckets,
            values: values.into_iter().flat_map(u32::to_le_bytes).collect(),
        }
    }
}

fn name_id(text: &str) -> u32 {
    murmur3::murmur3_32_of_slice(text.as_bytes(), 0)
}
