//! Tells whether an index may have anything at or under a path, without checking or linking it.

use foldhash::HashSet;

use super::index::Index;
use super::path_id;
use super::records::NameRecord;

/// The name records of an index in which no name is a path itself.
struct Outline<'a> {
    bytes: &'a [u8],
    records: Vec<NameRecord>,
}

impl Index<'_> {
    /// False only if linking would put no file at or under any of these paths, in any ASCII case.
    ///
    /// It goes by the names' texts, so it holds whatever the ids are. A path's hash counts too, so
    /// that a damaged text does not hide the index from being checked.
    pub fn may_hold_any(self, paths: &[&[u8]]) -> bool {
        let Some(outline) = Outline::of(self) else {
            return true;
        };
        paths
            .iter()
            .any(|path| outline.has_id(path_id(path)) || outline.spells(path))
    }
}

impl<'a> Outline<'a> {
    /// None if a record is unreadable, or a name may have a separator in it.
    fn of(index: Index<'a>) -> Option<Self> {
        let mut records = Vec::with_capacity(index.header.names.count());
        let mut texts_start = index.bytes.len();
        let mut texts_end = 0;
        for record in index.names() {
            let record = record.ok()?;
            texts_start = texts_start.min(record.text.start);
            texts_end = texts_end.max(record.text.end);
            records.push(record);
        }

        // The texts lie together, and one search of them all is far quicker than one of each.
        let texts = index.bytes.get(texts_start..texts_end).unwrap_or_default();
        if memchr::memchr2(b'/', b'\\', texts).is_some() {
            return None;
        }
        Some(Self {
            bytes: index.bytes,
            records,
        })
    }

    fn has_id(&self, id: u64) -> bool {
        self.records.iter().any(|record| record.id == id)
    }

    /// Whether some name and its parents have the path's names. The last need not be at the top.
    fn spells(&self, path: &[u8]) -> bool {
        // The ids that the next name up may have. The innermost may have any.
        let mut allowed: Option<HashSet<u64>> = None;

        for name in path.rsplit(|&byte| byte == b'/') {
            let mut parents = HashSet::default();
            for record in &self.records {
                if self.is_named(record, name)
                    && allowed.as_ref().is_none_or(|ids| ids.contains(&record.id))
                {
                    parents.insert(record.parent);
                }
            }
            if parents.is_empty() {
                return false;
            }
            allowed = Some(parents);
        }
        true
    }

    #[inline]
    fn is_named(&self, record: &NameRecord, name: &[u8]) -> bool {
        record.text.len() == name.len()
            && self.bytes[record.text.clone()].eq_ignore_ascii_case(name)
    }
}
