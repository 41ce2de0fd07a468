//! One `<camouflage>` block: the texture and the UV transform of each part of a ship.

use std::collections::BTreeMap;

use crate::asset::prototype::xml::element::Element;
use crate::error::Result;

/// The tag of the texture that all parts of a tiled block share, and of the hull's UV transform.
const TILE: &str = "Tile";

/// A class of surfaces that a camouflage paints alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Hull,
    DeckHouse,
    Bulge,
    /// Guns and torpedo tubes.
    Gun,
    /// Directors, and most radars and rangefinders.
    Director,
    Misc,
    Wire,
    /// An aircraft that stands on the ship.
    Float,
    /// Any other aircraft.
    Plane,
}

impl Part {
    /// All parts.
    pub const ALL: [Self; 9] = [
        Self::Hull,
        Self::DeckHouse,
        Self::Bulge,
        Self::Gun,
        Self::Director,
        Self::Misc,
        Self::Wire,
        Self::Float,
        Self::Plane,
    ];

    /// Returns the part's name in the XML.
    pub fn tag(self) -> &'static str {
        match self {
            Self::Hull => "Hull",
            Self::DeckHouse => "DeckHouse",
            Self::Bulge => "Bulge",
            Self::Gun => "Gun",
            Self::Director => "Director",
            Self::Misc => "Misc",
            Self::Wire => "Wire",
            Self::Float => "Float",
            Self::Plane => "Plane",
        }
    }
}

/// A camouflage, as it applies to one ship.
#[derive(Debug, Clone, PartialEq)]
pub struct Camouflage {
    /// The name that skins refer to it by.
    pub name: String,
    /// Whether parts without a texture of their own share one repeating pattern.
    pub tiled: bool,
    /// The colorings that its masks can have. The first is the usual one, and there may be none.
    pub color_schemes: Vec<ColorScheme>,
    /// Texture paths by tag, such as `Hull` or `Hull_animmap`.
    textures: BTreeMap<String, String>,
    /// The settings of pictures, by the tag of their part.
    mgns: BTreeMap<String, Mgn>,
    uvs: BTreeMap<String, UvTransform>,
}

/// What is painted on one part.
#[derive(Debug, Clone, PartialEq)]
pub struct Paint {
    /// The path of a picture if there is an `mgn`, and otherwise of a mask.
    pub texture: String,
    /// The surface properties that go with a picture.
    pub mgn: Option<Mgn>,
    /// Maps the mesh's texture coordinates to those of the paint.
    pub uv: UvTransform,
}

/// The metal, gloss and normal map of a picture, with its settings.
#[derive(Debug, Clone, PartialEq)]
pub struct Mgn {
    /// The path of a texture with gloss in red, metal in green, and a normal in blue and alpha.
    pub texture: Option<String>,
    /// How far its gloss replaces the ship's own, from 0 to 1.
    pub gloss_influence: f32,
    /// The same for metal.
    pub metal_influence: f32,
    /// The same for the normal.
    pub normal_influence: f32,
    /// `useCamoMaskGlobal`: whether the blue of the ship's `_mg` map keeps the picture off.
    pub use_paint_mask: bool,
    /// `camoMode`: how the picture is blended. It is 0 if the block does not say.
    pub mode: u32,
}

/// A transform of texture coordinates: first the rotation, then the scale, then the offset.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UvTransform {
    /// The factors for U and V.
    pub scale: [f32; 2],
    /// What is added to U and V.
    pub offset: [f32; 2],
    /// An angle in radians, about the middle of the texture.
    pub rotation: f32,
}

/// The colors that a mask's black, red, green and blue stand for.
#[derive(Debug, Clone, PartialEq)]
pub struct ColorScheme {
    /// The name that blocks refer to it by.
    pub name: String,
    /// Linear RGBA, as written. The game's own alphas reach 1.5.
    pub colors: [[f32; 4]; 4],
}

impl Camouflage {
    /// Reads a block, except for its color schemes. Of two children with one tag, the first counts.
    pub(super) fn read(block: Element) -> Result<Self> {
        let mut camouflage = Self {
            name: block.required("name")?.text(),
            tiled: block.child("tiled").map_or(Ok(false), Element::flag)?,
            color_schemes: Vec::new(),
            textures: BTreeMap::new(),
            mgns: BTreeMap::new(),
            uvs: BTreeMap::new(),
        };
        for (tag, texture) in entries(block, "Textures") {
            if let Some(part) = tag.strip_suffix("_mgn") {
                let mgn = Mgn::read(texture)?;
                camouflage.mgns.entry(part.to_owned()).or_insert(mgn);
            }
            if let Some(path) = texture.path() {
                camouflage.textures.entry(tag.to_owned()).or_insert(path);
            }
        }
        for (tag, uv) in entries(block, "UV") {
            let uv = UvTransform::read(uv)?;
            camouflage.uvs.entry(tag.to_owned()).or_insert(uv);
        }
        Ok(camouflage)
    }

    /// Returns the paint of a part, or None if the part keeps its plain paint.
    pub fn paint(&self, part: Part) -> Option<Paint> {
        let tag = part.tag();
        let uses_tile = self.tiled && !self.textures.contains_key(tag);
        let texture_tag = if uses_tile { TILE } else { tag };
        let mgn = self.mgns.get(tag).or_else(|| self.mgns.get(texture_tag));
        let uv = match self.uvs.get(tag) {
            None if part == Part::Hull => self.uvs.get(TILE),
            uv => uv,
        };
        Some(Paint {
            texture: self.textures.get(texture_tag)?.clone(),
            mgn: mgn.cloned(),
            uv: uv.copied().unwrap_or(UvTransform::IDENTITY),
        })
    }

    /// Returns the paths of all textures that the block names, sorted and without duplicates.
    pub fn texture_paths(&self) -> Vec<&str> {
        let mut paths: Vec<&str> = self.textures.values().map(String::as_str).collect();
        paths.sort_unstable();
        paths.dedup();
        paths
    }
}

impl Mgn {
    fn read(element: Element) -> Result<Self> {
        let influence = |tag| element.child(tag).map_or(Ok(1.0), Element::number);
        let use_paint_mask = element.child("useCamoMaskGlobal");
        let whole_number = |mode: Element| {
            let number = mode.text().parse();
            number.map_err(|_| mode.invalid_value("a whole number"))
        };
        Ok(Self {
            texture: element.path(),
            gloss_influence: influence("Influence_g")?,
            metal_influence: influence("Influence_m")?,
            normal_influence: influence("Influence_n")?,
            use_paint_mask: use_paint_mask.map_or(Ok(false), Element::flag)?,
            mode: element.child("camoMode").map_or(Ok(0), whole_number)?,
        })
    }
}

impl UvTransform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self {
        scale: [1.0; 2],
        offset: [0.0; 2],
        rotation: 0.0,
    };

    /// Reads a scale as the element's text, or the children of the newest layout.
    fn read(element: Element) -> Result<Self> {
        let mut uv = Self::IDENTITY;
        if !element.text().is_empty() {
            uv.scale = element.numbers()?;
        }
        if let Some(scale) = element.child("scale") {
            uv.scale = scale.numbers()?;
        }
        if let Some(offset) = element.child("offset") {
            uv.offset = offset.numbers()?;
        }
        if let Some(rotation) = element.child("rotate") {
            uv.rotation = rotation.number()?;
        }
        Ok(uv)
    }
}

impl ColorScheme {
    pub(super) fn read(scheme: Element) -> Result<Self> {
        let color = |tag| scheme.required(tag)?.numbers();
        Ok(Self {
            name: scheme.required("name")?.text(),
            colors: [
                color("color0")?,
                color("color1")?,
                color("color2")?,
                color("color3")?,
            ],
        })
    }
}

/// Returns the elements inside the child `list`, each with its tag.
fn entries<'a>(
    block: Element<'a>,
    list: &'static str,
) -> impl Iterator<Item = (&'a str, Element<'a>)> {
    let nodes = block.children(list).flat_map(|list| list.0.children());
    nodes
        .filter(roxmltree::Node::is_element)
        .map(|node| (node.tag_name().name(), Element(node)))
}
