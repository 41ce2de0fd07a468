//! Adds a ship's armor plates to its scene, colored by thickness.

use foldhash::HashMap;
use serde::Serialize;
use serde_json::json;

use super::assembly::ArmoredPart;
use super::part::Part;
use super::prototypes::Prototypes;
use crate::asset::geometry::shapes::{ArmorPlate, GeometryFile};
use crate::asset::gltf::{GltfMaterial, MaterialId, MeshId, NodeId, Primitive, Scene, SceneNode};
use crate::asset::params::Field;
use crate::error::{Error, Result};
use crate::util::quota::Quota;

/// The limit on the plates of one ship. A battleship has about a thousand.
const MAX_PLATES: usize = 1 << 17;

/// The game's thickness classes: the greatest thickness in mm of each, and its linear color.
const COLOR_STEPS: [(f64, [f32; 3]); 10] = [
    (14.0, [0.10, 0.55, 0.50]),
    (16.0, [0.16, 0.60, 0.30]),
    (24.0, [0.30, 0.62, 0.14]),
    (26.0, [0.50, 0.65, 0.08]),
    (28.0, [0.78, 0.70, 0.05]),
    (33.0, [0.85, 0.50, 0.04]),
    (75.0, [0.85, 0.30, 0.03]),
    (160.0, [0.80, 0.14, 0.02]),
    (399.0, [0.70, 0.04, 0.02]),
    (f64::INFINITY, [0.35, 0.01, 0.02]),
];
/// The color of a plate of unknown thickness, or of 0 mm, which only marks a zone.
const GRAY: [f32; 3] = [0.45; 3];

/// A range of thicknesses and its color.
#[derive(Serialize)]
pub struct LegendEntry {
    label: String,
    #[serde(rename = "colour")]
    color: [f32; 3],
}

/// Returns what each color of a plate stands for, from thin to thick.
pub fn armor_legend() -> Vec<LegendEntry> {
    let mut entries = Vec::new();
    let mut previous = 0.0;
    for (max, color) in COLOR_STEPS {
        let label = if max.is_finite() {
            format!("≤{max}")
        } else {
            format!(">{previous} mm")
        };
        entries.push(LegendEntry { label, color });
        previous = max;
    }
    entries.push(LegendEntry {
        label: "0 or ?".to_owned(),
        color: GRAY,
    });
    entries
}

/// Adds the plates under a node of their own, and returns how many meshes they have.
pub fn add_plates(
    armored_parts: &[ArmoredPart<'_>],
    prototypes: Prototypes<'_>,
    root: NodeId,
    scene: &mut Scene,
    failures: &mut Vec<Error>,
) -> Result<usize> {
    let group = scene.add_node(SceneNode {
        name: "Armor".to_owned(),
        parent: Some(root),
        ..SceneNode::default()
    })?;
    let mut builder = PlateBuilder {
        scene,
        group,
        materials: HashMap::default(),
        meshes: HashMap::default(),
    };

    let mut quota = Quota::new(MAX_PLATES, "it has more plates than the limit");
    let mut plates_by_model = HashMap::default();
    for owner in armored_parts {
        let plates = plates_by_model.entry(&owner.part.path).or_insert_with(|| {
            load_plates(&owner.part, prototypes).unwrap_or_else(|failure| {
                failures.push(failure);
                Vec::new()
            })
        });
        quota.consume(plates.len())?;
        for (number, plate) in plates.iter().enumerate() {
            builder.add_plate(owner, number, plate)?;
        }
    }
    Ok(builder.meshes.len())
}

fn load_plates(part: &Part, prototypes: Prototypes<'_>) -> Result<Vec<ArmorPlate>> {
    let path = part.find_geometry(prototypes)?;
    let content = prototypes.files.read(&path)?;
    let plates = GeometryFile::parse(&content).and_then(|shapes| shapes.armor_plates());
    plates.map_err(|error| error.with_name(path))
}

/// Two mounts share a plate's mesh if they have one model, and give the plate one thickness.
#[derive(PartialEq, Eq, Hash)]
struct MeshKey {
    model: String,
    plate: usize,
    label: String,
}

struct PlateBuilder<'s> {
    scene: &'s mut Scene,
    group: NodeId,
    /// The materials by their label, such as `32 mm`.
    materials: HashMap<String, MaterialId>,
    meshes: HashMap<MeshKey, MeshId>,
}

impl PlateBuilder<'_> {
    fn add_plate(
        &mut self,
        owner: &ArmoredPart<'_>,
        number: usize,
        plate: &ArmorPlate,
    ) -> Result<()> {
        let ArmorPlate {
            material, layer, ..
        } = plate;
        let thickness = thickness_of(plate, owner.thicknesses);
        let label = match thickness {
            Some(millimeters) => format!("{millimeters} mm"),
            None => "unknown mm".to_owned(),
        };
        let description = format!("{label} (material {material}, layer {layer})");

        let key = MeshKey {
            model: owner.part.path.clone(),
            plate: number,
            label,
        };
        let mesh = match self.meshes.get(&key) {
            Some(&mesh) => mesh,
            None => {
                let primitive = Primitive {
                    name: &description,
                    mesh: &plate.triangles,
                    material: Some(self.material(&key.label, thickness)?),
                };
                let mesh = self.scene.add_mesh(&description, &[primitive])?;
                *self.meshes.entry(key).or_insert(mesh)
            }
        };

        self.scene.add_node(SceneNode {
            name: format!("{} {description}", owner.name),
            parent: Some(self.group),
            transform: owner.matrix,
            mesh: Some(mesh),
            extras: Some(json!({
                "thickness_mm": thickness,
                "material": material,
                "layer": layer,
                "part": owner.name,
            })),
        })?;
        Ok(())
    }

    fn material(&mut self, label: &str, thickness: Option<f64>) -> Result<MaterialId> {
        if let Some(&id) = self.materials.get(label) {
            return Ok(id);
        }
        let [red, green, blue] = color_of(thickness);
        let id = self.scene.add_material(&GltfMaterial {
            name: format!("Armor {label}"),
            color: [red, green, blue, 1.0],
            // A bulkhead is a single sheet.
            double_sided: true,
            ..GltfMaterial::default()
        })?;
        self.materials.insert(label.to_owned(), id);
        Ok(id)
    }
}

fn thickness_of(plate: &ArmorPlate, thicknesses: Option<Field<'_>>) -> Option<f64> {
    let key = u32::from(plate.layer) << 16 | u32::from(plate.material);
    let millimeters = thicknesses?.get(&key.to_string())?.as_number()?;
    // The game data holds some as 32-bit floats, so that 12.7 has become 12.699999809.
    let rounded = (millimeters * 1000.0).round() / 1000.0;
    rounded.is_finite().then_some(rounded)
}

fn color_of(thickness: Option<f64>) -> [f32; 3] {
    let Some(millimeters) = thickness.filter(|&millimeters| millimeters > 0.0) else {
        return GRAY;
    };
    let step = COLOR_STEPS.iter().find(|(max, _)| millimeters <= *max);
    step.map_or(GRAY, |&(_, color)| color)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_includes_its_greatest_thickness() {
        assert_eq!(color_of(Some(15.0)), color_of(Some(16.0)));
        assert_ne!(color_of(Some(16.0)), color_of(Some(16.5)));
        assert_ne!(color_of(Some(650.0)), GRAY);
        assert_eq!(color_of(Some(0.0)), GRAY);
        assert_eq!(color_of(None), GRAY);
    }
}
