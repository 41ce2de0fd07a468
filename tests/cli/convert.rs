//! Textures, models and translations, and the three ways to convert them.

use serde_json::{Value, json};

use crate::patch_day::members;
use crate::support::index::Index;
use crate::support::{Scratch, fixture};

/// Width, height and RGBA pixels.
fn pixels(png: &[u8]) -> (u32, u32, Vec<u8>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png))
        .read_info()
        .unwrap();
    let mut data = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut data).unwrap();
    let rgba = data
        .chunks(frame.color_type.samples())
        .flat_map(|pixel| match *pixel {
            [grey] => [grey, grey, grey, 255],
            [r, g, b] => [r, g, b, 255],
            _ => pixel.try_into().unwrap(),
        });
    (frame.width, frame.height, rgba.collect())
}

#[test]
fn textures_are_within_two_levels_of_pillow() {
    let scratch = Scratch::with("textures");
    scratch
        .ok("convert textures -O out")
        .says("converted 9 files");
    for name in ["bc1", "bc2", "bc3", "bc4", "bc5", "bc6", "bc7", "bgra"] {
        let (width, height, ours) = pixels(&scratch.read(&format!("out/{name}.dds.png")));
        let theirs = scratch.read(&format!("textures/{name}.rgba"));
        assert_eq!((width, height, ours.len()), (11, 6, theirs.len()));
        assert!(
            ours.iter().zip(&theirs).all(|(a, b)| a.abs_diff(*b) <= 2),
            "{name}: {ours:?}\n{theirs:?}"
        );
    }
    let (width, height, cross) = pixels(&scratch.read("out/cube.dds.png"));
    assert_eq!((width, height), (4, 3));
    assert_eq!(
        Vec::from_iter(cross.into_iter().step_by(4)),
        [0, 30, 0, 0, 20, 50, 10, 60, 0, 40, 0, 0]
    );
}

#[test]
fn what_is_no_picture_says_so() {
    for (at, bytes, message) in [
        (128, &[36][..], "not a picture"),
        (148, &[0xbc, 7, 0, 0], "BC7Prep"),
        (12, &[0, 0x30, 0, 0, 0, 0x30], "cut short"),
        (12, &[0xff; 7], "limit"),
    ] {
        let scratch = Scratch::with("textures/bc7.dds");
        scratch.edit("bc7.dds", |texture| {
            texture[at..][..bytes.len()].copy_from_slice(bytes)
        });
        scratch
            .run("convert bc7.dds -o out.png", 2)
            .says("bc7.dds: ")
            .says(message);
        assert!(!scratch.path("out.png").exists());
    }
}

struct Model(Value, Vec<u8>);

impl Model {
    fn of(name: &str) -> Self {
        let glb = Scratch::with(&format!("models/{name}"))
            .ok(&format!("convert {name} -o -"))
            .bytes;
        let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
        Self(
            serde_json::from_slice(&glb[20..][..length]).unwrap(),
            glb[28 + length..].to_vec(),
        )
    }

    fn bytes(&self, accessor: &Value) -> &[u8] {
        let view = &self.0["bufferViews"][accessor.as_u64().unwrap() as usize];
        let [start, length] =
            ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap() as usize);
        &self.1[start..][..length]
    }

    /// An attribute at each corner of each triangle.
    fn corners(&self, mesh: usize, attribute: &str, width: usize) -> Vec<Vec<f32>> {
        let primitive = &self.0["meshes"][mesh]["primitives"][0];
        let floats = self
            .bytes(&primitive["attributes"][attribute])
            .as_chunks()
            .0
            .iter()
            .map(|bytes| f32::from_le_bytes(*bytes));
        let values: Vec<_> = Vec::from_iter(floats)
            .chunks(width)
            .map(Vec::from)
            .collect();
        let Some(indices) = primitive.get("indices") else {
            return values;
        };
        self.bytes(indices)
            .as_chunks()
            .0
            .iter()
            .map(|index| values[usize::from(u16::from_le_bytes(*index))].clone())
            .collect()
    }

    /// The middle along Z and the height, in metres. Also checks that every face looks outwards.
    fn shape(&self, mesh: usize) -> (i32, f32) {
        let (points, normals) = (
            self.corners(mesh, "POSITION", 3),
            self.corners(mesh, "NORMAL", 3),
        );
        let centre = [0, 1, 2]
            .map(|axis| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32);
        let dot = |a: [f32; 3], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        let minus = |a: &[f32], b: &[f32]| [0, 1, 2].map(|axis| a[axis] - b[axis]);
        for (triangle, normals) in points.chunks(3).zip(normals.chunks(3)) {
            let (u, v) = (
                minus(&triangle[1], &triangle[0]),
                minus(&triangle[2], &triangle[0]),
            );
            let face = [
                u[1] * v[2] - u[2] * v[1],
                u[2] * v[0] - u[0] * v[2],
                u[0] * v[1] - u[1] * v[0],
            ];
            assert!(
                dot(face, &minus(&triangle[0], &centre)) > 0.0 && dot(face, &normals[0]) > 0.0,
                "mesh {mesh}"
            );
        }
        (
            (centre[2] / 15.0).round() as i32,
            points.iter().map(|point| point[1]).fold(0.0, f32::max),
        )
    }
}

#[test]
fn every_vertex_format_converts_in_metres_and_right_side_out() {
    for model in ["raw.geometry", "encoded.geometry"].map(Model::of) {
        for draw in 0..11 {
            assert_eq!(model.shape(draw), (-2 - draw as i32, 15.0));
            assert_eq!(model.corners(draw, "TEXCOORD_0", 2), vec![[0.25, 0.75]; 24]);
        }
        assert_eq!(model.corners(10, "TEXCOORD_1", 2)[0], [0.5, 0.625]);
        assert_eq!([11, 12].map(|plate| model.shape(plate).0), [-2, -3]);
        assert_eq!(
            model.0["nodes"][12],
            json!({"name": "armour_material245_layer2", "mesh": 12})
        );
    }
}

#[test]
fn draws_with_other_names_are_paired_only_when_that_is_certain() {
    let model = Model::of("odd-names.geometry");
    assert_eq!([0, 1, 2].map(|draw| model.shape(draw).0), [-3, -5, -4]);
    Scratch::with("models/ambiguous.geometry")
        .run("convert ambiguous.geometry -o -", 2)
        .says("nothing tells them apart");
}

#[test]
fn a_folder_of_translations_converts_every_language() {
    let scratch = Scratch::with("demo/bin/1002/res/texts");
    scratch.write("texts/readme.txt", "no converter, and no error");
    scratch.ok("convert texts -O out");
    let read = |(path, content): (String, Vec<u8>)| {
        (path, serde_json::from_slice::<Value>(&content).unwrap())
    };
    let texts =
        |name, ships| json!({"IDS_GAP": " \u{a0}", "IDS_PDSD001": name, "IDS_SHIPS": ships});
    let expected = json!({
        "en/LC_MESSAGES/global.mo.json": texts("Tern", ["ship", "ships", "ships"]),
        "ru/LC_MESSAGES/global.mo.json": texts("Крачка", ["корабль", "корабля", "кораблей"]),
    });
    assert_eq!(
        Value::from_iter(scratch.tree("out").into_iter().map(read)),
        expected
    );
    scratch
        .run("convert texts/readme.txt -O out", 2)
        .says("no converter");
    scratch
        .run(
            "convert texts/en/LC_MESSAGES/global.mo texts/ru/LC_MESSAGES/global.mo -O flat",
            2,
        )
        .says("not written");
    scratch.run("convert texts -o one.json", 2);
}

#[test]
fn extract_converts_what_it_can_and_loses_nothing() {
    let texture = std::fs::read(fixture("textures/bc1.dds")).unwrap();
    let mut index = Index::of(["x.png", "y.dds.png", "notes.dds"])
        .with("cut.dds", &texture[..130])
        .with("chance", b"\x07\x9c\x78");
    for name in ["x.dds", "x.dd0", "y.dds", "unnamed"] {
        index = index.with(name, &texture);
    }
    let scratch = index.install();
    let ran = scratch
        .run("extract game --convert -O out", 2)
        .says("cut.dds: left unconverted")
        .says("y.dds: left unconverted");
    assert_eq!(ran.stderr.matches("error:").count(), 2);
    let names = [
        "chance",
        "cut.dds",
        "notes.dds",
        "unnamed.png",
        "x.dd0.png",
        "x.dds.png",
        "x.png",
        "y.dds",
        "y.dds.png",
    ];
    assert_eq!(scratch.files("out"), names);
    assert_eq!(
        (scratch.read("out/y.dds"), scratch.read("out/y.dds.png")),
        (texture, b"y.dds.png".into())
    );
    scratch
        .run("extract game --convert --dry-run", 2)
        .prints(&names);

    let tree = scratch.tree("out");
    assert_eq!(
        scratch.ok("cat game x.dds x.png --convert").bytes,
        [&tree["x.dds.png"][..], b"x.png"].concat()
    );
    assert!(
        tree == members(&scratch.run("extract game --convert --tar -", 2).bytes)
            .into_iter()
            .collect()
    );
    scratch.edit("out/x.dds.png", |png| png[40] ^= 1);
    scratch
        .run("extract game --convert --update -O out", 2)
        .says("extracted 1 file ")
        .says("8 unchanged");
    assert!(scratch.tree("out") == tree);
}
