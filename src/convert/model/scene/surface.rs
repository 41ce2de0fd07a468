//! How a mesh looks: a material of glTF.

use super::ImageId;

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
