//! Gives safe access to one `.idx` of an install, which the launcher may rewrite at any time.
//!
//! The memory map is used only to read the header and to search for a hash. An index whose files
//! are needed is copied whole, and the copy is what gets checked.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::error::{Result, error};
use crate::format::isfp::{CompactIndex, HashedPath, Header, Index, NameTree};
use crate::source::{Access, FileContents, MappedFile};

/// One opened index.
pub struct IndexFile {
    file: MappedFile,
    pub size: usize,
    pub header: Header,
    /// Whether its ids are the hashes of paths.
    pub has_path_ids: bool,
    /// The number of its first volume. Volumes are numbered across all indexes, so one name may
    /// have two numbers.
    pub first_volume: u32,
    /// Set before any of its files is handed out.
    records: OnceLock<CompactIndex>,
}

/// What is read from the map when an index is opened.
struct IndexInfo {
    size: usize,
    header: Header,
    has_path_ids: bool,
}

/// A whole index in memory.
pub struct IndexCopy<'a> {
    bytes: Arc<FileContents>,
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
pub struct CheckedIndex<'a> {
    pub copy: IndexCopy<'a>,
    pub tree: NameTree,
}

/// An index's tree, and the text that its names lie in.
pub struct DetachedTree {
    pub tree: NameTree,
    pub names: Vec<u8>,
}

impl IndexFile {
    /// Maps or copies an index, and reads its header.
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        let opened = MappedFile::open(path, access, |bytes| {
            let header = &Header::parse(bytes)?;
            Ok(IndexInfo {
                size: bytes.len(),
                has_path_ids: Index { bytes, header }.has_path_ids(),
                header: header.clone(),
            })
        })?;
        Ok(Self {
            file: opened.file,
            size: opened.inspected.size,
            header: opened.inspected.header,
            has_path_ids: opened.inspected.has_path_ids,
            first_volume: 0,
            records: OnceLock::new(),
        })
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Returns the records, or `None` if the index has not been checked or could not be copied.
    #[inline]
    pub fn records(&self) -> Option<&CompactIndex> {
        self.records.get()
    }

    /// Calls `look` on the unchecked bytes. Returns `None` if they have been released or have
    /// changed size.
    pub fn inspect<T>(&self, look: impl FnOnce(Index<'_>) -> T) -> Option<T> {
        let header = &self.header;
        // A copy that was taken after a change may be too short for the header's tables.
        let inspect_if_whole = |bytes: &[u8]| {
            let is_whole = bytes.len() == self.size;
            is_whole.then(|| look(Index { bytes, header }))
        };
        self.file.inspect(inspect_if_whole).flatten()
    }

    /// Returns whether a file may have the wanted id. It is true if the index cannot tell.
    pub fn may_contain_id(&self, wanted: HashedPath<'_>) -> bool {
        let search = |index: Index<'_>| index.may_contain_id(wanted);
        !self.has_path_ids || self.inspect(search) != Some(false)
    }

    /// Returns the copy that the catalog will be built from too, or `None` if the catalog is built.
    fn pin(&self) -> Result<Option<IndexCopy<'_>>> {
        match self.file.load()? {
            Some(bytes) => self.require_unchanged(bytes).map(Some),
            None => Ok(None),
        }
    }

    /// Returns a copy, reading the file again if the catalog has released the first.
    pub fn copy(&self) -> Result<IndexCopy<'_>> {
        match self.pin()? {
            Some(copy) => Ok(copy),
            None => self.require_unchanged(Arc::new(FileContents::from_path(self.path())?)),
        }
    }

    /// Copies and checks the index. Returns `None` on any damage, which building the catalog then
    /// reports.
    pub fn check_if_undamaged(&self) -> Option<CheckedIndex<'_>> {
        let copy = self.pin().ok()??;
        let tree = self.check(&copy).ok()?;
        tree.is_undamaged().then_some(CheckedIndex { copy, tree })
    }

    /// Like [`Self::check_if_undamaged`], but keeps neither the copy nor its records, so no file of
    /// it may be handed out.
    pub fn check_without_keeping(&self) -> Option<CheckedIndex<'_>> {
        let bytes = self.file.copy_without_keeping().ok()??;
        let copy = self.require_unchanged(bytes).ok()?;
        let tree = NameTree::from_index(copy.index()).ok()?;
        tree.is_undamaged().then_some(CheckedIndex { copy, tree })
    }

    /// Checks a [pinned](Self::pin) copy, and keeps its records.
    fn check(&self, copy: &IndexCopy<'_>) -> Result<NameTree> {
        self.records
            .get_or_init(|| CompactIndex::from_index(copy.index()));
        NameTree::from_index(copy.index())
    }

    /// Checks the index, and releases all of it but its records. Only building the catalog calls
    /// this.
    pub fn take_tree(&self) -> Result<DetachedTree> {
        let bytes = self.file.release()?.expect("a catalog is built only once");
        let copy = self.require_unchanged(bytes)?;

        let mut tree = self.check(&copy)?;
        let names = tree.detach_names(&copy.bytes);
        Ok(DetachedTree { tree, names })
    }

    /// Fails if the index has changed since it was opened, since it might not fit the other
    /// indexes.
    fn require_unchanged(&self, bytes: Arc<FileContents>) -> Result<IndexCopy<'_>> {
        let header = &self.header;
        if bytes.len() == self.size && Header::parse(&bytes).is_ok_and(|now| now == *header) {
            return Ok(IndexCopy { bytes, header });
        }
        let changed = error!(Io, "the index changed after it was opened");
        Err(changed.with_hint("if the game is being updated, try again when that has finished"))
    }

    /// Returns the names of its volumes, even if the index is damaged or not yet checked.
    pub fn unchecked_volume_names(&self) -> Vec<Vec<u8>> {
        if let Some(records) = self.records() {
            return records.volume_names().map(Vec::from).collect();
        }
        if let Some(names) = self.inspect(volume_names) {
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
