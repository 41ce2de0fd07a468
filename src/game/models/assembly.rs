//! Finds where each part of a ship goes. No geometry is read here.

use std::sync::Arc;

use foldhash::HashMap;
use glam::{Affine3A, Vec3A};

use super::fittings::Fitting;
use super::library::{Library, Location, stem, without_extension};
use super::loadout::{HARDPOINT_PREFIX, Loadout, Mount};
use super::part::{Loader, Part};
use super::problems::Problems;
use super::{Condition, Options};
use crate::asset::params::Field;
use crate::error::{Result, error, warning};
use crate::util::limit::Allowance;

/// A battleship has about a thousand. Each mount may bring all the nodes of its model.
const MAX_NODES: usize = 1 << 17;
/// A hull that has one of these nodes lacks a section if it has no such model.
const USUAL_SECTIONS: [&str; 4] = ["Bow", "MidFront", "MidBack", "Stern"];
/// Stands for the crude whole ship that the game shows from afar.
const WHOLE_SHIP: &str = "Full";
const PLANE_NODE: &str = "HP_Plane_Start";

#[derive(Default)]
pub struct Assembly<'a> {
    /// Each comes after its parent.
    pub placed: Vec<Placed>,
    pub armoured: Vec<Armoured<'a>>,
    pub problems: Problems,
}

pub struct Placed {
    pub name: String,
    /// A position in [`Assembly::placed`]. None for what stands on the hull.
    pub parent: Option<usize>,
    /// Within the parent.
    pub matrix: Affine3A,
    pub part: Arc<Part>,
}

/// A part whose geometry may have plates.
pub struct Armoured<'a> {
    /// `Hull`, or a hardpoint.
    pub name: &'a str,
    /// In the ship's space.
    pub matrix: Affine3A,
    pub part: Arc<Part>,
    pub thicknesses: Option<Field<'a>>,
}

impl<'a> Assembly<'a> {
    pub fn of_ship(library: Library<'_>, loadout: &Loadout<'a>, options: &Options) -> Result<Self> {
        let mut builder = Builder::new(library, options);
        let location = library
            .require(loadout.model, "")
            .map_err(|error| library.explain(error))?;
        let hull = Arc::new(builder.loader.part(&location)?);
        builder.assembly.armoured.push(Armoured {
            name: "Hull",
            matrix: Affine3A::IDENTITY,
            part: hull.clone(),
            thicknesses: loadout.armour,
        });

        let mut hardpoints = HashMap::default();
        for section in builder.add_sections(&hull)? {
            builder.allowance.spend(section.part.places.all().len())?;
            for node in section.part.places.all() {
                let matrix = section.matrix * node.matrix;
                if let Some(fitting) = Fitting::on(&node.name) {
                    builder.add_fitting(&node.name, fitting, None, matrix);
                }
                hardpoints.entry(node.name.clone()).or_insert(matrix);
            }
        }
        builder.add_mounts(&loadout.mounts, &hardpoints)?;
        Ok(builder.finish())
    }

    /// One model and, if it is a hull, its sections. Only a ship says what else belongs on it.
    pub fn of_model(library: Library<'_>, location: &Location, options: &Options) -> Result<Self> {
        let mut builder = Builder::new(library, options);
        builder.loader.reads_extenders = false;
        let part = Arc::new(builder.loader.part(location)?);
        builder.add_sections(&part)?;
        Ok(builder.finish())
    }
}

/// A part that others stand on.
#[derive(Clone)]
struct Base {
    part: Arc<Part>,
    /// In the ship's space.
    matrix: Affine3A,
}

/// What became of a mount that other mounts may stand on.
enum Mounted {
    At { position: usize, base: Base },
    LeftOut,
}

/// Where a mount goes.
struct Seat {
    parent: Option<usize>,
    within_parent: Affine3A,
    within_ship: Affine3A,
}

struct Builder<'l, 'a> {
    loader: Loader<'l>,
    condition: Condition,
    /// None for one that failed, and has been reported.
    parts: HashMap<Location, Option<Arc<Part>>>,
    mounted: HashMap<&'a str, Mounted>,
    allowance: Allowance,
    assembly: Assembly<'a>,
}

impl<'l, 'a> Builder<'l, 'a> {
    fn new(library: Library<'l>, options: &Options) -> Self {
        Self {
            loader: Loader {
                library,
                level: options.level,
                reads_extenders: true,
                failures: Vec::new(),
            },
            condition: options.condition,
            parts: HashMap::default(),
            mounted: HashMap::default(),
            allowance: Allowance::new(MAX_NODES, "its models have more nodes than the limit"),
            assembly: Assembly::default(),
        }
    }

    fn finish(mut self) -> Assembly<'a> {
        self.assembly.problems.failures = self.loader.failures;
        self.assembly
    }

    /// Returns the hull and its sections. A model that has no sections is drawn itself.
    fn add_sections(&mut self, hull: &Arc<Part>) -> Result<Vec<Base>> {
        let mut bases = vec![Base {
            part: hull.clone(),
            matrix: Affine3A::IDENTITY,
        }];
        let mut has_sections = false;

        self.allowance.spend(hull.places.all().len())?;
        for node in hull.places.all() {
            let Some(reference) = self.section_on(&node.name, hull) else {
                continue;
            };
            has_sections = true;
            if let Some(part) = self.part(&reference, &hull.path)
                && self.place(&node.name, None, node.matrix, &part).is_some()
            {
                let matrix = node.matrix;
                bases.push(Base { part, matrix });
            }
        }
        if !has_sections {
            self.place(stem(&hull.path), None, Affine3A::IDENTITY, hull);
        }
        Ok(bases)
    }

    /// The model of the section that a node stands for, if it stands for one.
    fn section_on(&self, node: &str, hull: &Part) -> Option<String> {
        let name = node.strip_prefix(HARDPOINT_PREFIX)?;
        let reference = format!("{}_{name}.model", without_extension(&hull.path));
        let exists = || self.loader.library.find(&reference, &hull.path).is_some();
        let is_section = USUAL_SECTIONS.contains(&name) || (name != WHOLE_SHIP && exists());
        is_section.then_some(reference)
    }

    fn add_mounts(
        &mut self,
        mounts: &[Mount<'a>],
        on_hull: &HashMap<String, Affine3A>,
    ) -> Result<()> {
        self.allowance.spend(mounts.len())?;
        // The name of a mount starts with that of the one below it.
        let mut mounts: Vec<_> = mounts.iter().collect();
        mounts.sort_by_key(|mount| mount.hardpoint);

        for mount in mounts {
            let mounted = match self.seat(mount.hardpoint, on_hull) {
                Some(seat) => self.add_mount(mount, &seat)?,
                None => Mounted::LeftOut,
            };
            self.mounted.insert(mount.hardpoint, mounted);
        }
        Ok(())
    }

    /// `HP_VGM_5_HP_VGA_4` is the node `HP_VGA_4` of the model on `HP_VGM_5`.
    fn seat(&mut self, hardpoint: &str, on_hull: &HashMap<String, Affine3A>) -> Option<Seat> {
        if let Some(&matrix) = on_hull.get(hardpoint) {
            return Some(Seat {
                parent: None,
                within_parent: matrix,
                within_ship: matrix,
            });
        }
        if let Some(at) = hardpoint.rfind("_HP_")
            && let Some(below) = self.mounted.get(&hardpoint[..at])
        {
            let Mounted::At { position, base } = below else {
                return None;
            };
            if let Some(matrix) = base.part.places.get(&hardpoint[at + 1..]) {
                return Some(Seat {
                    parent: Some(*position),
                    within_parent: matrix,
                    within_ship: base.matrix * matrix,
                });
            }
        }
        let failure = error!(NotFound, "no model has this hardpoint");
        self.loader.failures.push(failure.with_name(hardpoint));
        None
    }

    fn add_mount(&mut self, mount: &Mount<'a>, seat: &Seat) -> Result<Mounted> {
        let Some(intact) = self.part(mount.model, "") else {
            return Ok(Mounted::LeftOut);
        };
        let wreck = match (self.condition, mount.wreck) {
            (Condition::Damaged, Some(wreck)) => self.part(wreck, ""),
            _ => None,
        };
        let shown = wreck.unwrap_or_else(|| intact.clone());
        let placed = self.place(mount.hardpoint, seat.parent, seat.within_parent, &shown);
        let Some(position) = placed else {
            return Ok(Mounted::LeftOut);
        };

        self.add_load(mount, &shown, position)?;
        self.assembly.armoured.push(Armoured {
            name: mount.hardpoint,
            matrix: seat.within_ship,
            part: intact.clone(),
            thicknesses: mount.armour,
        });
        let base = Base {
            part: intact,
            matrix: seat.within_ship,
        };
        Ok(Mounted::At { position, base })
    }

    /// The fittings and the aircraft that a mount carries.
    fn add_load(&mut self, mount: &Mount<'_>, part: &Part, position: usize) -> Result<()> {
        self.allowance.spend(part.places.all().len())?;
        for node in part.places.all() {
            if let Some(fitting) = Fitting::on(&node.name)
                && mount.fittings.shows(fitting)
            {
                self.add_fitting(&node.name, fitting, Some(position), node.matrix);
            }
        }
        if let Some(model) = mount.plane
            && let Some(matrix) = part.places.get(PLANE_NODE)
            && let Some(plane) = self.part(model, "")
        {
            self.place(PLANE_NODE, Some(position), matrix, &plane);
        }
        Ok(())
    }

    /// Places the model that a node's name stands for.
    ///
    /// No file refers to that model, so a name without one does not show that anything is missing.
    fn add_fitting(
        &mut self,
        node: &str,
        fitting: Fitting,
        parent: Option<usize>,
        matrix: Affine3A,
    ) {
        let paths = fitting.paths();
        let exists = |path: &&String| self.loader.library.find(path, "").is_some();
        let Some(path) = paths.iter().find(exists) else {
            let unknown = warning!("no model has the name of this fitting, so its place is empty");
            let warnings = &mut self.assembly.problems.warnings;
            warnings.push(unknown.with_name(fitting.name));
            return;
        };
        if let Some(part) = self.part(path, "") {
            self.place(node, parent, matrix, &part);
        }
    }

    /// None for a place of no size, which is how mods hide a part.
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
        self.assembly.placed.push(Placed {
            name: name.to_owned(),
            parent,
            matrix,
            part: part.clone(),
        });
        Some(self.assembly.placed.len() - 1)
    }

    /// Loads each model once. Returns None after recording a failure.
    fn part(&mut self, reference: &str, referrer: &str) -> Option<Arc<Part>> {
        let location = self.loader.library.require(reference, referrer);
        let location = self.or_record(location)?;
        if let Some(known) = self.parts.get(&location) {
            return known.clone();
        }
        let loaded = self.loader.part(&location);
        let part = self.or_record(loaded).map(Arc::new);
        self.parts.insert(location, part.clone());
        part
    }

    fn or_record<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome
            .map_err(|failure| self.loader.failures.push(failure))
            .ok()
    }
}
