//! What an install holds, as the generator recorded it. Outputs are checked against this.

use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::job::Subset;

const FILE_NAME: &str = "manifest.csv";

#[derive(Default, Deserialize, Serialize)]
pub struct Record {
    pub path: String,
    pub size: u64,
    pub crc32: u32,
    pub volume: String,
    pub offset: u64,
    pub packed_size: u32,
    pub deflated: bool,
    /// How many of its lines hold what the `grep` rows look for.
    pub matching_lines: usize,
    /// For a texture, the CRC-32 of its pixels as RGBA.
    pub pixels_crc32: Option<u32>,
}

impl Record {
    /// Returns the last part of the path.
    fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// The records, sorted by path.
pub struct Manifest(Vec<Record>);

/// The parts of a line of `depack ls --json` that checks need.
#[derive(Deserialize)]
struct Listed {
    path: String,
    size: u64,
    checksum: String,
}

impl Manifest {
    pub fn new(mut records: Vec<Record>) -> Manifest {
        records.sort_unstable_by(|left, right| left.path.cmp(&right.path));
        Manifest(records)
    }

    pub fn load(install: &Path) -> Result<Manifest> {
        let path = install.join(FILE_NAME);
        let records = csv::Reader::from_path(&path)
            .and_then(|reader| reader.into_deserialize().collect())
            .with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Manifest(records))
    }

    /// For a real install, whose indexes are the only record of its files.
    pub fn from_listing(listing: &[u8]) -> Result<Manifest> {
        let mut records = Vec::new();
        for listed in serde_json::Deserializer::from_slice(listing).into_iter() {
            let listed: Listed = listed?;
            let digits = listed.checksum.trim_start_matches("crc32:");
            records.push(Record {
                crc32: u32::from_str_radix(digits, 16).context("expected a CRC-32")?,
                path: listed.path,
                size: listed.size,
                ..Record::default()
            });
        }
        Ok(Manifest::new(records))
    }

    pub fn save(&self, install: &Path) -> Result<()> {
        let mut writer = csv::Writer::from_path(install.join(FILE_NAME))?;
        for record in &self.0 {
            writer.serialize(record)?;
        }
        Ok(writer.flush()?)
    }

    pub fn records(&self) -> &[Record] {
        &self.0
    }

    pub fn select(&self, subset: Subset, scale: f64) -> Vec<&Record> {
        let all = self.0.iter();
        match subset {
            Subset::All => all.collect(),
            Subset::Under(folder) => all
                .filter(|record| Path::new(&record.path).starts_with(folder))
                .collect(),
            Subset::EndingIn(ending) => {
                all.filter(|record| record.path.ends_with(ending)).collect()
            }
            Subset::XmlNamed(word) => all
                .filter(|record| record.name().ends_with(".xml") && record.name().contains(word))
                .collect(),
            Subset::Spread(count) => {
                let count = scaled(count, scale);
                let step = (self.0.len() / count).max(1);
                all.step_by(step).take(count).collect()
            }
        }
    }
}

/// A count at another scale, which is never zero.
pub fn scaled(count: usize, scale: f64) -> usize {
    let rounded = (count as f64 * scale).round() as usize;
    rounded.max(1)
}
