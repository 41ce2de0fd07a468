// Finds the part that a ray meets first, such as the armour plate under the pointer.

/** @import { Model, Part } from "./glb.js" */
/** @import { Vector } from "./matrix.js" */

import { cross, dot, moved, transformed } from "./matrix.js";

/** @typedef {{origin: Vector, direction: Vector}} Ray */

/** Of two parts in one plane the first is drawn, so rounding must not favour the second. */
const NEARER = 1 - 1e-9;

export class Picker {
  #model;
  /** @type {Map<Part, Vector[]>} Three corners for each triangle, in the world. */
  #vertices = new Map();

  /** @param {Model} model */
  constructor(model) {
    this.#model = model;
  }

  /**
   * Returns the nearest part on the ray. Triangles count from both sides.
   * @param {Part[]} parts
   * @param {Ray} ray
   */
  pick(parts, ray) {
    let nearest = null;
    let nearestDistance = Infinity;
    for (const part of parts.filter(({ corners }) => meetsBox(ray, corners))) {
      const vertices = this.#verticesOf(part);
      for (let at = 0; at + 2 < vertices.length; at += 3) {
        const distance = distanceToTriangle(ray, vertices[at], vertices[at + 1], vertices[at + 2]);
        if (distance < nearestDistance * NEARER) {
          nearest = part;
          nearestDistance = distance;
        }
      }
    }
    return nearest;
  }

  /** @param {Part} part */
  #verticesOf(part) {
    let vertices = this.#vertices.get(part);
    if (!vertices) {
      const local = this.#model.triangleVertices(part.primitive);
      vertices = local.map((vertex) => transformed(part.matrix, vertex));
      this.#vertices.set(part, vertices);
    }
    return vertices;
  }
}

/**
 * Whether the ray meets the axis-aligned box around `points`.
 * @param {Ray} ray
 * @param {Vector[]} points
 */
function meetsBox({ origin, direction }, points) {
  let entry = 0;
  let exit = Infinity;
  for (let axis = 0; axis < 3; axis++) {
    const distances = points.map((point) => (point[axis] - origin[axis]) / direction[axis]);
    entry = Math.max(entry, Math.min(...distances));
    exit = Math.min(exit, Math.max(...distances));
  }
  // A ray that runs along a side gives NaN, and is left to the test of the triangles.
  return !(entry > exit);
}

/**
 * Returns how far along the ray a triangle is, or Infinity. This is the Möller–Trumbore test.
 * @param {Ray} ray
 * @param {Vector} a
 * @param {Vector} b
 * @param {Vector} c
 */
function distanceToTriangle({ origin, direction }, a, b, c) {
  const toB = moved(b, a, -1);
  const toC = moved(c, a, -1);
  const toOrigin = moved(origin, a, -1);
  const p = cross(direction, toC);
  const q = cross(toOrigin, toB);
  const determinant = dot(toB, p);
  const u = dot(toOrigin, p) / determinant;
  const v = dot(direction, q) / determinant;
  const distance = dot(toC, q) / determinant;
  const isHit = u >= 0 && v >= 0 && u + v <= 1 && distance > 0;
  return isHit ? distance : Infinity;
}
