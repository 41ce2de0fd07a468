// What the 3D viewer makes of each feature of glTF, shown on one triangle in place of a model.

import assert from "node:assert/strict";
import { test } from "node:test";

import { see } from "./canvas.js";
import { browse, fixture } from "./harness.js";

const MODEL = "#/files/content/ships/tern/tern.geometry";
const RED = [1, 0, 0, 1];
const GREEN = [0, 1, 0, 1];
const HALF_TURN = [0, 0, 1, 0];

/** It lies flat and faces up, towards the viewer's first eye. */
const POSITIONS = [-1, 0, 1, 1, 0, 1, 0, 0, -1];
const NORMALS = [0, 1, 0, 0, 1, 0, 0, 1, 0];
/** To lie under another, which then hides nearly all of it. */
const RED_FLOOR = { colour: RED, node: { translation: [0, -0.01, 0] } };

/** Binary glTF with a triangle for each of `layers`. */
function glbOf(layers) {
  const binary = Buffer.from(new Float32Array([...POSITIONS, ...NORMALS]).buffer);
  const byteLength = binary.length / 2;
  const vectors = { componentType: 5126, type: "VEC3", count: 3 };
  const attributes = { POSITION: 0, NORMAL: 1 };
  const json = JSON.stringify({
    scenes: [{ nodes: [...layers.keys()] }],
    nodes: layers.map(({ node }, mesh) => ({ name: "triangle", mesh, ...node })),
    meshes: layers.map((_, material) => ({ primitives: [{ attributes, material }] })),
    materials: layers.map(({ colour, material }) => ({
      pbrMetallicRoughness: { baseColorFactor: colour, metallicFactor: 0, roughnessFactor: 1 },
      ...material,
    })),
    accessors: [
      { ...vectors, bufferView: 0, min: [-1, 0, -1], max: [1, 0, 1] },
      { ...vectors, bufferView: 1 },
    ],
    bufferViews: [0, byteLength].map((byteOffset) => ({ byteOffset, byteLength })),
  });

  const word = (number) => Buffer.from(new Uint32Array([number]).buffer);
  const chunk = (kind, bytes) => [word(bytes.length), Buffer.from(kind), bytes];
  const text = Buffer.from(json.padEnd(Math.ceil(json.length / 4) * 4));
  const chunks = Buffer.concat([...chunk("JSON", text), ...chunk("BIN\0", binary)]);
  return Buffer.concat([Buffer.from("glTF"), word(2), word(12 + chunks.length), chunks]);
}

async function openWith(t, body) {
  const { page, go } = await browse(t, [fixture("demo")]);
  await page.route((url) => url.pathname.endsWith("/model"), (route) => route.fulfill({ body }));
  await go(MODEL);
  return page;
}

function describe({ red, green }) {
  if (green > 3 * red) {
    return "green";
  }
  return red > 3 * green ? "red" : "a mix";
}

const CUT_OUT = { alphaMode: "MASK", alphaCutoff: 0.5 };
const CASES = [
  ["a mirrored part keeps its outside", "green", { node: { scale: [-1, 1, 1] } }],
  ["the back of a face is not drawn", "red", { node: { rotation: HALF_TURN } }],
  [
    "the back of a double-sided face is drawn",
    "green",
    { node: { rotation: HALF_TURN }, material: { doubleSided: true } },
  ],
  ["opaque paint ignores its alpha", "green", { colour: [0, 1, 0, 0] }],
  ["a cut-out is open below its threshold", "red", { colour: [0, 1, 0, 0.4], material: CUT_OUT }],
  ["a cut-out is solid above it", "green", { colour: [0, 1, 0, 0.6], material: CUT_OUT }],
  [
    "glass shows what is behind it",
    "a mix",
    { colour: [0, 1, 0, 0.5], material: { alphaMode: "BLEND" } },
  ],
  ["a lamp glows", "green", { colour: [0, 0, 0, 1], material: { emissiveFactor: [0, 1, 0] } }],
];

for (const [name, expected, layer] of CASES) {
  test(name, async (t) => {
    const page = await openWith(t, glbOf([{ colour: GREEN, ...layer }, RED_FLOOR]));
    assert.equal(describe(await see(page)), expected);
  });
}

test("a model without triangles says so", async (t) => {
  const page = await openWith(t, glbOf([]));
  await page.getByText("This model has no triangles").waitFor();
});

test("an answer that is not glTF is refused", async (t) => {
  const page = await openWith(t, "This is long enough, but is no model.");
  await page.getByRole("alert").getByText("The model is not binary glTF").waitFor();
});
