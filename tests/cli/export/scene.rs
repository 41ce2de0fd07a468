//! An exported scene as a viewer sees it: every node in the ship's space.

use serde_json::Value;

use crate::models::{Model, Vector, cross, dot, minus, number};

/// The images of the three axes, and of the origin.
#[derive(Clone, Copy)]
struct Transform([Vector; 4]);

impl Transform {
    const IDENTITY: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]]);

    fn of(node: &Value) -> Self {
        let Some(matrix) = node.get("matrix") else {
            return Self::composed(node);
        };
        Self::from_elements(|at| matrix[at].as_f64().unwrap() as f32)
    }

    fn from_elements(element: impl Fn(usize) -> f32 + Copy) -> Self {
        Self([0, 4, 8, 12].map(|start| [start, start + 1, start + 2].map(element)))
    }

    fn composed(node: &Value) -> Self {
        let translation = floats(&node["translation"], [0.0; 3]);
        let scale = floats(&node["scale"], [1.0; 3]);
        let [x, y, z, w] = floats(&node["rotation"], [0.0, 0.0, 0.0, 1.0]);

        let [x, y, z] = [0, 1, 2].map(|axis| {
            let unit = Self::IDENTITY.0[axis];
            let once = cross([x, y, z], unit);
            let twice = cross([x, y, z], once);
            [0, 1, 2].map(|at| scale[axis] * (unit[at] + 2.0 * (w * once[at] + twice[at])))
        });
        Self([x, y, z, translation])
    }

    fn direction(self, vector: Vector) -> Vector {
        let [x, y, z, _] = self.0;
        [0, 1, 2].map(|axis| dot(vector, [x[axis], y[axis], z[axis]]))
    }

    fn point(self, point: Vector) -> Vector {
        let turned = self.direction(point);
        [0, 1, 2].map(|axis| turned[axis] + self.0[3][axis])
    }

    fn within(self, parent: Self) -> Self {
        let [x, y, z] = [0, 1, 2].map(|axis| parent.direction(self.0[axis]));
        Self([x, y, z, parent.point(self.0[3])])
    }
}

pub struct Node {
    /// Its position in the file.
    pub index: usize,
    pub name: String,
    /// Empty for a root.
    pub parent: String,
    pub json: Value,
    transform: Transform,
}

impl Node {
    pub fn origin(&self) -> Vector {
        self.transform.0[3]
    }

    pub fn is_mirrored(&self) -> bool {
        let [x, y, z, _] = self.transform.0;
        dot(cross(x, y), z) <= 0.0
    }
}

pub struct Scene {
    pub model: Model,
    /// Those that can be reached from the scene's roots.
    pub nodes: Vec<Node>,
}

impl Scene {
    pub fn parse(glb: &[u8]) -> Self {
        Self::new(Model::parse(glb))
    }

    pub fn new(model: Model) -> Self {
        let roots = model.json["scenes"][0]["nodes"].clone();
        let mut scene = Self {
            model,
            nodes: Vec::new(),
        };
        scene.add(&roots, "", Transform::IDENTITY);
        assert_eq!(scene.nodes.len(), scene.all("nodes").len());
        scene
    }

    fn add(&mut self, children: &Value, parent: &str, base: Transform) {
        for child in items(children) {
            let json = self.model.json["nodes"][number(child)].clone();
            let name = json["name"].as_str().unwrap().to_owned();
            let transform = Transform::of(&json).within(base);
            self.add(&json["children"], &name, transform);
            self.nodes.push(Node {
                index: number(child),
                name,
                parent: parent.to_owned(),
                json,
                transform,
            });
        }
    }

    /// One of the file's lists, such as `meshes`.
    pub fn all(&self, kind: &str) -> &[Value] {
        items(&self.model.json[kind])
    }

    #[track_caller]
    pub fn node(&self, name: &str) -> &Node {
        let found = self.nodes.iter().find(|node| node.name == name);
        found.unwrap_or_else(|| panic!("no node {name}"))
    }

    pub fn has(&self, name: &str) -> bool {
        self.nodes.iter().any(|node| node.name == name)
    }

    pub fn primitives(&self, node: &Node) -> &[Value] {
        match node.json.get("mesh") {
            Some(mesh) => items(&self.all("meshes")[number(mesh)]["primitives"]),
            None => &[],
        }
    }

    /// Three for each triangle of the node's own mesh.
    pub fn corners(&self, node: &Node) -> Vec<Vector> {
        let mut corners = Vec::new();
        for primitive in self.primitives(node) {
            let points = self.model.corners_of(primitive, "POSITION");
            match node.json.get("skin") {
                Some(skin) => corners.extend(self.skinned(points, primitive, skin)),
                None => corners.extend(points.into_iter().map(|point| node.transform.point(point))),
            }
        }
        corners
    }

    /// Moves the corners of a primitive by their joints. The fixtures give each vertex only one.
    fn skinned(&self, corners: Vec<Vector>, primitive: &Value, skin: &Value) -> Vec<Vector> {
        let skin = &self.all("skins")[number(skin)];
        let attribute = |name: &str| self.model.bytes(&primitive["attributes"][name]);
        let (inverses, _) = self.model.bytes(&skin["inverseBindMatrices"]).as_chunks();
        let (indices, _) = self.model.bytes(&primitive["indices"]).as_chunks();

        let mut moved = Vec::new();
        for (corner, &index) in corners.into_iter().zip(indices) {
            let vertex = usize::from(u16::from_le_bytes(index));
            assert_eq!(attribute("WEIGHTS_0")[4 * vertex..][..4], [255, 0, 0, 0]);
            let joint = usize::from(attribute("JOINTS_0")[8 * vertex]);
            let unbind =
                Transform::from_elements(|at| f32::from_le_bytes(inverses[16 * joint + at]));
            let node = self.node_at(&skin["joints"][joint]);
            moved.push(unbind.within(node.transform).point(corner));
        }
        moved
    }

    fn node_at(&self, index: &Value) -> &Node {
        let found = self.nodes.iter().find(|node| node.index == number(index));
        found.unwrap()
    }

    /// The joint of this name in the skin of a mount.
    #[track_caller]
    pub fn joint(&self, mount: &str, name: &str) -> &Node {
        let skin = self.all("skins").iter().find(|skin| skin["name"] == mount);
        let mut joints = items(&skin.unwrap()["joints"])
            .iter()
            .map(|joint| self.node_at(joint));
        joints.find(|joint| joint.name == name).unwrap()
    }
}

fn floats<const N: usize>(list: &Value, default: [f32; N]) -> [f32; N] {
    if list.is_null() {
        return default;
    }
    std::array::from_fn(|at| list[at].as_f64().unwrap() as f32)
}

/// glTF leaves an empty list out.
pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// Points out of the triangle's front.
pub fn facing(triangle: &[Vector]) -> Vector {
    let first_edge = minus(triangle[1], triangle[0]);
    let second_edge = minus(triangle[2], triangle[0]);
    cross(first_edge, second_edge)
}

pub fn cosine(a: Vector, b: Vector) -> f32 {
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}
