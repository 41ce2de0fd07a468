//! How a mesh looks: a material of glTF.

use serde_json::{Value, json};

use super::ImageId;

pub const STRENGTH_EXTENSION: &str = "KHR_materials_emissive_strength";

/// The channels of each map are as glTF has them.
#[derive(Debug, Clone, PartialEq)]
pub struct Surface {
    pub name: String,
    /// Linear red, green, blue and alpha. It multiplies the colour map, so give white with one.
    pub colour: [f32; 4],
    pub colour_map: Option<ImageId>,
    pub metal_roughness_map: Option<ImageId>,
    /// A draw with this needs tangents.
    pub normal_map: Option<ImageId>,
    pub occlusion_map: Option<ImageId>,
    pub emission_map: Option<ImageId>,
    /// Multiplies the emission map. Without one, nothing glows.
    pub emission_strength: f32,
    /// This and the roughness multiply their map, so give 1 with one.
    pub metallic: f32,
    pub roughness: f32,
    pub opacity: Opacity,
    pub double_sided: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Opacity {
    Opaque,
    /// What has less alpha than the threshold is not drawn.
    CutOut {
        threshold: f32,
    },
    Blended,
}

impl Default for Surface {
    /// Plain grey paint.
    fn default() -> Self {
        Self {
            name: String::new(),
            colour: [0.5, 0.5, 0.5, 1.0],
            colour_map: None,
            metal_roughness_map: None,
            normal_map: None,
            occlusion_map: None,
            emission_map: None,
            emission_strength: 1.0,
            metallic: 0.0,
            roughness: 0.75,
            opacity: Opacity::Opaque,
            double_sided: false,
        }
    }
}

impl Surface {
    pub(super) fn needs_strength_extension(&self) -> bool {
        let strength = self.emission_strength;
        self.emission_map.is_some() && strength.is_finite() && strength > 1.0
    }

    pub(super) fn to_json(&self) -> Value {
        let mut lighting = json!({
            "baseColorFactor": self.colour.map(fraction),
            "metallicFactor": fraction(self.metallic),
            "roughnessFactor": fraction(self.roughness),
        });
        set_map(&mut lighting, "baseColorTexture", self.colour_map);
        set_map(
            &mut lighting,
            "metallicRoughnessTexture",
            self.metal_roughness_map,
        );

        let mut material = json!({ "name": self.name, "pbrMetallicRoughness": lighting });
        set_map(&mut material, "normalTexture", self.normal_map);
        set_map(&mut material, "occlusionTexture", self.occlusion_map);
        set_map(&mut material, "emissiveTexture", self.emission_map);
        if self.emission_map.is_some() {
            let factor = [fraction(self.emission_strength); 3];
            material["emissiveFactor"] = json!(factor);
        }
        if self.needs_strength_extension() {
            material["extensions"][STRENGTH_EXTENSION]["emissiveStrength"] =
                self.emission_strength.into();
        }

        match self.opacity {
            Opacity::Opaque => {}
            Opacity::CutOut { threshold } => {
                material["alphaMode"] = "MASK".into();
                material["alphaCutoff"] = fraction(threshold).into();
            }
            Opacity::Blended => material["alphaMode"] = "BLEND".into(),
        }
        if self.double_sided {
            material["doubleSided"] = true.into();
        }
        material
    }
}

/// Each image has the texture of the same number.
fn set_map(owner: &mut Value, key: &str, map: Option<ImageId>) {
    if let Some(ImageId(number)) = map {
        owner[key] = json!({ "index": number });
    }
}

/// A material's numbers come from a file, and glTF allows only 0 to 1.
fn fraction(number: f32) -> f32 {
    if number.is_nan() {
        0.0
    } else {
        number.clamp(0.0, 1.0)
    }
}
