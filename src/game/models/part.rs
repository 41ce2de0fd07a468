//! Loads one model at one level of detail, with the nodes that other models attach to.

use foldhash::HashMap;
use glam::Affine3A;

use super::files::{ModelFiles, finest_level};
use super::prototypes::{PrototypeLocation, Prototypes, missing_error, without_extension};
use crate::asset::prototype::{ExtenderNode, Model, Node, RenderSet, Visual};
use crate::error::{Error, ErrorKind, Result, error};

/// The limit on levels of detail, which also ends a cycle of models. The game has four.
const MAX_LEVELS: usize = 16;

/// A loaded model, without its geometry.
pub struct Part {
    /// The path of the `.model`, or of a `.visual` that is exported by itself.
    pub path: String,
    /// The `.geometry`, if the finest visual names it. A visual in XML does not.
    geometry: Option<String>,
    finest_path: String,
    pub lod: LevelOfDetail,
    /// Hardpoints, the places of fittings, and all other nodes, in the model's space.
    pub nodes: NodeTransforms,
}

/// The render sets of one level of detail.
pub struct LevelOfDetail {
    /// The path of the visual that has the render sets.
    pub path: String,
    pub sets: Vec<RenderSet>,
    /// That visual's nodes, which the sets name.
    pub nodes: NodeTransforms,
}

/// Nodes and their transforms, in the order of their files.
#[derive(Clone, Default)]
pub struct NodeTransforms {
    /// Each `parent` is an index into this list.
    nodes: Vec<Node>,
    /// The index of the first node of each name.
    by_name: HashMap<String, usize>,
}

impl NodeTransforms {
    fn new(nodes: Vec<Node>) -> Self {
        let mut transforms = Self::default();
        transforms.add_visual(nodes);
        transforms
    }

    pub fn get(&self, name: &str) -> Option<Affine3A> {
        self.find(name).map(|node| node.matrix)
    }

    fn find(&self, name: &str) -> Option<&Node> {
        self.by_name.get(name).map(|&index| &self.nodes[index])
    }

    pub fn all(&self) -> &[Node] {
        &self.nodes
    }

    /// Returns a node's ancestors, from its parent up. Nodes that share a name can form a loop.
    pub fn ancestors(&self, name: &str) -> impl Iterator<Item = &Node> {
        let parent_of = |node: &Node| node.parent.map(|parent| &self.nodes[parent]);
        let parent = self.find(name).and_then(parent_of);
        std::iter::successors(parent, move |node| parent_of(node))
    }

    /// Adds all nodes of a visual, and renumbers their parents.
    fn add_visual(&mut self, nodes: Vec<Node>) {
        let first_new = self.nodes.len();
        let indices = Vec::from_iter(nodes.into_iter().map(|node| self.add(node)));
        for node in &mut self.nodes[first_new..] {
            node.parent = node.parent.map(|parent| indices[parent]);
        }
    }

    /// Adds a node, unless another file has already given it with the same transform. Returns its
    /// index.
    fn add(&mut self, node: Node) -> usize {
        let index = self.nodes.len();
        match self.by_name.get(&node.name) {
            Some(&known) if self.nodes[known].matrix == node.matrix => return known,
            Some(_) => {}
            None => _ = self.by_name.insert(node.name.clone(), index),
        }
        self.nodes.push(node);
        index
    }

    /// Adds nodes whose transforms are relative to a parent. Fails after adding the rest if a
    /// parent is missing.
    pub fn extend(&mut self, extras: Vec<ExtenderNode>) -> Result<()> {
        let mut result = Ok(());
        for extra in extras {
            let (name, parent) = (extra.name, extra.parent);
            let Some(&index) = self.by_name.get(&parent) else {
                let error = error!(NotFound, "the visual has no node {parent} for {name}");
                result = result.and(Err(error));
                continue;
            };
            let matrix = self.nodes[index].matrix * extra.matrix;
            self.add(Node {
                name,
                parent: Some(index),
                matrix,
            });
        }
        result
    }
}

impl Part {
    /// Loads a visual at the finest level that draws anything. For a hull, that is a coarse one.
    pub fn from_visual(prototypes: Prototypes<'_>, location: &PrototypeLocation) -> Result<Self> {
        let mut loader = PartLoader {
            prototypes,
            level: 0,
            reads_extenders: false,
            failures: Vec::new(),
        };
        let loaded = loader.load_visual(location)?;
        let mut levels = loaded.visual.lods.iter();
        loader.level = levels.position(|sets| !sets.is_empty()).unwrap_or(0);
        Ok(loader.build_part(location, loaded, None))
    }

    /// Returns the path of the `.geometry`, which [`ModelFiles`] can read.
    pub fn find_geometry(&self, prototypes: Prototypes<'_>) -> Result<String> {
        let named = self.geometry.as_deref();
        find_geometry(prototypes.files, named, &self.finest_path)
    }
}

/// Finds the `.geometry` of the visual at this path: the one that it names, or else its namesake.
pub fn find_geometry(files: &dyn ModelFiles, named: Option<&str>, visual: &str) -> Result<String> {
    let found = match named {
        Some(reference) => files.find(reference, visual),
        None => {
            reject_primitives(files, visual)?;
            find_mesh_file(files, visual, "geometry")
        }
    };
    found.ok_or_else(|| missing_error(&expected_geometry(named, visual)))
}

/// Returns the path at which [`find_geometry`] expects the file.
pub fn expected_geometry(named: Option<&str>, visual: &str) -> String {
    if let Some(reference) = named {
        return reference.to_owned();
    }
    let base = without_extension(visual);
    let finest = finest_level(base);
    format!("{}.geometry", finest.as_deref().unwrap_or(base))
}

/// Returns the path of the `_ports` model or visual that may lie beside a model.
pub fn ports_path(model: &str, extension: &str) -> String {
    format!("{}_ports.{extension}", without_extension(model))
}

/// Finds the file that has a visual's name and this extension.
///
/// A coarser level such as `lods/x_lod1.visual` usually has none, and shares that of `x.visual`.
pub fn find_mesh_file(files: &dyn ModelFiles, visual: &str, extension: &str) -> Option<String> {
    let find = |base: &str| files.find(&format!("{base}.{extension}"), visual);
    let base = without_extension(visual);
    find(base).or_else(|| find(&finest_level(base)?))
}

/// Fails if a visual has its meshes only in a `.primitives` file, the predecessor of `.geometry`.
fn reject_primitives(files: &dyn ModelFiles, visual: &str) -> Result<()> {
    if let Some(path) = find_mesh_file(files, visual, "primitives")
        && find_mesh_file(files, visual, "geometry").is_none()
    {
        let error = error!(
            Unsupported,
            "depack cannot read .primitives files, and this model has no .geometry file"
        );
        let hint = "the game has used .geometry files since version 0.10.2; \
                    look for a newer version of the mod";
        return Err(error.with_name(path).with_hint(hint));
    }
    Ok(())
}

/// Loads parts. If an auxiliary file fails, that is recorded and the part is returned without it.
pub struct PartLoader<'a> {
    pub prototypes: Prototypes<'a>,
    /// The level of detail, where 0 is the finest. A part with fewer levels gives its coarsest.
    pub level: usize,
    /// Whether to read the extenders, which say where the fittings go.
    pub reads_extenders: bool,
    pub failures: Vec<Error>,
}

/// A visual, and where it is from.
struct LoadedVisual {
    path: String,
    visual: Visual,
}

impl PartLoader<'_> {
    /// Loads the `.model` or `.visual` at `location`.
    pub fn load(&mut self, location: &PrototypeLocation) -> Result<Part> {
        if is_visual(&location.path) {
            let visual = self.load_visual(location)?;
            return Ok(self.build_part(location, visual, None));
        }

        let model = self.prototypes.model(location)?;
        let finest = self.visual_of(&model, location)?;
        let mut coarser = None;
        if let Err(failure) = self.follow_levels(&model, location, &mut coarser) {
            self.failures.push(failure);
        }
        let mut part = self.build_part(location, finest, coarser);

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

    fn build_part(
        &self,
        location: &PrototypeLocation,
        finest: LoadedVisual,
        coarser: Option<LoadedVisual>,
    ) -> Part {
        let mut nodes = finest.visual.nodes.clone();
        // A hull's coarser level is a whole ship, so its hardpoints must not bring the sections.
        if finest_level(without_extension(&location.path)).is_some() {
            nodes.retain(|node| !node.name.starts_with("HP_"));
            // The indices of the parents no longer hold, and a hull needs none.
            for node in &mut nodes {
                node.parent = None;
            }
        }
        Part {
            path: location.path.clone(),
            geometry: finest.visual.geometry.clone(),
            finest_path: finest.path.clone(),
            nodes: NodeTransforms::new(nodes),
            lod: select_lod(self.level, coarser.unwrap_or(finest)),
        }
    }

    fn visual_of(&self, model: &Model, location: &PrototypeLocation) -> Result<LoadedVisual> {
        self.load_visual(&self.prototypes.require_visual(model, &location.path)?)
    }

    fn load_visual(&self, location: &PrototypeLocation) -> Result<LoadedVisual> {
        let visual = self.prototypes.visual(location);
        // The visual of a `.primitives` file may be too old as well, which is harder to act on.
        if matches!(&visual, Err(error) if error.kind() == ErrorKind::Unsupported) {
            reject_primitives(self.prototypes.files, &location.path)?;
        }
        Ok(LoadedVisual {
            path: location.path.clone(),
            visual: visual?,
        })
    }

    /// Sets `coarsest` to the visual of the wanted level, or of the last non-empty one, if each
    /// level is a separate model. After a failure it holds the last one that could be read.
    fn follow_levels(
        &self,
        model: &Model,
        location: &PrototypeLocation,
        coarsest: &mut Option<LoadedVisual>,
    ) -> Result<()> {
        let mut next = model.next_lod.clone();
        let mut location = location.clone();
        for _ in 0..self.level.min(MAX_LEVELS) {
            let Some(reference) = next else {
                break;
            };
            location = self.prototypes.require(&reference, &location.path)?;
            let model = self.prototypes.model(&location)?;
            let loaded = self.visual_of(&model, &location)?;
            if !loaded.visual.render_sets.is_empty() {
                *coarsest = Some(loaded);
            }
            next = model.next_lod;
        }
        Ok(())
    }

    /// Adds the nodes of the `_ports` visual, which holds hardpoints and fittings up to game
    /// version 14.11.
    fn add_ports(&self, part: &mut Part) -> Result<()> {
        let reference = ports_path(&part.path, "visual");
        if let Some(location) = self.prototypes.find(&reference, &part.path) {
            let ports = self.prototypes.visual(&location)?;
            part.nodes.add_visual(ports.nodes);
        }
        Ok(())
    }

    fn add_extender(&self, part: &mut Part, reference: &str) -> Result<()> {
        let location = self.prototypes.require(reference, &part.path)?;
        let extras = self.prototypes.extender(&location)?;
        let result = part.nodes.extend(extras);
        result.map_err(|error| error.with_name(&location.path))
    }
}

fn is_visual(path: &str) -> bool {
    let extension = &path[without_extension(path).len()..];
    extension.eq_ignore_ascii_case(".visual")
}

/// Takes the render sets of a level. The game hides small parts in the distance, but an export
/// keeps their last non-empty level.
fn select_lod(level: usize, LoadedVisual { path, visual }: LoadedVisual) -> LevelOfDetail {
    let up_to_wanted = visual.lods.iter().take(level.saturating_add(1));
    let chosen = up_to_wanted.rev().find(|sets| !sets.is_empty());

    // Taking a set keeps a level from naming it twice.
    let mut unused: Vec<_> = visual.render_sets.into_iter().map(Some).collect();
    let mut sets = Vec::new();
    for &position in chosen.into_iter().flatten() {
        sets.extend(unused.get_mut(position).and_then(Option::take));
    }
    LevelOfDetail {
        path,
        sets,
        nodes: NodeTransforms::new(visual.nodes),
    }
}
