import { GIFEncoder } from 'gifenc';
import { canvasStore, nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import type { Player } from '@/components/state/playback/player';
import type { Workbench } from '@/components/state/workbench';
import { download } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { InputError } from '@/lib/document/io/load';
import { FRAME_MS, frameTimes } from '@/lib/playback/animation-frames';
import { Playback } from '@/lib/playback/playback';
import { indexChangedPixels, UNCHANGED } from './gif-palette';
import { overviewRenderer } from './overview-renderer';
import { DetailRenderer, type SvgRenderer } from './svg-renderer';
import { embeddedFonts } from './svg-text';

/** Browsers cannot make a canvas much larger than this. */
const MAX_PNG_PX = 8_000;
const MAX_GIF_PX = 1_280;
const MAX_GIF_FRAMES = 200;
const LAST_FRAME_MS = 1_500;
const FRAMES_PER_PROGRESS_TOAST = 20;

async function rasterise(
  renderer: SvgRenderer,
  playback: Playback,
  scale: number,
): Promise<CanvasRenderingContext2D> {
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([renderer.render(playback)], { type: 'image/svg+xml' }));
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const [width, height] = [
    Math.round(renderer.bounds.width * scale),
    Math.round(renderer.bounds.height * scale),
  ];
  const context = Object.assign(document.createElement('canvas'), { width, height }).getContext('2d', {
    willReadFrequently: true,
  });
  if (!context) throw new Error('The browser could not create a canvas to draw on.');
  context.drawImage(image, 0, 0, width, height);
  return context;
}

function scaleWithin({ bounds }: SvgRenderer, pixels: number): number {
  return Math.min(2, pixels / Math.max(bounds.width, bounds.height));
}

async function renderPng(player: Player, renderer: SvgRenderer): Promise<Blob> {
  const { canvas } = await rasterise(renderer, player.playback, scaleWithin(renderer, MAX_PNG_PX));
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error('The browser could not encode it.');
  return blob;
}

async function renderGif(player: Player, renderer: SvgRenderer): Promise<Uint8Array<ArrayBuffer>> {
  const playback = new Playback(player.timeline);
  const times = frameTimes(player.timeline, player.playback.playhead, MAX_GIF_FRAMES);
  if (times.length === 0)
    throw new InputError('A GIF shows the messages that moved before the playhead. Send some first.');

  const frameAt = async (time: number): Promise<ImageData> => {
    playback.seek(time);
    const context = await rasterise(renderer, playback, scaleWithin(renderer, MAX_GIF_PX));
    return context.getImageData(0, 0, context.canvas.width, context.canvas.height);
  };

  const encoder = GIFEncoder();
  let before: Uint32Array | undefined;
  for (const [index, time] of times.entries()) {
    if (index % FRAMES_PER_PROGRESS_TOAST === 0)
      showToast(`Making the GIF: frame ${index + 1} of ${times.length}…`, { isInfo: true });
    const { data, width, height } = await frameAt(time);
    const pixels = new Uint32Array(data.buffer);
    const { indexes, palette } = indexChangedPixels(pixels, before);
    const delay = index === times.length - 1 ? LAST_FRAME_MS : FRAME_MS;
    encoder.writeFrame(indexes, width, height, {
      palette,
      delay,
      transparent: index > 0,
      transparentIndex: UNCHANGED,
      dispose: 1,
    });
    before = pixels;
  }
  encoder.finish();
  showToast(`The GIF is ready: ${times.length} frames.`, { isInfo: true });
  return encoder.bytes();
}

/**
 * Downloads the canvas at the playhead as a PNG or an SVG, or the latest movement before the playhead as a
 * GIF.
 */
export async function exportImage(workbench: Workbench, format: 'png' | 'svg' | 'gif'): Promise<void> {
  workbench.editor.commitDraft();
  try {
    if (nodeBoxes(workbench).size === 0) throw new InputError('There is nothing on the canvas yet.');
    const fonts = await embeddedFonts();
    const { overview } = canvasStore(workbench).getState();
    const renderer = overview
      ? overviewRenderer(workbench, overview.layout, fonts)
      : new DetailRenderer(workbench, fonts);
    const content =
      format === 'svg'
        ? renderer.render(workbench.player.playback)
        : await { png: renderPng, gif: renderGif }[format](workbench.player, renderer);
    download(
      workbench.editor.getState().committed.title,
      format,
      content,
      `image/${format === 'svg' ? 'svg+xml' : format}`,
    );
  } catch (error) {
    showToast(
      error instanceof InputError
        ? error.message
        : `The picture could not be made. ${(error as Error).message}`,
    );
  }
}
