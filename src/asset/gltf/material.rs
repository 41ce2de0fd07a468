//! The materials of a glTF scene.

use serde_json::{Value, json};

use super::ImageId;

/// The glTF extension that allows an emission strength above 1.
pub const STRENGTH_EXTENSION: &str = "KHR_materials_emissive_strength";

/// A metallic-roughness material. The channels of each map must be in glTF's order.
#[derive(Debug, Clone, PartialEq)]
pub struct GltfMaterial {
    pub name: String,
    /// Linear red, green, blue and alpha. It multiplies the color map, so use white with a map.
    pub color: [f32; 4],
    pub color_map: Option<ImageId>,
    pub metal_roughness_map: Option<ImageId>,
    /// A mesh with a normal map needs tangents.
    pub normal_map: Option<ImageId>,
    pub occlusion_map: Option<ImageId>,
    pub emission_map: Option<ImageId>,
    /// Multiplies the emission map. It has no effect without that map.
    pub emission_strength: f32,
    /// This and `roughness` multiply their map, so use 1 with a map.
    pub metallic: f32,
    pub roughness: f32,
    pub alpha_mode: AlphaMode,
    pub double_sided: bool,
}

/// How a material uses its alpha.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum AlphaMode {
    /// Alpha is ignored.
    Opaque,
    /// Pixels with less alpha than the threshold are not drawn.
    Mask { threshold: f32 },
    /// Pixels are blended with what is behind them.
    Blend,
}

impl Default for GltfMaterial {
    /// Returns plain gray paint.
    fn default() -> Self {
        Self {
            name: String::new(),
            color: [0.5, 0.5, 0.5, 1.0],
            color_map: None,
            metal_roughness_map: None,
            normal_map: None,
            occlusion_map: None,
            emission_map: None,
            emission_strength: 1.0,
            metallic: 0.0,
            roughness: 0.75,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
        }
    }
}

impl GltfMaterial {
    /// Returns whether the material uses [`STRENGTH_EXTENSION`].
    pub(super) fn needs_strength_extension(&self) -> bool {
        let strength = self.emission_strength;
        self.emission_map.is_some() && strength.is_finite() && strength > 1.0
    }

    /// Returns the material as glTF JSON.
    pub(super) fn to_json(&self) -> Value {
        let mut pbr = json!({
            "baseColorFactor": self.color.map(clamp_to_unit),
            "metallicFactor": clamp_to_unit(self.metallic),
            "roughnessFactor": clamp_to_unit(self.roughness),
        });
        set_map(&mut pbr, "baseColorTexture", self.color_map);
        set_map(
            &mut pbr,
            "metallicRoughnessTexture",
            self.metal_roughness_map,
        );

        let mut material = json!({ "name": self.name, "pbrMetallicRoughness": pbr });
        set_map(&mut material, "normalTexture", self.normal_map);
        set_map(&mut material, "occlusionTexture", self.occlusion_map);
        set_map(&mut material, "emissiveTexture", self.emission_map);
        if self.emission_map.is_some() {
            let factor = [clamp_to_unit(self.emission_strength); 3];
            material["emissiveFactor"] = json!(factor);
        }
        if self.needs_strength_extension() {
            material["extensions"][STRENGTH_EXTENSION]["emissiveStrength"] =
                self.emission_strength.into();
        }

        match self.alpha_mode {
            AlphaMode::Opaque => {}
            AlphaMode::Mask { threshold } => {
                material["alphaMode"] = "MASK".into();
                material["alphaCutoff"] = clamp_to_unit(threshold).into();
            }
            AlphaMode::Blend => material["alphaMode"] = "BLEND".into(),
        }
        if self.double_sided {
            material["doubleSided"] = true.into();
        }
        material
    }
}

/// Adds a reference to a texture, if there is one. Each texture has the same index as its image.
fn set_map(owner: &mut Value, key: &str, map: Option<ImageId>) {
    if let Some(ImageId(number)) = map {
        owner[key] = json!({ "index": number });
    }
}

/// Clamps a number to the range from 0 to 1 that glTF allows. It comes from a file and may be NaN.
fn clamp_to_unit(number: f32) -> f32 {
    if number.is_nan() {
        0.0
    } else {
        number.clamp(0.0, 1.0)
    }
}
