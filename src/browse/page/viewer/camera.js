// A camera that orbits a target, with Y up.

/** @import { Matrix, Vector } from "./matrix.js" */
/** @import { Ray } from "./picking.js" */

import { cross, distanceBetween, dot, moved, multiply } from "./matrix.js";

/** @typedef {{yaw: number, pitch: number, target: Vector, distance: number}} Pose */

/** The first view is from off the starboard bow, and a little above. In radians. */
const INITIAL_YAW = 2.2;
const INITIAL_PITCH = 0.33;
/** The tangent of half the vertical field of view. A narrow view keeps a hull's proportions. */
const SLOPE = 0.22;
/** How much of the picture the first view fills. */
const FILL = 0.94;
/** Limits of the distance, in radii of the model. */
const MIN_DISTANCE = 0.02;
const MAX_DISTANCE = 60;
/** For a model that is a single point. */
const MIN_RADIUS = 1e-6;
const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

export class Camera {
  #points;
  #centre;
  #radius;
  #aspect = 1;
  #yaw = INITIAL_YAW;
  #pitch = INITIAL_PITCH;
  #target = [0, 0, 0];
  #distance = 1;
  #isMoved = false;

  /** @param {Vector[]} points what the first view must hold */
  constructor(points) {
    this.#points = points;
    const highest = AXES.map((axis) => extent(points, axis));
    const lowest = AXES.map((axis) => -extent(points, axis.map((value) => -value)));
    this.#centre = highest.map((value, axis) => (value + lowest[axis]) / 2);
    this.#radius = Math.max(distanceBetween(highest, this.#centre), MIN_RADIUS);
    this.reset();
  }

  /** The directions of the picture's sides, and that from the target to the eye. */
  get axes() {
    const right = [Math.cos(this.#yaw), 0, -Math.sin(this.#yaw)];
    const level = Math.cos(this.#pitch);
    const back = [Math.sin(this.#yaw) * level, Math.sin(this.#pitch), Math.cos(this.#yaw) * level];
    return { right, up: cross(back, right), back };
  }

  get eye() {
    return moved(this.#target, this.axes.back, this.#distance);
  }

  /** From the world to clip space. */
  get matrix() {
    return multiply(this.#projection(), this.#view());
  }

  /**
   * Where the user has put the camera, or null while it has the first view.
   * @returns {Pose | null}
   */
  get pose() {
    const pose = { yaw: this.#yaw, pitch: this.#pitch, target: this.#target };
    return this.#isMoved ? { ...pose, distance: this.#distance } : null;
  }

  /** @param {Pose} pose */
  moveTo({ yaw, pitch, target, distance }) {
    this.#yaw = yaw;
    this.#pitch = pitch;
    this.#target = target;
    this.#distance = distance;
    this.#isMoved = true;
  }

  /**
   * Returns the ray through a point, given from the middle of the picture, in heights of it.
   * It starts at the near plane, as nothing nearer is drawn.
   * @param {number} across
   * @param {number} down
   * @returns {Ray}
   */
  rayThrough(across, down) {
    const { right, up, back } = this.axes;
    const forward = back.map((value) => -value);
    const direction = moved(moved(forward, right, 2 * SLOPE * across), up, -2 * SLOPE * down);
    return { origin: moved(this.eye, direction, this.#depthRange().near), direction };
  }

  /** @param {number} aspect width over height */
  setAspect(aspect) {
    this.#aspect = aspect;
    if (!this.#isMoved) {
      this.reset();
    }
  }

  reset() {
    this.#yaw = INITIAL_YAW;
    this.#pitch = INITIAL_PITCH;
    this.#isMoved = false;

    const { right, up, back } = this.axes;
    const across = fit(this.#points, right, back, SLOPE * FILL * this.#aspect);
    const upright = fit(this.#points, up, back, SLOPE * FILL);
    const depth = dot(this.#centre, back);
    const middle = moved(moved([0, 0, 0], right, across.middle), up, upright.middle);
    this.#target = moved(middle, back, depth);
    this.#distance = Math.max(across.depth, upright.depth, depth + this.#radius) - depth;
  }

  /**
   * Turns the model as a drag to the right and down does, in radians.
   * @param {number} across
   * @param {number} down
   */
  orbit(across, down) {
    this.#yaw -= across;
    this.#pitch = clamp(this.#pitch + down, -Math.PI / 2, Math.PI / 2);
    this.#isMoved = true;
  }

  /**
   * Moves the model, in heights of the picture.
   * @param {number} across
   * @param {number} down
   */
  pan(across, down) {
    const { right, up } = this.axes;
    const height = 2 * SLOPE * this.#distance;
    this.#target = moved(moved(this.#target, right, -across * height), up, down * height);
    this.#isMoved = true;
  }

  /**
   * Magnifies about a point, given from the middle of the picture, in heights of it.
   * @param {number} factor
   */
  zoom(factor, across = 0, down = 0) {
    this.pan(-across, -down);
    const radii = this.#distance / factor / this.#radius;
    this.#distance = clamp(radii, MIN_DISTANCE, MAX_DISTANCE) * this.#radius;
    this.pan(across, down);
  }

  /** @returns {Matrix} */
  #view() {
    const { right, up, back } = this.axes;
    const eye = this.eye;
    const turn = [0, 1, 2].flatMap((axis) => [right[axis], up[axis], back[axis], 0]);
    return [...turn, -dot(right, eye), -dot(up, eye), -dot(back, eye), 1];
  }

  /** The near and far planes stay close to the model, so that close plates do not flicker. */
  #depthRange() {
    const depth = dot(moved(this.eye, this.#centre, -1), this.axes.back);
    const near = Math.max(depth - this.#radius, this.#distance / 50);
    return { near, far: Math.max(depth + this.#radius, near * 2) };
  }

  /** @returns {Matrix} */
  #projection() {
    const { near, far } = this.#depthRange();
    return [
      [1 / (SLOPE * this.#aspect), 0, 0, 0],
      [0, 1 / SLOPE, 0, 0],
      [0, 0, (near + far) / (near - far), -1],
      [0, 0, (2 * near * far) / (near - far), 0],
    ].flat();
  }
}

/**
 * Slides two opposite sides of the view inwards until each touches a point. The eye belongs
 * where they meet: at `middle` along `side`, and at `depth` along `back`.
 * @param {Vector[]} points
 * @param {Vector} side
 * @param {Vector} back
 * @param {number} slope
 */
function fit(points, side, back, slope) {
  const one = extent(points, moved(side, back, slope));
  const other = extent(points, moved(side.map((value) => -value), back, slope));
  return { middle: (one - other) / 2, depth: (one + other) / (2 * slope) };
}

/**
 * @param {Vector[]} points
 * @param {Vector} direction
 */
function extent(points, direction) {
  return points.reduce((farthest, point) => Math.max(farthest, dot(point, direction)), -Infinity);
}

/**
 * @param {number} value
 * @param {number} lowest
 * @param {number} highest
 */
function clamp(value, lowest, highest) {
  return Math.min(Math.max(value, lowest), highest);
}
