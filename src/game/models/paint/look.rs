//! What a material's shader and switches mean for its surface.

use crate::asset::gltf::{ImageId, Opacity, Surface};
use crate::asset::prototype::Material;

const WHITE: [f32; 4] = [1.0; 4];
/// These three stand in for a colour map, and are linear.
const PAINT: [f32; 4] = [0.35, 0.37, 0.4, 1.0];
const GLASS: [f32; 4] = [0.3, 0.4, 0.45, 0.3];
const NET: [f32; 4] = [0.1, 0.1, 0.1, 0.4];

const PAINT_ROUGHNESS: f32 = 0.7;
const GLASS_ROUGHNESS: f32 = 0.1;
const USUAL_THRESHOLD: f32 = 0.5;
const MAX_ALPHA: f32 = 255.0;

/// Something for each map that a surface has.
pub struct Maps<T> {
    pub colour: Option<T>,
    pub metal_roughness: Option<T>,
    pub normal: Option<T>,
    pub occlusion: Option<T>,
    pub emission: Option<T>,
}

impl<T> Default for Maps<T> {
    fn default() -> Self {
        Self {
            colour: None,
            metal_roughness: None,
            normal: None,
            occlusion: None,
            emission: None,
        }
    }
}

impl<T> Maps<T> {
    pub fn and_then<U>(self, mut change: impl FnMut(T) -> Option<U>) -> Maps<U> {
        Maps {
            colour: self.colour.and_then(&mut change),
            metal_roughness: self.metal_roughness.and_then(&mut change),
            normal: self.normal.and_then(&mut change),
            occlusion: self.occlusion.and_then(&mut change),
            emission: self.emission.and_then(&mut change),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Solid,
    Net,
    Glass,
    /// The blurred disc of an aircraft's propeller.
    Blur,
}

/// An occluder only keeps the sea out of a boat.
pub fn is_drawn(material: &Material) -> bool {
    !shader_has(material, "water_occluder")
}

pub fn uses_alpha(material: &Material) -> bool {
    kind(material) != Kind::Solid || material.alpha_test
}

pub fn emits(material: &Material) -> bool {
    shader_has(material, "emissive") && emissive_power(material) > 0.0
}

pub fn surface(name: &str, material: &Material, maps: &Maps<ImageId>) -> Surface {
    let kind = kind(material);
    let mut surface = Surface {
        name: name.to_owned(),
        colour: WHITE,
        colour_map: maps.colour,
        metal_roughness_map: maps.metal_roughness,
        normal_map: maps.normal,
        occlusion_map: maps.occlusion,
        emission_map: maps.emission,
        // These two multiply their map.
        metallic: 1.0,
        roughness: 1.0,
        opacity: opacity(material, maps.colour.is_some()),
        double_sided: material.double_sided || kind == Kind::Net,
        ..Surface::default()
    };

    if maps.colour.is_none() {
        surface.colour = match kind {
            Kind::Solid => PAINT,
            Kind::Glass => GLASS,
            Kind::Net | Kind::Blur => NET,
        };
    }
    if maps.metal_roughness.is_none() {
        surface.metallic = 0.0;
        surface.roughness = match kind {
            Kind::Glass => GLASS_ROUGHNESS,
            _ => PAINT_ROUGHNESS,
        };
    }
    if maps.emission.is_some() {
        surface.emission_strength = emissive_power(material);
    }
    surface
}

fn kind(material: &Material) -> Kind {
    if shader_has(material, "grid_alpha") {
        Kind::Net
    } else if shader_has(material, "glass") {
        Kind::Glass
    } else if shader_has(material, "propeller") {
        Kind::Blur
    } else {
        Kind::Solid
    }
}

fn opacity(material: &Material, has_colour_map: bool) -> Opacity {
    let cut_out = Opacity::CutOut {
        threshold: threshold(material),
    };
    match kind(material) {
        Kind::Net if has_colour_map => cut_out,
        Kind::Solid if has_colour_map && material.alpha_test => cut_out,
        Kind::Solid => Opacity::Opaque,
        // A net without its holes is best shown as a veil.
        Kind::Net | Kind::Glass | Kind::Blur => Opacity::Blended,
    }
}

/// Materials state a reference of 0 where they mean none, and it would cut nothing out.
fn threshold(material: &Material) -> f32 {
    match material.alpha_reference {
        Some(reference) if material.alpha_test && reference > 0.0 => {
            reference.min(MAX_ALPHA) / MAX_ALPHA
        }
        _ => USUAL_THRESHOLD,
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
