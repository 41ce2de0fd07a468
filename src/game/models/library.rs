//! Loads prototypes (models, visuals and materials) from `assets.bin`, or else from XML files.

use super::files::Files;
use crate::archive::{Archive, Entry};
use crate::asset::prototype::assets::{self, Assets};
use crate::asset::prototype::{ExtraNode, Material, Model, Visual, xml};
use crate::error::{Error, Result, error, require};
use crate::util::name;

const LEGENDS_INDEX: &str = "prototypes.index.data";

/// The source of a game's or a mod's prototypes.
#[derive(Clone, Copy)]
// RENAME: Prototypes
pub struct Library<'a> {
    pub files: &'a dyn Files,
    pub assets: Option<&'a Assets>,
}

/// Where a prototype is stored. References within the prototype are resolved relative to its path.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
// RENAME: PrototypeLocation
pub struct Location {
    pub path: String,
    storage: Storage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Storage {
    Record,
    Xml,
}

impl Location {
    /// Returns the location of an XML file, given a path that [`Files`] can read.
    // RENAME: from_file
    pub fn of_file(path: &str) -> Self {
        Self {
            path: path.to_owned(),
            storage: Storage::Xml,
        }
    }
}

impl Library<'_> {
    /// Resolves a reference that occurs in the file at `referrer`.
    pub fn find(&self, reference: &str, referrer: &str) -> Option<Location> {
        if self.assets.is_some_and(|assets| assets.has(reference)) {
            return Some(Location {
                path: reference.to_owned(),
                storage: Storage::Record,
            });
        }
        let path = self.files.find(reference, referrer)?;
        Some(Location::of_file(&path))
    }

    /// Like [`find`](Self::find), but fails if the prototype is missing.
    pub fn require(&self, reference: &str, referrer: &str) -> Result<Location> {
        self.find(reference, referrer)
            .ok_or_else(|| missing_error(reference))
    }

    /// Adds a hint to the error for a missing model, if `assets.bin` is missing too.
    pub fn add_missing_assets_hint(&self, error: Error) -> Error {
        if self.assets.is_some() {
            return error;
        }
        let path = assets::PATH;
        error.with_hint(format!(
            "the game keeps its models in {path}, which is missing too"
        ))
    }

    pub fn model(&self, location: &Location) -> Result<Model> {
        self.load(location, Assets::model, xml::model)
    }

    pub fn visual(&self, location: &Location) -> Result<Visual> {
        self.load(location, Assets::visual, xml::visual)
    }

    pub fn material(&self, location: &Location) -> Result<Material> {
        self.load(location, Assets::material, xml::material)
    }

    pub fn extender(&self, location: &Location) -> Result<Vec<ExtraNode>> {
        self.load(location, Assets::extender, xml::extender)
    }

    fn load<T>(
        &self,
        location: &Location,
        from_record: fn(&Assets, &str) -> Result<Option<T>>,
        from_xml: fn(&[u8]) -> Result<T>,
    ) -> Result<T> {
        let path = &location.path;
        if let Storage::Record = location.storage
            && let Some(assets) = self.assets
        {
            return from_record(assets, path)?.ok_or_else(|| missing_error(path));
        }
        let content = self.files.read(path)?;
        from_xml(&content).map_err(|error| error.with_name(path))
    }
}

/// Reads `assets.bin`. Returns `None` if the archive keeps its prototypes as XML, or has none.
pub fn load_assets(archive: &Archive, files: &dyn Files) -> Result<Option<Assets>> {
    if let Some(path) = files.find(assets::PATH, "") {
        return Assets::parse(files.read(&path)?).map(Some);
    }

    let is_legends_index = |entry: Entry<'_>| {
        let path = entry.path_bytes();
        name::split(&path)
            .name
            .eq_ignore_ascii_case(LEGENDS_INDEX.as_bytes())
    };
    require!(
        !archive.entries().any(is_legends_index),
        Unsupported,
        "its models are in the layout of Legends ({LEGENDS_INDEX}), which depack cannot read"
    );
    Ok(None)
}

/// Returns the error for a reference that leads to no file.
pub fn missing_error(reference: &str) -> Error {
    error!(NotFound, "it is missing").with_name(reference)
}

/// Returns `path` without its extension.
pub fn without_extension(path: &str) -> &str {
    match path.rsplit_once('.') {
        Some((base, extension)) if !extension.contains(['/', '\\']) => base,
        _ => path,
    }
}

/// Returns the name of the file at `path`, without its extension.
pub fn stem(path: &str) -> &str {
    let base = without_extension(path);
    base.rsplit(['/', '\\']).next().unwrap_or(base)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_name_has_an_extension() {
        assert_eq!(
            without_extension("Sdk.zip/gun/a.b.model"),
            "Sdk.zip/gun/a.b"
        );
        assert_eq!(without_extension("Sdk.zip/gun"), "Sdk.zip/gun");
        assert_eq!(stem(r"Sdk.zip\gun\turret.model"), "turret");
    }
}
