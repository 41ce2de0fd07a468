//! Maps a material's shader and flags to the parameters of a glTF material.

use crate::asset::gltf::{AlphaMode, GltfMaterial, ImageId};
use crate::asset::prototype::Material;

const WHITE: [f32; 4] = [1.0; 4];
/// This and the next two linear colors are used when there is no color map.
const HULL_PAINT: [f32; 4] = [0.35, 0.37, 0.4, 1.0];
const GLASS: [f32; 4] = [0.3, 0.4, 0.45, 0.3];
const NET: [f32; 4] = [0.1, 0.1, 0.1, 0.4];

const PAINT_ROUGHNESS: f32 = 0.7;
const GLASS_ROUGHNESS: f32 = 0.1;
const DEFAULT_THRESHOLD: f32 = 0.5;
const MAX_ALPHA: f32 = 255.0;

/// One value for each texture map of a material.
#[derive(Default)]
pub struct Maps<T> {
    pub color: T,
    pub metal_roughness: T,
    pub normal: T,
    pub occlusion: T,
    pub emission: T,
}

impl<T> Maps<Option<T>> {
    /// Applies `f` to each map that is present.
    pub fn and_then<U>(self, mut f: impl FnMut(T) -> Option<U>) -> Maps<Option<U>> {
        Maps {
            color: self.color.and_then(&mut f),
            metal_roughness: self.metal_roughness.and_then(&mut f),
            normal: self.normal.and_then(&mut f),
            occlusion: self.occlusion.and_then(&mut f),
            emission: self.emission.and_then(&mut f),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ShaderKind {
    Solid,
    Net,
    Glass,
    /// The blurred disc of an aircraft's propeller.
    PropellerDisc,
}

/// Returns whether a material is visible. A water occluder only hides the sea inside a boat.
pub fn is_drawn(material: &Material) -> bool {
    !shader_has(material, "water_occluder")
}

/// Returns whether the alpha channel of the color map matters.
pub fn uses_alpha(material: &Material) -> bool {
    kind(material) != ShaderKind::Solid || material.alpha_test
}

/// Returns whether the blue of a material's `_mg` is its glow. In others it says where paint goes.
pub fn is_emissive(material: &Material) -> bool {
    shader_has(material, "emissive")
}

/// Returns whether a material glows.
pub fn emits(material: &Material) -> bool {
    is_emissive(material) && emissive_power(material) > 0.0
}

/// Builds the glTF material, with defaults for the maps that are missing.
pub fn to_gltf(name: &str, material: &Material, maps: &Maps<Option<ImageId>>) -> GltfMaterial {
    let kind = kind(material);
    let mut gltf = GltfMaterial {
        name: name.to_owned(),
        color: WHITE,
        color_map: maps.color,
        metal_roughness_map: maps.metal_roughness,
        normal_map: maps.normal,
        occlusion_map: maps.occlusion,
        emission_map: maps.emission,
        // These two multiply their map.
        metallic: 1.0,
        roughness: 1.0,
        alpha_mode: alpha_mode(material, maps.color.is_some()),
        double_sided: material.double_sided || kind == ShaderKind::Net,
        ..GltfMaterial::default()
    };

    if maps.color.is_none() {
        gltf.color = match kind {
            ShaderKind::Solid => HULL_PAINT,
            ShaderKind::Glass => GLASS,
            ShaderKind::Net | ShaderKind::PropellerDisc => NET,
        };
    }
    if maps.metal_roughness.is_none() {
        gltf.metallic = 0.0;
        gltf.roughness = match kind {
            ShaderKind::Glass => GLASS_ROUGHNESS,
            _ => PAINT_ROUGHNESS,
        };
    }
    if maps.emission.is_some() {
        gltf.emission_strength = emissive_power(material);
    }
    gltf
}

fn kind(material: &Material) -> ShaderKind {
    if shader_has(material, "grid_alpha") {
        ShaderKind::Net
    } else if shader_has(material, "glass") {
        ShaderKind::Glass
    } else if shader_has(material, "propeller") {
        ShaderKind::PropellerDisc
    } else {
        ShaderKind::Solid
    }
}

fn alpha_mode(material: &Material, has_color_map: bool) -> AlphaMode {
    let cut_out = AlphaMode::Mask {
        threshold: threshold(material),
    };
    match kind(material) {
        ShaderKind::Net if has_color_map => cut_out,
        ShaderKind::Solid if has_color_map && material.alpha_test => cut_out,
        ShaderKind::Solid => AlphaMode::Opaque,
        // A net without a color map has no holes, so it is made translucent.
        ShaderKind::Net | ShaderKind::Glass | ShaderKind::PropellerDisc => AlphaMode::Blend,
    }
}

/// Returns the alpha cutoff. A stored 0 means that none is set, and would cut nothing out.
fn threshold(material: &Material) -> f32 {
    match material.alpha_reference {
        Some(reference) if material.alpha_test && reference > 0.0 => {
            reference.min(MAX_ALPHA) / MAX_ALPHA
        }
        _ => DEFAULT_THRESHOLD,
    }
}

fn emissive_power(material: &Material) -> f32 {
    match material.emissive_power {
        Some(power) if power.is_finite() => power,
        _ => 1.0,
    }
}

fn shader_has(material: &Material, word: &str) -> bool {
    material.shader.to_ascii_lowercase().contains(word)
}
