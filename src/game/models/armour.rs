//! Adds a ship's plates to its scene, coloured by thickness.

use foldhash::HashMap;
use glam::Affine3A;
use serde::Serialize;
use serde_json::json;

use super::assembly::Armoured;
use super::library::Library;
use super::part::Part;
use crate::asset::geometry::shapes::{ArmourPlate, Shapes};
use crate::asset::gltf::{MeshId, NodeId, Primitive, Scene, SceneNode, Surface, SurfaceId};
use crate::asset::params::Field;
use crate::error::{Error, Result};
use crate::util::limit::Allowance;

/// A battleship has about a thousand. Each mount brings all the plates of its model.
const MAX_PLATES: usize = 1 << 17;

/// The game's steps: the greatest thickness in mm that has each colour. Colours are linear.
const STEPS: [(f64, [f32; 3]); 10] = [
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
/// For a plate of 0 mm, which only marks a zone, and one whose thickness is not given.
const GREY: [f32; 3] = [0.45; 3];

#[derive(Serialize)]
pub struct Swatch {
    label: String,
    colour: [f32; 3],
}

/// What each colour of a plate stands for, from thin to thick.
pub fn legend() -> Vec<Swatch> {
    let mut swatches = Vec::new();
    let mut least = 0.0;
    for (greatest, colour) in STEPS {
        let label = if greatest.is_finite() {
            format!("≤{greatest}")
        } else {
            format!(">{least} mm")
        };
        swatches.push(Swatch { label, colour });
        least = greatest;
    }
    swatches.push(Swatch {
        label: "0 or ?".to_owned(),
        colour: GREY,
    });
    swatches
}

/// Adds the plates under a node of their own, and returns how many meshes they have.
pub fn add(
    armoured: &[Armoured<'_>],
    library: Library<'_>,
    root: NodeId,
    scene: &mut Scene,
    failures: &mut Vec<Error>,
) -> Result<usize> {
    let group = scene.add_node(SceneNode {
        name: "Armor".to_owned(),
        parent: Some(root),
        placement: Affine3A::IDENTITY,
        mesh: None,
        extras: None,
    })?;
    let mut builder = Builder {
        scene,
        group,
        surfaces: HashMap::default(),
        meshes: HashMap::default(),
    };

    let mut allowance = Allowance::new(MAX_PLATES, "it has more plates than the limit");
    let mut plates_by_model = HashMap::default();
    for owner in armoured {
        let plates = plates_by_model.entry(&owner.part.path).or_insert_with(|| {
            plates_of(&owner.part, library).unwrap_or_else(|failure| {
                failures.push(failure);
                Vec::new()
            })
        });
        allowance.spend(plates.len())?;
        for (number, plate) in plates.iter().enumerate() {
            builder.add_plate(owner, number, plate)?;
        }
    }
    Ok(builder.meshes.len())
}

fn plates_of(part: &Part, library: Library<'_>) -> Result<Vec<ArmourPlate>> {
    let path = part.find_geometry(library)?;
    let content = library.files.read(&path)?;
    let plates = Shapes::parse(&content).and_then(|shapes| shapes.plates());
    plates.map_err(|error| error.with_name(path))
}

/// Two mounts share a plate's mesh if they have one model, and give the plate one thickness.
#[derive(PartialEq, Eq, Hash)]
struct MeshKey {
    model: String,
    plate: usize,
    label: String,
}

struct Builder<'s> {
    scene: &'s mut Scene,
    group: NodeId,
    /// By the thickness in words.
    surfaces: HashMap<String, SurfaceId>,
    meshes: HashMap<MeshKey, MeshId>,
}

impl Builder<'_> {
    fn add_plate(
        &mut self,
        owner: &Armoured<'_>,
        number: usize,
        plate: &ArmourPlate,
    ) -> Result<()> {
        let ArmourPlate {
            material, layer, ..
        } = plate;
        let thickness = thickness_of(plate, owner.thicknesses);
        let label = match thickness {
            Some(millimetres) => format!("{millimetres} mm"),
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
                    draw: &plate.draw,
                    surface: Some(self.surface(&key.label, thickness)?),
                };
                let mesh = self.scene.add_mesh(&description, &[primitive])?;
                *self.meshes.entry(key).or_insert(mesh)
            }
        };

        self.scene.add_node(SceneNode {
            name: format!("{} {description}", owner.name),
            parent: Some(self.group),
            placement: owner.matrix,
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

    fn surface(&mut self, label: &str, thickness: Option<f64>) -> Result<SurfaceId> {
        if let Some(&surface) = self.surfaces.get(label) {
            return Ok(surface);
        }
        let [red, green, blue] = colour_of(thickness);
        let surface = self.scene.add_surface(&Surface {
            name: format!("Armor {label}"),
            colour: [red, green, blue, 1.0],
            // A bulkhead is a single sheet.
            double_sided: true,
            ..Surface::default()
        })?;
        self.surfaces.insert(label.to_owned(), surface);
        Ok(surface)
    }
}

fn thickness_of(plate: &ArmourPlate, thicknesses: Option<Field<'_>>) -> Option<f64> {
    let key = u32::from(plate.layer) << 16 | u32::from(plate.material);
    let millimetres = thicknesses?.get(&key.to_string())?.as_number()?;
    // The game data holds some as 32-bit floats, so that 12.7 has become 12.699999809.
    let rounded = (millimetres * 1000.0).round() / 1000.0;
    rounded.is_finite().then_some(rounded)
}

fn colour_of(thickness: Option<f64>) -> [f32; 3] {
    let Some(millimetres) = thickness.filter(|&millimetres| millimetres > 0.0) else {
        return GREY;
    };
    let step = STEPS.iter().find(|(greatest, _)| millimetres <= *greatest);
    step.map_or(GREY, |&(_, colour)| colour)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_includes_its_greatest_thickness() {
        assert_eq!(colour_of(Some(15.0)), colour_of(Some(16.0)));
        assert_ne!(colour_of(Some(16.0)), colour_of(Some(16.5)));
        assert_ne!(colour_of(Some(650.0)), GREY);
        assert_eq!(colour_of(Some(0.0)), GREY);
        assert_eq!(colour_of(None), GREY);
    }
}
