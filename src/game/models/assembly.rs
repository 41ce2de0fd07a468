//! Finds where each part of a ship goes. No geometry is read here.

use std::sync::Arc;

use foldhash::HashMap;
use glam::{Affine3A, Vec3A};
use indexmap::IndexSet;

use super::Problems;
use super::fittings::Fitting;
use super::loadout::{HARDPOINT_PREFIX, Loadout, Mount, Plane};
use super::materials::ShipPaint;
use super::part::{NodeTransforms, Part, PartLoader};
use super::prototypes::{PrototypeLocation, Prototypes, stem, without_extension};
use super::skin::Skin;
use super::{Condition, ExportOptions, FileRole, ModelRole};
use crate::asset::params::Field;
use crate::error::{Result, error, warning};
use crate::util::quota::Quota;

/// The limit on the nodes of one ship. A battleship has about a thousand.
pub const MAX_NODES: usize = 1 << 17;
/// The sections whose model must exist if the hull has a node for them.
const USUAL_SECTIONS: [&str; 4] = ["Bow", "MidFront", "MidBack", "Stern"];
/// The node of the low-detail whole ship that the game shows from afar. It is not a section.
const WHOLE_SHIP: &str = "Full";
const PLANE_NODE: &str = "HP_Plane_Start";
/// In the name of a mount on a mount, this starts the name of the upper hardpoint.
const NESTED_HARDPOINT: &str = "_HP_";

/// All the parts of a ship or a model, with their transforms.
#[derive(Default)]
pub struct Assembly<'a> {
    /// The visible parts. Each comes after its parent.
    pub placed: Vec<PlacedPart>,
    pub armored_parts: Vec<ArmoredPart<'a>>,
    /// The camouflage to bake into the parts' textures.
    pub paint: Option<ShipPaint>,
    pub problems: Problems,
}

/// One instance of a part in the scene.
pub struct PlacedPart {
    pub name: String,
    /// An index into [`Assembly::placed`], or `None` for a part that is directly on the hull.
    pub parent: Option<usize>,
    /// The transform relative to the parent.
    pub matrix: Affine3A,
    pub part: Arc<Part>,
    pub is_mount: bool,
}

impl PlacedPart {
    /// Returns the name of the node that the part stands on, in the model of its parent.
    pub fn node_in_parent(&self) -> &str {
        match self.name.rfind(NESTED_HARDPOINT) {
            Some(at) if self.is_mount => &self.name[at + 1..],
            _ => &self.name,
        }
    }

    /// Returns whether this is the aircraft on a catapult.
    pub fn is_aircraft(&self) -> bool {
        self.name == PLANE_NODE
    }
}

/// A part whose geometry may have armor plates.
pub struct ArmoredPart<'a> {
    /// `Hull`, or a hardpoint.
    pub name: &'a str,
    /// The transform relative to the ship.
    pub matrix: Affine3A,
    pub part: Arc<Part>,
    pub thicknesses: Option<Field<'a>>,
}

impl<'a> Assembly<'a> {
    /// Positions the hull's sections, fittings and mounts.
    pub fn from_ship(
        prototypes: Prototypes<'_>,
        loadout: &Loadout<'a>,
        options: &ExportOptions,
    ) -> Result<Self> {
        let mut assembler = Assembler::new(prototypes, loadout.skin, options);
        let hull = assembler.load_hull(loadout)?;
        let hardpoints = assembler.add_hull(&hull, loadout)?;
        assembler.add_mounts(&loadout.mounts, &hardpoints)?;
        Ok(assembler.finish())
    }

    /// Positions one model and, if it is a hull, its sections. Without a ship there are no mounts
    /// or fittings.
    pub fn from_model(
        prototypes: Prototypes<'_>,
        location: &PrototypeLocation,
        options: &ExportOptions,
    ) -> Result<Self> {
        let mut assembler = Assembler::new(prototypes, Skin::default(), options);
        assembler.loader.reads_extenders = false;
        let part = Arc::new(assembler.loader.load(location)?);
        assembler.add_sections(&part)?;
        Ok(assembler.finish())
    }

    /// Positions one part by itself.
    pub fn from_part(part: Part) -> Self {
        let placed = PlacedPart {
            name: stem(&part.path).to_owned(),
            parent: None,
            matrix: Affine3A::IDENTITY,
            part: Arc::new(part),
            is_mount: false,
        };
        Self {
            placed: vec![placed],
            ..Self::default()
        }
    }
}

/// The prototypes that assembling a ship asks for. They lead to all its other files.
pub struct UsedModels {
    /// Some may be missing.
    pub prototypes: IndexSet<UsedPrototype>,
    pub problems: Problems,
}

/// A model, or a set of fittings, that is named by the game data or by a node.
#[derive(PartialEq, Eq, Hash)]
pub struct UsedPrototype {
    pub reference: String,
    /// The path of the model that it belongs to. It is empty if there is none.
    pub referrer: String,
    pub role: FileRole,
}

impl UsedModels {
    /// Loads the models of all `loadouts`. Fails if no hull can be loaded.
    pub fn new<'a>(
        prototypes: Prototypes<'_>,
        loadouts: &[Loadout<'a>],
        skin: Skin<'a>,
    ) -> Result<Self> {
        let mut assembler = Assembler::new(prototypes, skin, &ExportOptions::default());
        let mut hull_failures = Vec::new();
        for loadout in loadouts {
            match assembler.load_hull(loadout) {
                Ok(hull) => assembler.load_everything(&hull, loadout)?,
                Err(failure) => hull_failures.push(failure),
            }
        }
        if hull_failures.len() == loadouts.len()
            && let Some(failure) = hull_failures.first()
        {
            return Err(failure.clone());
        }

        assembler.loader.failures.extend(hull_failures);
        Ok(Self {
            prototypes: std::mem::take(&mut assembler.used),
            problems: assembler.finish().problems,
        })
    }
}

/// Returns the path of the model for the hull's node `HP_<name>`.
fn section_path(hull: &Part, name: &str) -> String {
    format!("{}_{name}.model", without_extension(&hull.path))
}

/// A part that other parts can be mounted on.
#[derive(Clone)]
struct Support {
    part: Arc<Part>,
    /// The transform relative to the ship.
    matrix: Affine3A,
}

/// Whether a mount was placed, for the mounts that stand on it.
enum MountState {
    Placed { position: usize, support: Support },
    LeftOut,
}

/// The transform of a mount, relative to its parent and to the ship.
struct MountTransform {
    parent: Option<usize>,
    in_parent: Affine3A,
    in_ship: Affine3A,
}

struct Assembler<'l, 'a> {
    loader: PartLoader<'l>,
    skin: Skin<'a>,
    condition: Condition,
    /// The models that have been loaded. `None` marks one whose failure has been reported.
    parts: HashMap<PrototypeLocation, Option<Arc<Part>>>,
    mounted: HashMap<&'a str, MountState>,
    used: IndexSet<UsedPrototype>,
    quota: Quota,
    assembly: Assembly<'a>,
}

impl<'l, 'a> Assembler<'l, 'a> {
    fn new(prototypes: Prototypes<'l>, skin: Skin<'a>, options: &ExportOptions) -> Self {
        Self {
            loader: PartLoader {
                prototypes,
                level: options.lod,
                reads_extenders: true,
                failures: Vec::new(),
            },
            skin,
            condition: options.condition,
            parts: HashMap::default(),
            mounted: HashMap::default(),
            used: IndexSet::new(),
            quota: Quota::new(MAX_NODES, "its models have more nodes than the limit"),
            assembly: Assembly::default(),
        }
    }

    fn finish(mut self) -> Assembly<'a> {
        self.assembly.problems.failures = self.loader.failures;
        self.assembly
    }

    fn load_hull(&mut self, loadout: &Loadout<'a>) -> Result<Arc<Part>> {
        self.record_use(loadout.model, "", FileRole::Model(ModelRole::Hull));
        let prototypes = self.loader.prototypes;
        let location = prototypes
            .require(loadout.model, "")
            .map_err(|error| prototypes.add_missing_assets_hint(error))?;
        Ok(Arc::new(self.loader.load(&location)?))
    }

    /// Places the hull's sections and fittings, and returns the transforms of its hardpoints.
    fn add_hull(
        &mut self,
        hull: &Arc<Part>,
        loadout: &Loadout<'a>,
    ) -> Result<HashMap<String, Affine3A>> {
        self.assembly.armored_parts.push(ArmoredPart {
            name: "Hull",
            matrix: Affine3A::IDENTITY,
            part: hull.clone(),
            thicknesses: loadout.armor,
        });

        let sections = self.add_sections(hull)?;
        let nodes = self.section_nodes(&sections, &loadout.fitting_sets)?;
        let mut hardpoints = HashMap::default();
        for (section, nodes) in sections.iter().zip(&nodes) {
            for node in nodes.all() {
                let matrix = section.matrix * node.matrix;
                if let Some(fitting) = Fitting::from_node(&node.name) {
                    self.add_fitting(&node.name, fitting, None, matrix);
                }
                hardpoints.entry(node.name.clone()).or_insert(matrix);
            }
        }
        Ok(hardpoints)
    }

    /// Loads all that a hull can show: each mount both intact and wrecked, and each aircraft.
    fn load_everything(&mut self, hull: &Arc<Part>, loadout: &Loadout<'a>) -> Result<()> {
        self.add_hull(hull, loadout)?;
        let whole_ship = section_path(hull, WHOLE_SHIP);
        if self
            .loader
            .prototypes
            .find(&whole_ship, &hull.path)
            .is_some()
        {
            self.record_use(&whole_ship, &hull.path, FileRole::Model(ModelRole::Hull));
        }

        self.quota
            .consume(loadout.mounts.len() + loadout.aircraft.len())?;
        let mut has_catapult = false;
        for mount in &loadout.mounts {
            let intact = self.load_part(mount.model, "", ModelRole::Mount);
            let wreck = mount
                .wreck_model
                .and_then(|model| self.load_part(model, "", ModelRole::Wreck));
            for part in intact.iter().chain(&wreck) {
                has_catapult |= part.nodes.get(PLANE_NODE).is_some();
                if let Some(position) = self.place(mount.hardpoint, None, Affine3A::IDENTITY, part)
                {
                    self.add_attachments(mount, part, position)?;
                }
            }
        }
        for &plane in &loadout.aircraft {
            self.load_plane(plane);
        }
        // A hull can name a fighter that the ship never launches, so it need not exist.
        if has_catapult
            && let Some(model) = loadout.spare_plane.and_then(|plane| plane.model)
            && self.loader.prototypes.find(model, "").is_some()
        {
            self.load_part(model, "", ModelRole::Aircraft);
        }
        Ok(())
    }

    /// Places the hull's sections, and returns them with the hull. A model without sections is
    /// placed itself.
    fn add_sections(&mut self, hull: &Arc<Part>) -> Result<Vec<Support>> {
        let mut supports = vec![Support {
            part: hull.clone(),
            matrix: Affine3A::IDENTITY,
        }];
        let mut has_sections = false;

        self.quota.consume(hull.nodes.all().len())?;
        for node in hull.nodes.all() {
            let Some(reference) = self.section_model(&node.name, hull) else {
                continue;
            };
            has_sections = true;
            if let Some(part) = self.load_part(&reference, &hull.path, ModelRole::Section)
                && self.place(&node.name, None, node.matrix, &part).is_some()
            {
                let matrix = node.matrix;
                supports.push(Support { part, matrix });
            }
        }
        if !has_sections {
            self.place(stem(&hull.path), None, Affine3A::IDENTITY, hull);
        }
        Ok(supports)
    }

    /// Returns the path of the section's model, if `node` is the hardpoint of a section.
    fn section_model(&self, node: &str, hull: &Part) -> Option<String> {
        let name = node.strip_prefix(HARDPOINT_PREFIX)?;
        let reference = section_path(hull, name);
        let exists = || {
            self.loader
                .prototypes
                .find(&reference, &hull.path)
                .is_some()
        };
        let is_section = USUAL_SECTIONS.contains(&name) || (name != WHOLE_SHIP && exists());
        is_section.then_some(reference)
    }

    /// Returns the nodes of each section, with those that the hull's sets of fittings add.
    ///
    /// A set is an extender `<section>_<set>.skel_ext` for some of the sections. Their models do
    /// not list it, since hulls that share a model differ in their sets.
    fn section_nodes(
        &mut self,
        sections: &[Support],
        sets: &IndexSet<&str>,
    ) -> Result<Vec<NodeTransforms>> {
        let mut all_nodes = Vec::new();
        for Support { part, .. } in sections {
            self.quota.consume(part.nodes.all().len() + sets.len())?;
            all_nodes.push(part.nodes.clone());
        }
        for set in sets {
            let mut is_found = false;
            for (Support { part, .. }, nodes) in sections.iter().zip(&mut all_nodes) {
                let reference = format!("{}_{set}.skel_ext", without_extension(&part.path));
                if let Some(location) = self.loader.prototypes.find(&reference, &part.path) {
                    is_found = true;
                    self.record_use(&reference, &part.path, FileRole::Extender);
                    self.add_extender(nodes, &location)?;
                }
            }
            if !is_found {
                let missing = error!(NotFound, "no section of the hull has this set of fittings");
                self.loader.failures.push(missing.with_name(set));
            }
        }
        Ok(all_nodes)
    }

    fn add_extender(
        &mut self,
        nodes: &mut NodeTransforms,
        location: &PrototypeLocation,
    ) -> Result<()> {
        let extender = self.loader.prototypes.extender(location);
        if let Some(extras) = self.or_record(extender) {
            self.quota.consume(extras.len())?;
            let added = nodes.extend(extras);
            self.or_record(added.map_err(|error| error.with_name(&location.path)));
        }
        Ok(())
    }

    fn add_mounts(
        &mut self,
        mounts: &[Mount<'a>],
        on_hull: &HashMap<String, Affine3A>,
    ) -> Result<()> {
        self.quota.consume(mounts.len())?;
        // The name of a mount starts with that of the one below it.
        let mut mounts: Vec<_> = mounts.iter().collect();
        mounts.sort_by_key(|mount| mount.hardpoint);

        for mount in mounts {
            let mounted = match self.mount_transform(mount.hardpoint, on_hull) {
                Some(transform) => self.add_mount(mount, &transform)?,
                None => MountState::LeftOut,
            };
            self.mounted.insert(mount.hardpoint, mounted);
        }
        Ok(())
    }

    /// Finds a hardpoint on the hull or on another mount.
    ///
    /// For example, `HP_VGM_5_HP_VGA_4` is the node `HP_VGA_4` of the model on `HP_VGM_5`.
    fn mount_transform(
        &mut self,
        hardpoint: &str,
        on_hull: &HashMap<String, Affine3A>,
    ) -> Option<MountTransform> {
        if let Some(&matrix) = on_hull.get(hardpoint) {
            return Some(MountTransform {
                parent: None,
                in_parent: matrix,
                in_ship: matrix,
            });
        }
        if let Some(at) = hardpoint.rfind(NESTED_HARDPOINT)
            && let Some(below) = self.mounted.get(&hardpoint[..at])
        {
            let MountState::Placed { position, support } = below else {
                return None;
            };
            if let Some(matrix) = support.part.nodes.get(&hardpoint[at + 1..]) {
                return Some(MountTransform {
                    parent: Some(*position),
                    in_parent: matrix,
                    in_ship: support.matrix * matrix,
                });
            }
        }
        let failure = error!(NotFound, "no model has this hardpoint");
        self.loader.failures.push(failure.with_name(hardpoint));
        None
    }

    fn add_mount(&mut self, mount: &Mount<'a>, transform: &MountTransform) -> Result<MountState> {
        let Some(intact) = self.load_part(mount.model, "", ModelRole::Mount) else {
            return Ok(MountState::LeftOut);
        };
        let wreck_model = match (self.condition, mount.wreck_model) {
            (Condition::Damaged, Some(wreck_model)) => {
                self.load_part(wreck_model, "", ModelRole::Wreck)
            }
            _ => None,
        };
        let shown = wreck_model.unwrap_or_else(|| intact.clone());
        let placed = self.place(
            mount.hardpoint,
            transform.parent,
            transform.in_parent,
            &shown,
        );
        let Some(position) = placed else {
            return Ok(MountState::LeftOut);
        };
        self.assembly.placed[position].is_mount = true;

        self.add_attachments(mount, &shown, position)?;
        self.assembly.armored_parts.push(ArmoredPart {
            name: mount.hardpoint,
            matrix: transform.in_ship,
            part: intact.clone(),
            thicknesses: mount.armor,
        });
        let support = Support {
            part: intact,
            matrix: transform.in_ship,
        };
        Ok(MountState::Placed { position, support })
    }

    /// Places the fittings and the aircraft that a mount carries.
    fn add_attachments(&mut self, mount: &Mount<'_>, part: &Part, position: usize) -> Result<()> {
        self.quota.consume(part.nodes.all().len())?;
        for node in part.nodes.all() {
            if let Some(fitting) = Fitting::from_node(&node.name)
                && mount.fittings.shows(fitting)
            {
                self.add_fitting(&node.name, fitting, Some(position), node.matrix);
            }
        }
        if let Some(plane) = mount.plane
            && let Some(matrix) = part.nodes.get(PLANE_NODE)
            && let Some(plane) = self.load_plane(plane)
        {
            self.place(PLANE_NODE, Some(position), matrix, &plane);
        }
        Ok(())
    }

    fn load_plane(&mut self, plane: Plane<'_>) -> Option<Arc<Part>> {
        let missing = || error!(NotFound, "the game data has no model for this aircraft");
        let model = plane.model.ok_or_else(|| missing().with_name(plane.id));
        let model = self.or_record(model)?;
        self.load_part(model, "", ModelRole::Aircraft)
    }

    /// Places the model that a node's name stands for.
    ///
    /// The model's path is only derived from that name, so a missing model is a warning and not a
    /// failure. A replacement that the skin names must exist.
    fn add_fitting(
        &mut self,
        node: &str,
        fitting: Fitting,
        parent: Option<usize>,
        matrix: Affine3A,
    ) {
        let paths = fitting.paths();
        let exists = |path: &&String| self.loader.prototypes.find(path, "").is_some();
        let replacement = paths.iter().find_map(|path| self.skin.replacement(path));
        let original = || paths.iter().find(exists).map(String::as_str);
        let Some(path) = replacement.or_else(original) else {
            let unknown = warning!("no model has the name of this fitting, so its place is empty");
            let warnings = &mut self.assembly.problems.warnings;
            warnings.push(unknown.with_name(fitting.name));
            return;
        };
        if let Some(part) = self.load_part(path, "", ModelRole::Fitting) {
            self.place(node, parent, matrix, &part);
        }
    }

    /// Adds a part and returns its index. Returns `None` for a zero scale, which is how mods hide a
    /// part.
    fn place(
        &mut self,
        name: &str,
        parent: Option<usize>,
        matrix: Affine3A,
        part: &Arc<Part>,
    ) -> Option<usize> {
        if [matrix.x_axis, matrix.y_axis, matrix.z_axis].contains(&Vec3A::ZERO) {
            return None;
        }
        self.assembly.placed.push(PlacedPart {
            name: name.to_owned(),
            parent,
            matrix,
            part: part.clone(),
            is_mount: false,
        });
        Some(self.assembly.placed.len() - 1)
    }

    /// Loads each model once. Returns None after recording a failure.
    fn load_part(&mut self, reference: &str, referrer: &str, role: ModelRole) -> Option<Arc<Part>> {
        self.record_use(reference, referrer, FileRole::Model(role));
        let location = self.loader.prototypes.require(reference, referrer);
        let location = self.or_record(location)?;
        if let Some(known) = self.parts.get(&location) {
            return known.clone();
        }
        let loaded = self.loader.load(&location);
        let part = self.or_record(loaded).map(Arc::new);
        self.parts.insert(location, part.clone());
        part
    }

    fn record_use(&mut self, reference: &str, referrer: &str, role: FileRole) {
        self.used.insert(UsedPrototype {
            reference: reference.to_owned(),
            referrer: referrer.to_owned(),
            role,
        });
    }

    fn or_record<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|failure| self.loader.failures.push(failure))
            .ok()
    }
}
