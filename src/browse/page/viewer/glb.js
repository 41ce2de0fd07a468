// Reads binary glTF as depack writes it: one buffer, a view for each accessor, embedded PNGs.

/** @import { Matrix, Vector } from "./matrix.js" */

import { IDENTITY, matrixOf, multiply, transformed } from "./matrix.js";

/**
 * @typedef {object} Gltf
 * @property {{nodes?: number[]}[]} scenes
 * @property {GltfNode[]} nodes
 * @property {{primitives: Primitive[]}[]} meshes
 * @property {Accessor[]} accessors
 * @property {{byteOffset: number, byteLength: number}[]} bufferViews
 * @property {Material[]} materials
 * @property {{source: number}[]} [textures]
 * @property {{bufferView: number}[]} images
 *
 * @typedef {object} GltfNode
 * @property {string} name
 * @property {number} [mesh]
 * @property {number[]} [children]
 * @property {Vector} [translation]
 * @property {number[]} [rotation]
 * @property {Vector} [scale]
 * @property {Plate} [extras] of a ship's armour only
 *
 * @typedef {object} Plate
 * @property {number | null} thickness_mm null if the game data does not give it
 * @property {string} part "Hull", or a hardpoint
 *
 * @typedef {object} Material
 * @property {Lighting} pbrMetallicRoughness
 * @property {TextureUse} [normalTexture]
 * @property {TextureUse} [occlusionTexture]
 * @property {TextureUse} [emissiveTexture]
 * @property {number[]} [emissiveFactor]
 * @property {"MASK" | "BLEND"} [alphaMode]
 * @property {number} [alphaCutoff]
 * @property {boolean} [doubleSided]
 *
 * @typedef {object} Lighting
 * @property {number[]} baseColorFactor
 * @property {number} metallicFactor
 * @property {number} roughnessFactor
 * @property {TextureUse} [baseColorTexture]
 * @property {TextureUse} [metallicRoughnessTexture]
 *
 * @typedef {{index: number}} TextureUse
 * @typedef {{attributes: Record<string, number>, indices?: number, material?: number}} Primitive
 *
 * @typedef {object} Accessor
 * @property {number} bufferView
 * @property {number} componentType
 * @property {number} count
 * @property {Vector} min of positions only
 * @property {Vector} max
 */

/**
 * @typedef {object} Part a primitive in its place
 * @property {Primitive} primitive
 * @property {Material} material
 * @property {Matrix} matrix
 * @property {Vector[]} corners of a box around it
 * @property {Plate} [plate]
 */

const MAGIC = 0x46546c67;
const JSON_LENGTH_AT = 12;
const JSON_AT = 20;
const CHUNK_HEADER_SIZE = 8;
const UNSIGNED_SHORT = 5123;

/** A ship has its plates under one node. A bare geometry file has a node for each plate. */
const ARMOR_NODE = /^Armor$|^armour_material\d/;

/** @type {Material} */
const DEFAULT_MATERIAL = {
  doubleSided: true,
  pbrMetallicRoughness: {
    baseColorFactor: [0.3, 0.34, 0.4, 1],
    metallicFactor: 0,
    roughnessFactor: 0.6,
  },
};

export class Model {
  /** @type {Part[]} */
  skin = [];
  /** @type {Part[]} */
  armor = [];
  /** @type {Gltf} */
  gltf;
  #binary;

  /** @param {ArrayBuffer} file */
  constructor(file) {
    const header = new DataView(file);
    if (file.byteLength < JSON_AT || header.getUint32(0, true) !== MAGIC) {
      throw new Error("The model is not binary glTF");
    }
    const bytes = new Uint8Array(file);
    const jsonEnd = JSON_AT + header.getUint32(JSON_LENGTH_AT, true);
    this.gltf = JSON.parse(new TextDecoder().decode(bytes.subarray(JSON_AT, jsonEnd)));
    this.#binary = bytes.subarray(jsonEnd + CHUNK_HEADER_SIZE);

    for (const root of this.gltf.scenes[0].nodes ?? []) {
      this.#addNode(this.gltf.nodes[root], IDENTITY, this.skin);
    }
  }

  /** @param {number} view */
  bytesOf(view) {
    const { byteOffset, byteLength } = this.gltf.bufferViews[view];
    return this.#binary.subarray(byteOffset, byteOffset + byteLength);
  }

  /**
   * Returns three positions for each triangle.
   * @param {Primitive} primitive
   * @returns {Vector[]}
   */
  triangleVertices({ attributes, indices }) {
    const { bufferView, count } = this.gltf.accessors[attributes.POSITION];
    const numbers = new Float32Array(this.bytesOf(bufferView).slice().buffer);
    const positionAt = (/** @type {number} */ at) => [...numbers.subarray(at * 3, at * 3 + 3)];
    if (indices === undefined) {
      return Array.from({ length: count }, (_, at) => positionAt(at));
    }
    const order = this.gltf.accessors[indices];
    const Indices = order.componentType === UNSIGNED_SHORT ? Uint16Array : Uint32Array;
    const { buffer } = this.bytesOf(order.bufferView).slice();
    return Array.from(new Indices(buffer, 0, order.count), positionAt);
  }

  /** A picture for each texture. The caller closes them. */
  decodeTextures() {
    const decoding = (this.gltf.textures ?? []).map(({ source }) => {
      const png = new Blob([this.bytesOf(this.gltf.images[source].bufferView)]);
      // Most maps hold numbers, not colours, so the browser must not adjust them.
      return createImageBitmap(png, { premultiplyAlpha: "none", colorSpaceConversion: "none" });
    });
    return Promise.all(decoding);
  }

  /**
   * @param {GltfNode} node
   * @param {Matrix} parentMatrix
   * @param {Part[]} parentLayer
   */
  #addNode(node, parentMatrix, parentLayer) {
    const matrix = multiply(parentMatrix, matrixOf(node));
    const layer = ARMOR_NODE.test(node.name) ? this.armor : parentLayer;
    if (node.mesh !== undefined) {
      for (const primitive of this.gltf.meshes[node.mesh].primitives) {
        const plate = layer === this.armor ? node.extras : undefined;
        layer.push({ ...this.#partOf(primitive, matrix), plate });
      }
    }
    for (const child of node.children ?? []) {
      this.#addNode(this.gltf.nodes[child], matrix, layer);
    }
  }

  /**
   * @param {Primitive} primitive
   * @param {Matrix} matrix
   * @returns {Part}
   */
  #partOf(primitive, matrix) {
    const material = primitive.material === undefined
      ? DEFAULT_MATERIAL
      : this.gltf.materials[primitive.material];
    const box = this.gltf.accessors[primitive.attributes.POSITION];
    const corners = cornersOf(box).map((corner) => transformed(matrix, corner));
    return { primitive, material, matrix, corners };
  }
}

/** @param {{min: Vector, max: Vector}} box */
function cornersOf({ min, max }) {
  const corners = [];
  for (const x of [min[0], max[0]]) {
    for (const y of [min[1], max[1]]) {
      corners.push([x, y, min[2]], [x, y, max[2]]);
    }
  }
  return corners;
}
