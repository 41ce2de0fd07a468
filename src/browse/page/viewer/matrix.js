// The little linear algebra that the viewer needs. Matrices are 4 by 4, column by column.

/** @typedef {number[]} Vector three numbers */
/** @typedef {number[]} Matrix sixteen numbers */

export const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

/**
 * @param {Vector} a
 * @param {Vector} b
 */
export function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/**
 * @param {Vector} a
 * @param {Vector} b
 */
export function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/**
 * @param {Vector} point
 * @param {Vector} direction
 * @param {number} length
 */
export function moved(point, direction, length) {
  return point.map((value, axis) => value + direction[axis] * length);
}

/**
 * @param {Vector} a
 * @param {Vector} b
 */
export function distanceBetween(a, b) {
  return Math.hypot(...moved(a, b, -1));
}

/**
 * The matrix that does `inner` first, and then `outer`.
 * @param {Matrix} outer
 * @param {Matrix} inner
 */
export function multiply(outer, inner) {
  const product = Array(16).fill(0);
  for (let column = 0; column < 4; column++) {
    for (let row = 0; row < 4; row++) {
      for (let step = 0; step < 4; step++) {
        product[column * 4 + row] += outer[step * 4 + row] * inner[column * 4 + step];
      }
    }
  }
  return product;
}

/**
 * @param {Matrix} matrix
 * @param {Vector} point
 */
export function transformed(matrix, point) {
  return [0, 1, 2].map((row) => {
    return dot([matrix[row], matrix[4 + row], matrix[8 + row]], point) + matrix[12 + row];
  });
}

/** @param {Matrix} matrix */
export function mirrors(matrix) {
  return dot(cross(matrix.slice(0, 3), matrix.slice(4, 7)), matrix.slice(8, 11)) < 0;
}

/**
 * Scales, then turns by a quaternion, then moves, as a node of glTF does.
 * @param {{translation?: Vector, rotation?: number[], scale?: Vector}} placement
 * @returns {Matrix}
 */
export function matrixOf({ translation = [0, 0, 0], rotation = [0, 0, 0, 1], scale = [1, 1, 1] }) {
  const [x, y, z, w] = rotation;
  const axes = [
    [1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w), 0],
    [2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w), 0],
    [2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y), 0],
  ];
  const scaled = axes.flatMap((axis, number) => axis.map((value) => value * scale[number]));
  return [...scaled, ...translation, 1];
}
