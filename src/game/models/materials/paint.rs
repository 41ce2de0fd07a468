//! Decides which of a camouflage's patterns each submesh takes, and on which maps.

use std::hash::{Hash, Hasher};

use foldhash::HashSet;
use foldhash::fast::RandomState;
use glam::{DAffine2, DVec2, Vec2};
use indexmap::{IndexMap, IndexSet};

use super::images::ImageSpec;
use super::shader;
use super::textures::{TextureFiles, TextureLoader};
use super::{ImageSpecs, Problems};
use crate::asset::camouflage::{Camouflage, Mgn, Paint, Part, UvTransform};
use crate::asset::gltf::TriangleMesh;
use crate::asset::prototype::Material;
use crate::asset::texture::Blend;
use crate::error::{error, warning};
use crate::game::models::assembly::PlacedPart;
use crate::game::models::meshes::{Meshes, Submesh};

/// The `camoMode` of a picture that ignores the blue of `_mg`.
const MODE_UNMASKED: u32 = 1;
/// The `camoMode` of a picture whose alpha is not its opacity.
const MODE_OPAQUE: u32 = 2;
/// The share of a submesh's triangles that may lie outside its UV cell without a warning.
const MAX_STRAY_SHARE: f64 = 0.05;

/// The camouflage that a ship is painted in.
pub struct ShipPaint {
    pub camouflage: Camouflage,
    /// The linear RGBA colors of its masks. None if it has no color scheme.
    pub colors: Option<[[f32; 4]; 4]>,
}

/// The paint of one submesh. Submeshes with equal paint can share a material.
#[derive(PartialEq)]
pub struct SurfacePaint {
    paint: Paint,
    colors: Option<[[f32; 4]; 4]>,
    /// Leads from the baked map's texture coordinates to the pattern's.
    transform: DAffine2,
}

/// The files and settings that paint one map. It is part of the key of the image cache.
#[derive(Clone, PartialEq)]
pub struct LayerSpec {
    pub pattern: TextureFiles,
    pub transform: DAffine2,
    pub blend: Blend,
    /// The `_mg` texture, if its blue limits the paint.
    pub coverage: Option<TextureFiles>,
    /// The `_n` texture, if its blue limits the paint.
    pub surface_codes: Option<TextureFiles>,
}

// A camouflage's numbers are finite, so each is equal to itself.
impl Eq for SurfacePaint {}
impl Eq for LayerSpec {}

impl Hash for SurfacePaint {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.paint.texture.hash(state);
        // Adding 0 turns -0 into 0, to which it is equal.
        let shift = self.transform.translation + 0.0;
        shift.to_array().map(f64::to_bits).hash(state);
    }
}

impl Hash for LayerSpec {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.pattern.hash(state);
    }
}

/// The material and the paint of each submesh. A material is exported once for each paint it has.
#[derive(Default)]
pub struct MaterialVariants {
    /// In the order of the meshes and their submeshes.
    pub by_submesh: Vec<MaterialVariant>,
    pub paints: IndexSet<SurfacePaint>,
}

#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MaterialVariant {
    /// An index into [`Meshes::materials`].
    pub material: Option<usize>,
    /// An index into [`MaterialVariants::paints`].
    pub paint: Option<usize>,
}

impl MaterialVariants {
    pub fn new(
        meshes: &Meshes<'_>,
        placed: &[PlacedPart],
        ship_paint: Option<&ShipPaint>,
        problems: &mut Problems,
    ) -> Self {
        let aircraft = placed.iter().filter(|item| item.is_aircraft());
        let aircraft: HashSet<_> = aircraft.map(|item| &item.part.path).collect();

        let mut variants = Self::default();
        for mesh in &meshes.meshes {
            let is_aircraft = aircraft.contains(&mesh.part.path);
            for submesh in &mesh.submeshes {
                let paint =
                    ship_paint.and_then(|paint| paint.for_submesh(submesh, is_aircraft, problems));
                let paint = paint.map(|paint| variants.paints.insert_full(paint).0);
                variants.by_submesh.push(MaterialVariant {
                    material: submesh.material,
                    paint,
                });
            }
        }

        if let Some(ShipPaint { camouflage, .. }) = ship_paint
            && variants.paints.is_empty()
        {
            let unused = warning!("the camouflage paints no part of this ship");
            problems.warnings.push(unused.with_name(&camouflage.name));
        }
        variants
    }
}

impl ShipPaint {
    /// Returns the paint of a submesh, or None if it keeps its plain textures.
    pub(super) fn for_submesh(
        &self,
        submesh: &Submesh<'_>,
        is_aircraft: bool,
        problems: &mut Problems,
    ) -> Option<SurfacePaint> {
        let part = painted_part(submesh.material_identifier, is_aircraft)?;
        let paint = self.camouflage.paint(part)?;
        if paint.mgn.is_none() && self.colors.is_none() {
            let failure = error!(NotFound, "the camouflage has masks, but no colour scheme");
            let name = &self.camouflage.name;
            problems.failures.push(failure.with_name(name));
            return None;
        }

        let mut transform = to_affine(paint.uv);
        if !repeats_with_texture(transform) {
            // A baked map repeats and this pattern does not, so the map is right in one cell only.
            let cell = UvCell::most_used(&submesh.mesh);
            transform *= DAffine2::from_translation(cell.corner);
            if cell.stray_share > MAX_STRAY_SHARE {
                let inexact =
                    warning!("its texture repeats, so the camouflage is shifted on some of it");
                problems.warnings.push(inexact.with_name(submesh.name));
            }
        }
        Some(SurfacePaint {
            paint,
            colors: self.colors,
            transform,
        })
    }
}

impl SurfacePaint {
    /// Adds the paint to a material's maps. A missing texture is a failure, and paints nothing.
    pub(super) fn apply(
        &self,
        maps: &mut ImageSpecs,
        material: &Material,
        textures: &TextureLoader<'_>,
        problems: &mut Problems,
    ) {
        let mut find = |path: &str| {
            let found = textures.find(path, "");
            if found.is_none() {
                let missing = error!(NotFound, "the camouflage's texture is missing");
                problems.failures.push(missing.with_name(path));
            }
            found
        };
        let mgn = self.paint.mgn.as_ref();
        let files_of = |map: &Option<ImageSpec>| map.as_ref().map(|map| map.source().clone());

        let is_masked = mgn.is_none_or(|mgn| mgn.use_paint_mask && mgn.mode != MODE_UNMASKED);
        let uses_coverage = is_masked && !shader::is_emissive(material);
        let coverage = files_of(&maps.metal_roughness).filter(|_| uses_coverage);
        let surface_codes = files_of(&maps.normal).filter(|_| mgn.is_some());
        let add_layer = |map: &mut Option<ImageSpec>, pattern: &TextureFiles, blend| {
            let layer = LayerSpec {
                pattern: pattern.clone(),
                transform: self.transform,
                blend,
                coverage: coverage.clone(),
                surface_codes: surface_codes.clone(),
            };
            *map = map.take().map(|plain| plain.painted(layer));
        };

        if let Some(pattern) = find(&self.paint.texture) {
            add_layer(&mut maps.color, &pattern, self.color_blend());
        }
        if let Some(mgn) = mgn
            && let Some(pattern) = mgn.texture.as_deref().and_then(find)
        {
            let (gloss, metal) = (mgn.gloss_influence, mgn.metal_influence);
            if gloss != 0.0 || metal != 0.0 {
                let blend = Blend::GlossAndMetal { gloss, metal };
                add_layer(&mut maps.metal_roughness, &pattern, blend);
            }
            let influence = mgn.normal_influence;
            if influence != 0.0 {
                add_layer(&mut maps.normal, &pattern, Blend::Normal { influence });
            }
        }
    }

    fn color_blend(&self) -> Blend {
        match self.paint.mgn {
            None => Blend::Mask(self.colors.unwrap_or_default()),
            Some(Mgn { mode, .. }) if mode == MODE_OPAQUE => Blend::OpaquePicture,
            Some(_) => Blend::Picture,
        }
    }
}

/// Returns the part that a material identifier names, or None for one that is never painted.
///
/// An example is `TL2_SHIPMAT_PBS_Gun_skinned`. Cracks, nets and glass name no part.
pub(super) fn painted_part(identifier: &str, is_aircraft: bool) -> Option<Part> {
    let identifier = identifier.to_ascii_lowercase();
    let identifier = identifier.strip_prefix("tl2_").unwrap_or(&identifier);
    let (family, word) = identifier.split_once("_pbs_")?;
    let word = word.replace("_skinned", "").replace("dead", "");
    if word.ends_with('9') {
        return None;
    }
    let word = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');

    let part = match (family, word) {
        ("shipwire", _) => return Some(Part::Wire),
        ("shipmat", "hull") => Part::Hull,
        ("shipmat", "deckhouse") => Part::DeckHouse,
        ("shipmat", "bulge") => Part::Bulge,
        ("shipmat", "gun" | "catapult") => Part::Gun,
        ("shipmat", "director") => Part::Director,
        ("shipmat", "misc") => Part::Misc,
        ("shipmat", "plane" | "float") => Part::Float,
        _ => return None,
    };
    // An aircraft's materials mostly say `Hull`. One that stands on a ship is a `Float`.
    Some(if is_aircraft { Part::Float } else { part })
}

/// Rotates about the middle of the texture, then scales, and then adds the offset.
fn to_affine(uv: UvTransform) -> DAffine2 {
    let middle = DVec2::splat(0.5);
    DAffine2::from_translation(Vec2::from(uv.offset).as_dvec2())
        * DAffine2::from_scale(Vec2::from(uv.scale).as_dvec2())
        * DAffine2::from_angle_translation(uv.rotation.into(), middle)
        * DAffine2::from_translation(-middle)
}

/// Returns whether the pattern lies the same on every repeat of the texture.
fn repeats_with_texture(transform: DAffine2) -> bool {
    let factors = transform.matrix2.to_cols_array();
    factors.iter().all(|factor| factor.fract() == 0.0)
}

/// One repeat of a texture: a unit square of texture coordinates.
struct UvCell {
    corner: DVec2,
    /// The share of the triangles whose centers lie in other cells.
    stray_share: f64,
}

impl UvCell {
    /// Returns the cell that holds the centers of the most triangles.
    fn most_used(mesh: &TriangleMesh) -> Self {
        let uv = |corner: usize| {
            let indices = mesh.indices.as_ref();
            let index = indices.map_or(corner, |indices| indices[corner] as usize);
            let vertex = mesh.vertices.get(index);
            vertex.map_or(Vec2::ZERO, |vertex| vertex.uvs[0].into())
        };
        let mut counts: IndexMap<[i32; 2], usize, RandomState> = IndexMap::default();
        for first in (0..mesh.triangle_count()).map(|triangle| triangle * 3) {
            let center = (uv(first) + uv(first + 1) + uv(first + 2)) / 3.0;
            *counts.entry(center.floor().as_ivec2().into()).or_default() += 1;
        }

        let most_used = counts.into_iter().max_by_key(|&(_, count)| count);
        let ([u, v], count) = most_used.unwrap_or_default();
        Self {
            corner: DVec2::new(u.into(), v.into()),
            stray_share: 1.0 - count as f64 / mesh.triangle_count().max(1) as f64,
        }
    }
}
