//! Converts a `.geometry` of an archive with the help of its visual.
//!
//! A geometry holds all levels of detail without their names, and only the visual tells them apart.

use std::sync::{Arc, OnceLock};

use super::files::ArchiveFiles;
use super::prototypes::{self, Prototypes, without_extension};
use super::{ExportOptions, ModelExporter};
use crate::archive::Entry;
use crate::asset::prototype::assets::AssetsBin;
use crate::asset::{self, Conversion, Converted};
use crate::error::{ErrorKind, Result, warning};
use crate::util::parallel::Threads;

/// Converts the geometry files of one archive. It reads `assets.bin` for the first of them.
#[derive(Default)]
pub struct GeometryConverter {
    assets: OnceLock<Result<Option<Arc<AssetsBin>>>>,
}

impl GeometryConverter {
    /// Converts the geometry `entry`, whose content is `content`, to binary glTF.
    ///
    /// With a visual this gives the finest level. Without one, or with a warning if the visual
    /// cannot be used, it gives all meshes.
    pub fn convert(&self, entry: &Entry<'_>, content: &[u8]) -> Result<Conversion> {
        match self.finest_level(entry) {
            Ok(Some(glb)) => Ok(Conversion::whole(Converted::from_bytes("glb", glb))),
            Ok(None) => asset::geometry::convert(content),
            Err(cause) => {
                let mut conversion = asset::geometry::convert(content)?;
                if !conversion.outputs.is_empty() {
                    conversion.warnings.push(warning!(
                        "all levels of detail are converted, since its visual cannot be used: {cause}"
                    ));
                }
                Ok(conversion)
            }
        }
    }

    /// Exports the visual that has the geometry's name. Returns `None` if there is none, or if it
    /// draws nothing from this geometry.
    fn finest_level(&self, entry: &Entry<'_>) -> Result<Option<Vec<u8>>> {
        let files = ArchiveFiles::new(entry.archive);
        let load_assets = || prototypes::load_assets(entry.archive, &files);
        let assets = match self.assets.get_or_init(load_assets) {
            Ok(assets) => assets.as_deref(),
            // No visual of such a client can be read, which is not worth a warning for each file.
            Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(None),
            Err(error) => return Err(error.clone()),
        };
        let prototypes = Prototypes {
            files: &files,
            assets,
        };

        let geometry = entry.path();
        let visual = format!("{}.visual", without_extension(&geometry));
        let Some(location) = prototypes.find(&visual, "") else {
            return Ok(None);
        };
        let options = ExportOptions::new().without_textures();
        // The caller converts one file on each thread.
        let mut exporter = ModelExporter::new(prototypes, &options, Threads::ONE);
        let Some(export) = exporter.export_geometry(&location, &geometry)? else {
            return Ok(None);
        };
        export.check_complete()?;
        export.glb.into_bytes().map(Some)
    }
}
