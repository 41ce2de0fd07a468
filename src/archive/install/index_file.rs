//! One `.idx` of an install, on its way from a map to a checked copy.
//!
//! The launcher rewrites indexes in place. So the map serves only to read the header and to search
//! for a hash. An index that is used is copied whole, and it is the copy that is checked.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::error::{Result, error};
use crate::format::isfp::{Header, Index, Links, Records};
use crate::source::{Access, Contents, MappedFile};

pub struct IndexFile {
    file: MappedFile,
    pub size: usize,
    pub header: Header,
    /// Whether its ids are the hashes of paths.
    pub has_path_ids: bool,
    /// Volumes are numbered through all indexes. Two numbers may stand for one name.
    pub first_volume: u32,
    /// Set before any of its files is handed out.
    records: OnceLock<Records>,
}

/// What is learnt from the map when an index is opened.
struct FirstLook {
    size: usize,
    header: Header,
    has_path_ids: bool,
}

/// All of an index, in memory.
pub struct IndexCopy<'a> {
    bytes: Arc<Contents>,
    header: &'a Header,
}

impl IndexCopy<'_> {
    pub fn index(&self) -> Index<'_> {
        Index {
            bytes: &self.bytes,
            header: self.header,
        }
    }
}

/// A copy of an index that has passed its checks, and its tree.
pub struct Checked<'a> {
    pub copy: IndexCopy<'a>,
    pub links: Links,
}

/// An index's tree, and the text that its names lie in.
pub struct Tree {
    pub links: Links,
    pub names: Vec<u8>,
}

impl IndexFile {
    /// Maps or copies an index, and reads its header.
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        let opened = MappedFile::open(path, access, |bytes| {
            let header = &Header::parse(bytes)?;
            Ok(FirstLook {
                size: bytes.len(),
                has_path_ids: Index { bytes, header }.has_path_ids(),
                header: header.clone(),
            })
        })?;
        Ok(Self {
            file: opened.file,
            size: opened.first_look.size,
            header: opened.first_look.header,
            has_path_ids: opened.first_look.has_path_ids,
            first_volume: 0,
            records: OnceLock::new(),
        })
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// None until the index has been checked, and for good if it could not be copied.
    #[inline]
    pub fn records(&self) -> Option<&Records> {
        self.records.get()
    }

    /// Asks a question of bytes that are not checked. None if they are no longer to be had.
    pub fn peek<T>(&self, look: impl FnOnce(Index<'_>) -> T) -> Option<T> {
        let header = &self.header;
        // A copy that was taken after a change may be too short for the header's tables.
        let look_if_whole = |bytes: &[u8]| {
            let is_whole = bytes.len() == self.size;
            is_whole.then(|| look(Index { bytes, header }))
        };
        self.file.peek(look_if_whole).flatten()
    }

    /// The copy that the catalog will be built from too. None if it is too late for that.
    fn pin(&self) -> Result<Option<IndexCopy<'_>>> {
        match self.file.pin()? {
            Some(bytes) => self.as_opened(bytes).map(Some),
            None => Ok(None),
        }
    }

    /// A copy, even if the catalog has been built.
    pub fn copy(&self) -> Result<IndexCopy<'_>> {
        match self.pin()? {
            Some(copy) => Ok(copy),
            None => self.as_opened(Arc::new(Contents::of(self.path())?)),
        }
    }

    /// Pins and checks the index. None if there is anything to report, which the catalog does.
    pub fn check_if_sound(&self) -> Option<Checked<'_>> {
        let copy = self.pin().ok()??;
        let links = self.check(&copy).ok()?;
        links.is_sound().then_some(Checked { copy, links })
    }

    /// Checks a [pinned](Self::pin) copy, and keeps its records.
    fn check(&self, copy: &IndexCopy<'_>) -> Result<Links> {
        self.records.get_or_init(|| Records::of(copy.index()));
        Links::of(copy.index())
    }

    /// Checks the index, and lets go of all of it but its records. Only the catalog calls this.
    pub fn take_tree(&self) -> Result<Tree> {
        let bytes = self.file.release()?.expect("a catalog is built only once");
        let copy = self.as_opened(bytes)?;

        let mut links = self.check(&copy)?;
        let names = links.detach_names(&copy.bytes);
        Ok(Tree { links, names })
    }

    /// Refuses another version of the index, which would not go with the other indexes.
    fn as_opened(&self, bytes: Arc<Contents>) -> Result<IndexCopy<'_>> {
        let header = &self.header;
        if bytes.len() == self.size && Header::parse(&bytes).is_ok_and(|now| now == *header) {
            return Ok(IndexCopy { bytes, header });
        }
        let changed = error!(Io, "the index changed after it was opened");
        Err(changed.with_hint("if the game is being updated, try again when that has finished"))
    }

    /// The names of its volumes, for telling which files it depends on. They may be unchecked.
    pub fn claimed_volumes(&self) -> Vec<Vec<u8>> {
        if let Some(records) = self.records() {
            return records.volume_names().map(Vec::from).collect();
        }
        if let Some(names) = self.peek(volume_names) {
            return names;
        }
        match self.copy() {
            Ok(copy) => volume_names(copy.index()),
            Err(_) => Vec::new(),
        }
    }
}

fn volume_names(index: Index<'_>) -> Vec<Vec<u8>> {
    let volumes = index.volumes().flatten();
    volumes.map(|volume| volume.name.to_vec()).collect()
}
