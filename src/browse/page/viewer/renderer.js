// Holds a model on the graphics card, and draws parts of it.

/** @import { Camera } from "./camera.js" */
/** @import { Material, Model, Part, Primitive } from "./glb.js" */

import { distanceBetween, mirrors } from "./matrix.js";
import { ATTRIBUTES, linkProgram } from "./shaders.js";

/** Decks are mostly seen at a slant, which blurs their maps without this. */
const ANISOTROPY = 8;

export class Renderer {
  #gl;
  #model;
  #program;
  #textures;
  /** Stands in for a missing map, as it changes nothing that it multiplies. */
  #white;
  /** @type {Map<Primitive, WebGLVertexArrayObject>} */
  #vertexArrays = new Map();
  /** @type {Map<string, WebGLUniformLocation | null>} */
  #uniforms = new Map();

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Model} model
   * @param {ImageBitmap[]} pictures one for each texture
   */
  constructor(gl, model, pictures) {
    this.#gl = gl;
    this.#model = model;
    this.#program = linkProgram(gl);
    this.#textures = pictures.map((picture) => uploadTexture(gl, picture));
    this.#white = uploadTexture(gl, new ImageData(new Uint8ClampedArray(4).fill(255), 1));

    gl.useProgram(this.#program);
    gl.enable(gl.DEPTH_TEST);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /**
   * @param {Part[]} parts
   * @param {Camera} camera
   */
  draw(parts, camera) {
    const gl = this.#gl;
    const { eye, axes } = camera;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(this.#uniform("worldToClip"), false, camera.matrix);
    const cameraToWorld = [...axes.right, ...axes.up, ...axes.back];
    gl.uniformMatrix3fv(this.#uniform("cameraToWorld"), false, cameraToWorld);
    gl.uniform3fv(this.#uniform("eye"), eye);

    // Glass and the edges of cut-outs show only what is already drawn behind them.
    const solid = parts.filter((part) => part.material.alphaMode === undefined);
    const cutOut = parts.filter((part) => part.material.alphaMode === "MASK");
    const glass = parts.filter((part) => isTransparent(part.material));
    glass.sort((a, b) => distanceBetween(b.corners[0], eye) - distanceBetween(a.corners[0], eye));
    for (const part of [...solid, ...cutOut, ...glass]) {
      this.#useMaterial(part.material);
      this.#drawPart(part);
    }
  }

  /** @param {Material} material */
  #useMaterial(material) {
    const gl = this.#gl;
    const lighting = material.pbrMetallicRoughness;
    gl.uniform4fv(this.#uniform("colorFactor"), lighting.baseColorFactor);
    gl.uniform1f(this.#uniform("metalFactor"), lighting.metallicFactor);
    gl.uniform1f(this.#uniform("roughnessFactor"), lighting.roughnessFactor);
    gl.uniform3fv(this.#uniform("glowFactor"), material.emissiveFactor ?? [0, 0, 0]);
    gl.uniform1f(this.#uniform("cutoff"), material.alphaCutoff ?? 0);
    gl.uniform1i(this.#uniform("isTransparent"), Number(isTransparent(material)));
    gl.depthMask(!isTransparent(material));
    setEnabled(gl, gl.BLEND, material.alphaMode !== undefined);
    setEnabled(gl, gl.CULL_FACE, !material.doubleSided);

    const maps = {
      colorMap: lighting.baseColorTexture,
      metalMap: lighting.metallicRoughnessTexture,
      normalMap: material.normalTexture,
      occlusionMap: material.occlusionTexture,
      glowMap: material.emissiveTexture,
    };
    for (const [unit, [name, map]] of Object.entries(maps).entries()) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, map ? this.#textures[map.index] : this.#white);
      gl.uniform1i(this.#uniform(name), unit);
    }
  }

  /** @param {Part} part */
  #drawPart({ primitive, material, matrix }) {
    const gl = this.#gl;
    const hasNormalMap = "normalTexture" in material && "TANGENT" in primitive.attributes;
    gl.uniform1i(this.#uniform("hasNormalMap"), Number(hasNormalMap));
    gl.uniformMatrix4fv(this.#uniform("partToWorld"), false, matrix);
    gl.frontFace(mirrors(matrix) ? gl.CW : gl.CCW);
    gl.bindVertexArray(this.#vertexArrays.get(primitive) ?? this.#uploadPrimitive(primitive));

    const { accessors } = this.#model.gltf;
    if (primitive.indices === undefined) {
      gl.drawArrays(gl.TRIANGLES, 0, accessors[primitive.attributes.POSITION].count);
    } else {
      const indices = accessors[primitive.indices];
      gl.drawElements(gl.TRIANGLES, indices.count, indices.componentType, 0);
    }
  }

  /** @param {Primitive} primitive */
  #uploadPrimitive(primitive) {
    const gl = this.#gl;
    const vertexArray = gl.createVertexArray();
    gl.bindVertexArray(vertexArray);
    for (const [location, { name, size }] of ATTRIBUTES.entries()) {
      if (name in primitive.attributes) {
        this.#uploadAccessor(gl.ARRAY_BUFFER, primitive.attributes[name]);
        gl.enableVertexAttribArray(location);
        gl.vertexAttribPointer(location, size, gl.FLOAT, false, 0, 0);
      }
    }
    if (primitive.indices !== undefined) {
      this.#uploadAccessor(gl.ELEMENT_ARRAY_BUFFER, primitive.indices);
    }
    this.#vertexArrays.set(primitive, vertexArray);
    return vertexArray;
  }

  /**
   * @param {number} target
   * @param {number} accessor
   */
  #uploadAccessor(target, accessor) {
    const gl = this.#gl;
    const bytes = this.#model.bytesOf(this.#model.gltf.accessors[accessor].bufferView);
    gl.bindBuffer(target, gl.createBuffer());
    gl.bufferData(target, bytes, gl.STATIC_DRAW);
  }

  /** @param {string} name */
  #uniform(name) {
    const location = this.#uniforms.get(name) ?? this.#gl.getUniformLocation(this.#program, name);
    this.#uniforms.set(name, location);
    return location;
  }
}

/** @param {Material} material */
function isTransparent(material) {
  return material.alphaMode === "BLEND";
}

/**
 * @param {WebGL2RenderingContext} gl
 * @param {number} capability
 * @param {boolean} enabled
 */
function setEnabled(gl, capability, enabled) {
  if (enabled) {
    gl.enable(capability);
  } else {
    gl.disable(capability);
  }
}

/**
 * @param {WebGL2RenderingContext} gl
 * @param {TexImageSource} picture
 */
function uploadTexture(gl, picture) {
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, picture);
  gl.generateMipmap(gl.TEXTURE_2D);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
  const anisotropy = gl.getExtension("EXT_texture_filter_anisotropic");
  if (anisotropy) {
    gl.texParameterf(gl.TEXTURE_2D, anisotropy.TEXTURE_MAX_ANISOTROPY_EXT, ANISOTROPY);
  }
  return texture;
}
