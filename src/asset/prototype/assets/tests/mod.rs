//! Tests that read the fixtures' `assets.bin`, both intact and with fields changed.

mod errors;
mod layouts;
mod to_xml;
mod values;

use super::{AssetsBin, PATH, name_id, quota};
use crate::Archive;
use crate::asset::prototype::RecordKind;
use crate::error::Result;
use crate::format::isfp::path_id;

const GUN: &str = "content/gameplay/panamerica/gun/main/VGM902_Twin/VGM902_Twin";
const FLAG: &str = "content/gameplay/common/textures/C902_Flag.mfm";

fn gun(extension: &str) -> String {
    format!("{GUN}.{extension}")
}

fn install(name: &str) -> Archive {
    Archive::open(format!("fixtures/ships/{name}")).unwrap()
}

fn content(install: &Archive, path: &str) -> Vec<u8> {
    install.find(path).unwrap().read().unwrap()
}

/// The text of the record that has this path, whatever its type. Empty if there is none.
fn describe(assets: &AssetsBin, path: &str) -> Result<String> {
    Ok(match path.rsplit('.').next() {
        Some("model") => format!("{:?}", assets.model(path)?),
        Some("visual") => format!("{:?}", assets.visual(path)?),
        Some("mfm") => format!("{:?}", assets.material(path)?),
        Some("skel_ext") => format!("{:?}", assets.extender(path)?),
        _ => String::new(),
    })
}

/// A file to be changed. Positions count from its start.
#[derive(Clone)]
struct TestFile(Vec<u8>);

impl TestFile {
    fn load(name: &str) -> Self {
        Self(content(&install(name), PATH))
    }

    fn open(&self) -> AssetsBin {
        AssetsBin::parse(self.0.clone(), None).unwrap()
    }

    fn with(mut self, position: usize, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        self.0[position..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    fn number(&self, position: usize) -> usize {
        u64::from_le_bytes(*self.0[position..].first_chunk().unwrap()) as usize
    }

    /// Where the pointer at `offset` in the record at `start` leads.
    fn target(&self, start: usize, offset: usize) -> usize {
        start + self.number(start + offset)
    }

    fn record(&self, path: &str, kind: RecordKind) -> usize {
        let assets = self.open();
        let location = assets.locate(path, &mut quota()).unwrap().unwrap();
        let fields = assets.tables.record(&assets.bytes, location, kind).unwrap();
        fields.remaining().as_ptr().addr() - assets.bytes.as_ptr().addr()
    }

    /// Where the first copy of these bytes is, from `start` on.
    fn search(&self, start: usize, bytes: impl AsRef<[u8]>) -> usize {
        start + memchr::memmem::find(&self.0[start..], bytes.as_ref()).unwrap()
    }

    fn path_entry(&self, path: &str) -> usize {
        let id = path_id(path.as_bytes()) as usize;
        let mut entries = self.open().header.paths.range().step_by(32);
        entries.find(|&entry| self.number(entry) == id).unwrap()
    }

    fn name_bucket(&self, name: &str) -> usize {
        self.search(self.target(16, 8), name_id(name).to_le_bytes())
    }
}
