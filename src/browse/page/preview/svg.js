// Turns an SVG into pixels. As an image's source, it can neither run a script nor load anything.

/** In pixels, so that it stays sharp when enlarged. */
const LONGER_SIDE = 2048;
/** What a browser gives an image that names no size. */
const DEFAULT_SIZE = { width: 300, height: 150 };

/**
 * A PNG of the drawing, and the size that the drawing names.
 * @param {Blob} svg
 */
export async function rasterize(svg) {
  const image = new Image();
  image.src = await dataUrlOf(svg);
  await image.decode();

  const width = image.naturalWidth || DEFAULT_SIZE.width;
  const height = image.naturalHeight || DEFAULT_SIZE.height;
  const scale = LONGER_SIDE / Math.max(width, height);
  const canvas = new OffscreenCanvas(Math.ceil(width * scale), Math.ceil(height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return { png: await canvas.convertToBlob(), size: { width, height } };
}

/**
 * Unlike a `blob:` address, this does not give the drawing the page's origin.
 * @param {Blob} blob
 * @returns {Promise<string>}
 */
function dataUrlOf(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.addEventListener("load", () => resolve(String(reader.result)));
    reader.addEventListener("error", () => reject(reader.error));
    reader.readAsDataURL(blob);
  });
}
