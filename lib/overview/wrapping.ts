import { maxOf } from '@/lib/document/collections';
import { totalWidth, type Band, type Block } from './blocks';
import type { Slot } from './layers';

// A block that is wider than the window is wrapped like a line of text. Its links run back to the left between the
// bands.

export const LANE_GAP = 5;
/** The room at both sides of a band, in which the links turn. */
export const BAND_MARGIN = 32;
/** More links than this cannot be told apart on their way back, so a block is not wrapped there. */
const MAX_LANES = 4;

/** Returns the block itself if it is narrow enough, or cannot be wrapped. */
export function wrapBlock(block: Block, maxWidth: number): Block {
  const { layers, widths } = block;
  if (block.hub || totalWidth(widths) <= maxWidth) return block;
  const returningTo = (layer: number): Slot[] =>
    (layers[layer - 1] ?? []).filter(({ after }) => after.length > 0);
  const widthOf = (first: number, end: number): number =>
    totalWidth(widths.slice(first, end)) + (first > 0 ? 2 : 1) * BAND_MARGIN;
  const starts = [0];
  for (let layer = 1, lastBreak = 0; layer < layers.length; layer++) {
    const first = starts.at(-1) as number;
    if (returningTo(layer).length <= MAX_LANES) lastBreak = layer;
    if (lastBreak > first && widthOf(first, layer + 1) > maxWidth) starts.push(lastBreak);
  }
  if (starts.length === 1) return block;

  let height = 0;
  const bands = starts.map((firstLayer, index): Band => {
    const returning = returningTo(firstLayer);
    const slots = layers.slice(firstLayer, starts[index + 1]).flat();
    const top = Math.min(...slots.map((slot) => slot.y - slot.height / 2));
    const laneY = height + LANE_GAP;
    const shift = (index === 0 ? 0 : laneY + (returning.length + 1) * LANE_GAP) - top;
    height = maxOf(slots, (slot) => slot.y + slot.height / 2) + shift;
    return { firstLayer, shift, returning, laneY };
  });
  const width = maxOf([...starts.keys()], (index) =>
    widthOf(starts[index] ?? 0, starts[index + 1] ?? layers.length),
  );
  return { ...block, height, wrapped: { bands, width } };
}
