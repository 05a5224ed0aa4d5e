import { crc32, deflateSync } from 'node:zlib';
// Node cannot import names from gifenc's CommonJS build.
import gifenc from 'gifenc';

/** The palette's last index is kept for pixels of a GIF that are the same as in the frame before. */
const TRANSPARENT = 255;
const EXACT_COLOURS = 96;

/** Decodes a PNG to RGBA pixels. A blank browser page does the work, since Node has no decoder. */
export async function decodePng(blankPage, png) {
  const { width, height, base64 } = await blankPage.evaluate(
    async (url) => {
      const bitmap = await createImageBitmap(await (await fetch(url)).blob());
      const { width, height } = bitmap;
      const context = new OffscreenCanvas(width, height).getContext('2d');
      context.drawImage(bitmap, 0, 0);
      const { data } = context.getImageData(0, 0, width, height);
      return { width, height, base64: new Uint8Array(data.buffer).toBase64() };
    },
    `data:image/png;base64,${png.toString('base64')}`,
  );
  return { width, height, pixels: new Uint32Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer) };
}

const toRgb = (pixel) => [pixel & 255, (pixel >> 8) & 255, (pixel >> 16) & 255];

/** Chooses 255 colours for some images. The most common colours stay exact, and the others are quantised. */
function createPalette(images) {
  const counts = new Map();
  for (const { pixels } of images)
    for (const pixel of pixels) counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
  const byFrequency = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const rare = new Uint8Array(Uint32Array.from(byFrequency.slice(EXACT_COLOURS)).buffer);
  const colours = [
    ...byFrequency.slice(0, EXACT_COLOURS).map(toRgb),
    ...gifenc.quantize(rare, TRANSPARENT - EXACT_COLOURS),
  ];
  const indexes = new Map();
  const indexOf = (pixel) => {
    if (!indexes.has(pixel)) indexes.set(pixel, gifenc.nearestColorIndex(colours, toRgb(pixel)));
    return indexes.get(pixel);
  };
  return { colours, toIndexes: (pixels) => Uint8Array.from(pixels, indexOf) };
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function pngChunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
}

/** Encodes a PNG with a 256-colour palette, which is less than half the size of the browser's own. */
export function encodeIndexedPng({ width, height, pixels }) {
  const palette = createPalette([{ pixels }]);
  const indexes = palette.toIndexes(pixels);
  // Each row starts with its filter type, and 0 means none.
  const rows = Buffer.alloc((width + 1) * height);
  for (let y = 0; y < height; y++)
    rows.set(indexes.subarray(y * width, (y + 1) * width), y * (width + 1) + 1);
  const [bitDepth, indexedColour] = [8, 3];
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    pngChunk('IHDR', Buffer.from([...uint32(width), ...uint32(height), bitDepth, indexedColour, 0, 0, 0])),
    pngChunk('PLTE', Buffer.from(palette.colours.flat())),
    pngChunk('IDAT', deflateSync(rows, { level: 9 })),
    pngChunk('IEND', Buffer.alloc(0)),
  ]);
}

/** Encodes `{png, delayMs}` frames as a looping GIF. Each frame stores only the pixels that changed. */
export async function encodeGif(blankPage, frames) {
  const samples = [frames[0], frames[frames.length >> 1], frames.at(-1)];
  const palette = createPalette(await Promise.all(samples.map(({ png }) => decodePng(blankPage, png))));
  const globalPalette = Array.from({ length: 256 }, (_, index) => palette.colours[index] ?? [0, 0, 0]);
  const encoder = gifenc.GIFEncoder();
  let previous;
  for (const { png, delayMs } of frames) {
    const { width, height, pixels } = await decodePng(blankPage, png);
    const indexes = palette.toIndexes(pixels);
    const changes = indexes.map((index, place) => (index === previous?.[place] ? TRANSPARENT : index));
    encoder.writeFrame(changes, width, height, {
      palette: previous ? undefined : globalPalette,
      delay: delayMs,
      transparent: previous !== undefined,
      transparentIndex: TRANSPARENT,
      dispose: 1,
    });
    previous = indexes;
  }
  encoder.finish();
  return encoder.bytes();
}
