//! Checks an exported ship.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::job::Maps;

/// The file's header, and that of its first chunk.
const JSON_START: usize = 20;
const CHUNK_HEADER_SIZE: usize = 8;

/// The ship must have as many triangles as `reference`, and the maps that were asked for.
pub fn check(path: &Path, reference: &Path, maps: Maps) -> Result<()> {
    let model = Glb::read(path)?;
    let found = model.placed_triangles()?;
    let expected = Glb::read(reference)?.placed_triangles()?;
    ensure!(found > 0, "it has no triangles");
    ensure!(
        found == expected,
        "expected {expected} triangles, found {found}"
    );

    for view in list(&model.json["bufferViews"]) {
        model.bytes_of(view)?;
    }
    for image in model.images()? {
        decode(image).context("an image is damaged")?;
    }

    let has_colour = model.has_map("/pbrMetallicRoughness/baseColorTexture");
    let has_metal = model.has_map("/pbrMetallicRoughness/metallicRoughnessTexture");
    let has_normals = model.has_map("/normalTexture");
    match maps {
        Maps::None => ensure!(list(&model.json["images"]).is_empty(), "it has images"),
        Maps::Colour => ensure!(has_colour, "it has no colour map"),
        Maps::All => ensure!(has_colour && has_metal && has_normals, "it lacks a map"),
    }
    Ok(())
}

/// The ship must have the triangles of `plain`, all maps, and an image that `plain` does not have.
pub fn check_painted(path: &Path, plain: &Path) -> Result<()> {
    check(path, plain, Maps::All)?;
    let (model, plain) = (Glb::read(path)?, Glb::read(plain)?);
    let plain_images = plain.images()?;
    let images = model.images()?;
    let is_painted = images.iter().any(|image| !plain_images.contains(image));
    ensure!(is_painted, "it has only the images of the plain ship");
    Ok(())
}

struct Glb {
    json: Value,
    buffer: Vec<u8>,
}

impl Glb {
    fn read(path: &Path) -> Result<Glb> {
        let file = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        ensure!(file.starts_with(b"glTF"), "it is no .glb");
        let (header, chunks) = file.split_at_checked(JSON_START).context("it is cut")?;
        let json_size = u32::from_le_bytes(header[12..16].try_into()?) as usize;
        let (json, rest) = chunks.split_at_checked(json_size).context("it is cut")?;
        let buffer = rest.get(CHUNK_HEADER_SIZE..).context("it has no buffer")?;
        Ok(Glb {
            json: serde_json::from_slice(json)?,
            buffer: buffer.to_vec(),
        })
    }

    /// A mesh counts once for each node that shows it, since only some tools share meshes.
    fn placed_triangles(&self) -> Result<usize> {
        let mut corners = 0;
        for mesh in list(&self.json["nodes"])
            .iter()
            .filter_map(|node| node.get("mesh"))
        {
            for primitive in list(&self.item("meshes", mesh)?["primitives"]) {
                let indices = self.item("accessors", &primitive["indices"])?;
                corners += number(&indices["count"])?;
            }
        }
        Ok(corners / 3)
    }

    fn has_map(&self, pointer: &str) -> bool {
        let materials = list(&self.json["materials"]);
        materials
            .iter()
            .any(|material| material.pointer(pointer).is_some())
    }

    fn images(&self) -> Result<Vec<&[u8]>> {
        list(&self.json["images"])
            .iter()
            .map(|image| self.bytes_of(self.item("bufferViews", &image["bufferView"])?))
            .collect()
    }

    fn bytes_of(&self, view: &Value) -> Result<&[u8]> {
        let start = view.get("byteOffset").map_or(Ok(0), number)?;
        let length = number(&view["byteLength"])?;
        let bytes = self.buffer.get(start..).and_then(|rest| rest.get(..length));
        bytes.context("a view lies outside the buffer")
    }

    fn item(&self, table: &str, position: &Value) -> Result<&Value> {
        let item = self.json[table].get(number(position)?);
        item.with_context(|| format!("{table} has no item {position}"))
    }
}

fn decode(image: &[u8]) -> Result<()> {
    let mut reader = png::Decoder::new(Cursor::new(image)).read_info()?;
    while reader.next_row()?.is_some() {}
    Ok(())
}

/// glTF leaves out a list that is empty.
fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value) -> Result<usize> {
    let number = value.as_u64().context("expected a whole number")?;
    Ok(number.try_into()?)
}
