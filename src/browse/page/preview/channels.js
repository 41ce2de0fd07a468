// A picture with only some of its channels.

/** @typedef {"R" | "G" | "B" | "A"} Channel */

/** @type {Channel[]} in the order of a pixel's bytes */
export const CHANNELS = ["R", "G", "B", "A"];

/**
 * One channel alone is grey. Otherwise a colour that is left out is 0, and alpha is opaque.
 * @param {ImageData} pixels
 * @param {Channel[]} shown
 */
export function mix(pixels, shown) {
  const { data, width, height } = pixels;
  const mixed = new ImageData(width, height);
  const out = mixed.data;
  CHANNELS.forEach((channel, target) => {
    const source = sourceOf(channel, shown);
    if (source !== null) {
      const from = CHANNELS.indexOf(source);
      for (let at = 0; at < out.length; at += 4) {
        out[at + target] = data[at + from];
      }
    } else if (channel === "A") {
      for (let at = target; at < out.length; at += 4) {
        out[at] = 255;
      }
    }
  });
  return mixed;
}

/**
 * @param {Channel} channel of the mix
 * @param {Channel[]} shown
 */
function sourceOf(channel, shown) {
  if (shown.length === 1) {
    return channel === "A" ? null : shown[0];
  }
  return shown.includes(channel) ? channel : null;
}

/**
 * A 2D canvas multiplies colour by alpha, and so loses it where alpha is 0. The game's textures
 * often keep unrelated data in alpha, so the pixels are read through WebGL, which does not.
 * @param {Blob} file
 */
export async function exactPixels(file) {
  const bitmap = await createImageBitmap(file, {
    premultiplyAlpha: "none",
    colorSpaceConversion: "none",
  });
  const gl = document.createElement("canvas").getContext("webgl2");
  try {
    if (!gl) {
      throw new Error("Channels need WebGL 2, which this browser lacks or has turned off");
    }
    return readThrough(gl, bitmap);
  } finally {
    bitmap.close();
    gl?.getExtension("WEBGL_lose_context")?.loseContext();
  }
}

/**
 * @param {WebGL2RenderingContext} gl
 * @param {ImageBitmap} bitmap
 */
function readThrough(gl, bitmap) {
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
  if (gl.checkFramebufferStatus(gl.FRAMEBUFFER) !== gl.FRAMEBUFFER_COMPLETE) {
    throw new Error("The picture is too large for the graphics card to split into channels");
  }
  const pixels = new ImageData(bitmap.width, bitmap.height);
  gl.readPixels(0, 0, pixels.width, pixels.height, gl.RGBA, gl.UNSIGNED_BYTE, pixels.data);
  return pixels;
}
