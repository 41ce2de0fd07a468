//! Loads prototypes (models, visuals and materials) from `assets.bin`, or else from XML files.

use std::sync::Arc;

use super::files::ModelFiles;
use crate::archive::{Archive, Entry};
use crate::asset::prototype::assets::{self, AssetsBin};
use crate::asset::prototype::{ExtenderNode, Material, Model, Visual, xml};
use crate::error::{Error, Result, error, require};
use crate::game::data;
use crate::source::discover::Publisher;
use crate::util::name;

const LEGENDS_INDEX: &str = "prototypes.index.data";

/// The source of a game's or a mod's prototypes.
#[derive(Clone, Copy)]
pub struct Prototypes<'a> {
    pub files: &'a dyn ModelFiles,
    pub assets: Option<&'a AssetsBin>,
}

/// Where a prototype is stored. References within the prototype are resolved relative to its path.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PrototypeLocation {
    pub path: String,
    storage: Storage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Storage {
    Record,
    Xml,
}

impl PrototypeLocation {
    /// Returns the location of an XML file, given a path that [`ModelFiles`] can read.
    pub fn from_file(path: &str) -> Self {
        Self {
            path: path.to_owned(),
            storage: Storage::Xml,
        }
    }
}

impl Prototypes<'_> {
    /// Resolves a reference that occurs in the file at `referrer`.
    pub fn find(&self, reference: &str, referrer: &str) -> Option<PrototypeLocation> {
        if self.assets.is_some_and(|assets| assets.contains(reference))
            && !self.files.overrides(reference, referrer)
        {
            return Some(PrototypeLocation {
                path: reference.to_owned(),
                storage: Storage::Record,
            });
        }
        let path = self.files.find(reference, referrer)?;
        Some(PrototypeLocation::from_file(&path))
    }

    /// Like [`find`](Self::find), but fails if the prototype is missing.
    pub fn require(&self, reference: &str, referrer: &str) -> Result<PrototypeLocation> {
        self.find(reference, referrer)
            .ok_or_else(|| missing_error(reference))
    }

    /// Returns the location of the visual of the model at `referrer`.
    pub fn require_visual(&self, model: &Model, referrer: &str) -> Result<PrototypeLocation> {
        let found = self.require(&model.visual, referrer);
        found.map_err(|error| match self.assets {
            Some(assets) => assets.add_missing_visual_hint(&model.visual, error),
            None => error,
        })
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

    pub fn model(&self, location: &PrototypeLocation) -> Result<Model> {
        self.load(location, AssetsBin::model, xml::parse_model)
    }

    pub fn visual(&self, location: &PrototypeLocation) -> Result<Visual> {
        self.load(location, AssetsBin::visual, xml::parse_visual)
    }

    pub fn material(&self, location: &PrototypeLocation) -> Result<Material> {
        self.load(location, AssetsBin::material, xml::parse_material)
    }

    pub fn extender(&self, location: &PrototypeLocation) -> Result<Vec<ExtenderNode>> {
        self.load(location, AssetsBin::extender, xml::parse_extender)
    }

    /// Returns every path that a prototype names, including those that an export has no use for.
    pub fn references(&self, location: &PrototypeLocation) -> Result<Vec<xml::Reference>> {
        let from_record = |assets: &AssetsBin, path: &str| {
            let references = assets
                .xml(path)?
                .map(|text| xml::references(text.as_bytes()));
            references
                .transpose()
                .map_err(|error| error.with_name(path))
        };
        self.load(location, from_record, xml::references)
    }

    /// Returns a prototype as XML, which is written from its record if it has one.
    pub fn xml(&self, location: &PrototypeLocation) -> Result<Vec<u8>> {
        self.load(
            location,
            |assets, path| Ok(assets.xml(path)?.map(String::into_bytes)),
            |bytes| Ok(bytes.to_vec()),
        )
    }

    fn load<T>(
        &self,
        location: &PrototypeLocation,
        from_record: fn(&AssetsBin, &str) -> Result<Option<T>>,
        from_xml: fn(&[u8]) -> Result<T>,
    ) -> Result<T> {
        let path = &location.path;
        if let Storage::Record = location.storage
            && let Some(assets) = self.assets
        {
            return from_record(assets, path)?.ok_or_else(|| missing_error(path));
        }
        let content = self.files.read(path)?;
        from_xml(&content).map_err(|error| error.with_name(self.files.actual_path(path)))
    }
}

/// Reads `assets.bin`. Returns `None` if the archive keeps its prototypes as XML, or has none.
pub fn load_assets(archive: &Archive, files: &dyn ModelFiles) -> Result<Option<Arc<AssetsBin>>> {
    if let Some(assets) = archive.parsed_records()? {
        return Ok(Some(assets));
    }
    if let Some(path) = files.find(assets::PATH, "") {
        let assets = AssetsBin::parse(files.read(&path)?, publisher_of(archive))?;
        return Ok(Some(Arc::new(assets)));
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

/// Returns whose client an archive holds, if its game data or its folder says so.
fn publisher_of(archive: &Archive) -> Option<Publisher> {
    // Only Lesta gives the game data another name.
    if data::find(archive).is_ok_and(|entry| stem(&entry.path()) != "GameParams") {
        return Some(Publisher::Lesta);
    }
    archive.publisher()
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
