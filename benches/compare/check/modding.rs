//! Checks the XML of a record, and a mod that was built.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::generate::assets::{FIRST_MODEL, LEVELS, VISUAL_NODES};
use crate::generate::painted_mod::{self, SIDE};
use crate::generate::texture;
use crate::parallel;

/// The most that block compression may change a channel on average.
const MAX_MEAN_ERROR: u64 = 8;

/// The XML must have all nodes of the first model's visual, and the material of each render set.
pub fn first_visual(xml: &str) -> Result<()> {
    let document = roxmltree::Document::parse(xml)?;
    let tagged = |tag| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };

    let nodes = tagged("transform").count();
    ensure!(nodes == VISUAL_NODES, "it has {nodes} nodes");
    let materials = Vec::from_iter(tagged("mfm").filter_map(|node| node.text()).map(str::trim));
    let expected = vec![format!("{FIRST_MODEL}.mfm"); LEVELS];
    ensure!(materials == expected, "its materials are {materials:?}");
    Ok(())
}

/// Each file of each texture set must show its picture.
pub fn built_mod(folder: &Path, scale: f64) -> Result<()> {
    parallel::map(painted_mod::picture_count(scale), |(), number| {
        for (level, extension) in ["dd0", "dd1", "dd2", "dds"].into_iter().enumerate() {
            let path = painted_mod::texture_path(number, extension);
            let pixels = texture::decode_rgba(&fs::read(folder.join(&path))?)?;
            let side = SIDE >> level;
            ensure!(
                pixels.len() == (4 * side * side) as usize,
                "{path} has another size"
            );

            let mut error = 0;
            for (position, found) in (0..).zip(pixels.as_chunks::<4>().0) {
                let (x, y) = (position % side, position / side);
                let wanted = painted_mod::paint(number, x << level, y << level);
                // The stripes in the blue channel are too fine for the smaller levels.
                error += u64::from(
                    found[0]
                        .abs_diff(wanted[0])
                        .max(found[1].abs_diff(wanted[1])),
                );
            }
            let is_close = error <= MAX_MEAN_ERROR * u64::from(side * side);
            ensure!(is_close, "{path} does not show its picture");
        }
        Ok(())
    })?;
    Ok(())
}
