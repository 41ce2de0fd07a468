//! One model at one level of detail: what it draws, and where other models go on it.

use foldhash::HashMap;
use glam::Affine3A;

use super::library::{Library, Location, missing, without_extension};
use crate::asset::prototype::{ExtraNode, Model, Node, RenderSet, Visual};
use crate::error::{Error, Result, error};

/// The game has four. This also ends a chain of models that leads in a circle.
const MAX_LEVELS: usize = 16;

pub struct Part {
    /// Of the `.model`, or of a `.visual` that was asked for itself.
    pub path: String,
    /// The `.geometry`, as the finest visual refers to it.
    geometry: String,
    finest_path: String,
    pub drawn: Drawn,
    /// Hardpoints, the places of fittings, and all other nodes, in the model's space.
    pub places: Places,
}

/// The render sets of one level.
pub struct Drawn {
    /// Of the visual that has them.
    pub path: String,
    pub sets: Vec<RenderSet>,
    /// That visual's nodes, which the sets name.
    pub nodes: Places,
}

/// Nodes in the order of their files.
#[derive(Clone, Default)]
pub struct Places {
    nodes: Vec<Node>,
    by_name: HashMap<String, Affine3A>,
}

impl Places {
    fn of(nodes: Vec<Node>) -> Self {
        let mut places = Self::default();
        for node in nodes {
            places.add(node);
        }
        places
    }

    pub fn get(&self, name: &str) -> Option<Affine3A> {
        self.by_name.get(name).copied()
    }

    pub fn all(&self) -> &[Node] {
        &self.nodes
    }

    /// A node that another file has given already is added once.
    fn add(&mut self, node: Node) {
        match self.get(&node.name) {
            Some(matrix) if matrix == node.matrix => return,
            Some(_) => {}
            None => _ = self.by_name.insert(node.name.clone(), node.matrix),
        }
        self.nodes.push(node);
    }

    fn extend(&mut self, extras: Vec<ExtraNode>) -> Result<()> {
        let mut outcome = Ok(());
        for ExtraNode {
            name,
            parent,
            matrix,
        } in extras
        {
            let Some(outer) = self.get(&parent) else {
                let orphan = error!(NotFound, "the visual has no node {parent} for {name}");
                outcome = outcome.and(Err(orphan));
                continue;
            };
            let matrix = outer * matrix;
            self.add(Node { name, matrix });
        }
        outcome
    }
}

impl Part {
    /// The path of the `.geometry`, as [`Files`](super::files::Files) reads it.
    pub fn find_geometry(&self, library: Library<'_>) -> Result<String> {
        let found = library.files.find(&self.geometry, &self.finest_path);
        found.ok_or_else(|| missing(&self.geometry))
    }
}

/// Loads parts. A part is returned without the files that only add to it, if those fail.
pub struct Loader<'a> {
    pub library: Library<'a>,
    /// 0 is the finest. A part with fewer levels gives its coarsest.
    pub level: usize,
    /// Whether to read the extenders, which say where the fittings go.
    pub reads_extenders: bool,
    pub failures: Vec<Error>,
}

/// A visual, and where it is from.
struct Loaded {
    path: String,
    visual: Visual,
}

impl Loader<'_> {
    /// `location` is that of a `.model` or of a `.visual`.
    pub fn part(&mut self, location: &Location) -> Result<Part> {
        if is_visual(&location.path) {
            let visual = self.load_visual(location)?;
            return Ok(self.put_together(location, visual, None));
        }

        let model = self.library.model(location)?;
        let finest = self.visual_of(&model, location)?;
        let coarser = self.coarser_visual(&model, location);
        let mut part = self.put_together(location, finest, coarser);

        if let Err(failure) = self.add_ports(&mut part) {
            self.failures.push(failure);
        }
        if self.reads_extenders {
            for extender in &model.extenders {
                if let Err(failure) = self.add_extender(&mut part, extender) {
                    self.failures.push(failure);
                }
            }
        }
        Ok(part)
    }

    fn put_together(&self, location: &Location, finest: Loaded, coarser: Option<Loaded>) -> Part {
        let geometry = match &finest.visual.geometry {
            Some(path) => path.clone(),
            None => format!("{}.geometry", without_extension(&finest.path)),
        };
        Part {
            path: location.path.clone(),
            geometry,
            finest_path: finest.path.clone(),
            places: Places::of(finest.visual.nodes.clone()),
            drawn: drawn_at(self.level, coarser.unwrap_or(finest)),
        }
    }

    fn visual_of(&self, model: &Model, location: &Location) -> Result<Loaded> {
        self.load_visual(&self.library.require(&model.visual, &location.path)?)
    }

    fn load_visual(&self, location: &Location) -> Result<Loaded> {
        Ok(Loaded {
            path: location.path.clone(),
            visual: self.library.visual(location)?,
        })
    }

    /// Where each level is a model of its own: the wanted one, or the last that draws anything.
    fn coarser_visual(&mut self, model: &Model, location: &Location) -> Option<Loaded> {
        let mut coarsest = None;
        if let Err(failure) = self.follow_levels(model, location, &mut coarsest) {
            self.failures.push(failure);
        }
        coarsest
    }

    fn follow_levels(
        &self,
        model: &Model,
        location: &Location,
        coarsest: &mut Option<Loaded>,
    ) -> Result<()> {
        let mut next = model.coarser.clone();
        let mut location = location.clone();
        for _ in 0..self.level.min(MAX_LEVELS) {
            let Some(reference) = next else {
                break;
            };
            location = self.library.require(&reference, &location.path)?;
            let model = self.library.model(&location)?;
            let loaded = self.visual_of(&model, &location)?;
            if !loaded.visual.render_sets.is_empty() {
                *coarsest = Some(loaded);
            }
            next = model.coarser;
        }
        Ok(())
    }

    /// Up to game version 14.11, hardpoints and fittings have a visual of their own.
    fn add_ports(&self, part: &mut Part) -> Result<()> {
        let reference = format!("{}_ports.visual", without_extension(&part.path));
        if let Some(location) = self.library.find(&reference, &part.path) {
            for node in self.library.visual(&location)?.nodes {
                part.places.add(node);
            }
        }
        Ok(())
    }

    fn add_extender(&self, part: &mut Part, reference: &str) -> Result<()> {
        let location = self.library.require(reference, &part.path)?;
        let extras = self.library.extender(&location)?;
        let outcome = part.places.extend(extras);
        outcome.map_err(|error| error.with_name(&location.path))
    }
}

fn is_visual(path: &str) -> bool {
    let extension = &path[without_extension(path).len()..];
    extension.eq_ignore_ascii_case(".visual")
}

/// The game lets a small part vanish in the distance, but an export keeps its last level.
fn drawn_at(level: usize, Loaded { path, visual }: Loaded) -> Drawn {
    let up_to_wanted = visual.levels.iter().take(level.saturating_add(1));
    let chosen = up_to_wanted.rev().find(|sets| !sets.is_empty());

    // Taking a set keeps a level from naming it twice.
    let mut unused: Vec<_> = visual.render_sets.into_iter().map(Some).collect();
    let mut sets = Vec::new();
    for &position in chosen.into_iter().flatten() {
        sets.extend(unused.get_mut(position).and_then(Option::take));
    }
    Drawn {
        path,
        sets,
        nodes: Places::of(visual.nodes),
    }
}
