import { nearestColorIndex } from 'gifenc';

/**
 * The palette's last index marks a pixel that is the same as in the previous frame, which keeps a GIF small.
 */
export const UNCHANGED = 255;

const channelsOf = (pixel: number): number[] => [pixel & 255, (pixel >> 8) & 255, (pixel >> 16) & 255];

/**
 * Converts the changed pixels of a frame to indexes into a new palette. The most common colours are kept
 * exactly, because otherwise a dot would leave a trail of slightly wrong background.
 */
export function indexChangedPixels(
  pixels: Uint32Array,
  before?: Uint32Array,
): { indexes: Uint8Array; palette: number[][] } {
  const offsets: number[] = [];
  const counts = new Map<number, number>();
  for (let offset = 0; offset < pixels.length; offset++) {
    const pixel = pixels[offset] as number;
    if (pixel === before?.[offset]) continue;
    offsets.push(offset);
    counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
  }

  const colours = [...counts].sort((a, b) => b[1] - a[1]).map(([pixel]) => pixel);
  const palette = colours.slice(0, UNCHANGED).map(channelsOf);
  const indexOf = new Map(
    colours.map((pixel, rank) => [
      pixel,
      rank < UNCHANGED ? rank : nearestColorIndex(palette, channelsOf(pixel)),
    ]),
  );
  const indexes = new Uint8Array(pixels.length).fill(UNCHANGED);
  for (const offset of offsets) indexes[offset] = indexOf.get(pixels[offset] as number) ?? 0;
  while (palette.length <= UNCHANGED) palette.push([0, 0, 0]);
  return { indexes, palette };
}
