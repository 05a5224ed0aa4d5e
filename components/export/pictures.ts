import { GIFEncoder } from 'gifenc';
import { InputError } from '@/lib/document/load';
import { FRAME_MS, frameTimes } from '@/lib/trace/frames';
import { Picture } from '@/lib/trace/picture';
import { boxes } from '../canvas/scene';
import { settle, useEditor } from '../editor/store';
import { player } from '../run/player';
import { download } from '../ui/browser';
import { tell } from '../ui/toasts';
import { embeddedFonts } from './lettering';
import { indexChanges, UNCHANGED } from './palette';
import { Sheet } from './sheet';

/** Browsers cannot make a canvas much larger than this. */
const LARGEST_PX = 8_000;
const GIF_PX = 1_280;
const GIF_FRAMES = 200;
const LAST_FRAME_MS = 1_500;
const FRAMES_A_REPORT = 20;

async function paint(sheet: Sheet, picture: Picture, scale: number): Promise<CanvasRenderingContext2D> {
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([sheet.svg(picture)], { type: 'image/svg+xml' }));
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const [width, height] = [Math.round(sheet.bounds.width * scale), Math.round(sheet.bounds.height * scale)];
  const context = Object.assign(document.createElement('canvas'), { width, height }).getContext('2d', {
    willReadFrequently: true,
  });
  if (!context) throw new Error('The browser gives no canvas to draw on.');
  context.drawImage(image, 0, 0, width, height);
  return context;
}

function scaleWithin({ bounds }: Sheet, pixels: number): number {
  return Math.min(2, pixels / Math.max(bounds.width, bounds.height));
}

async function png(sheet: Sheet): Promise<Blob> {
  const { canvas } = await paint(sheet, player.picture, scaleWithin(sheet, LARGEST_PX));
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error('The browser could not encode it.');
  return blob;
}

async function gif(sheet: Sheet): Promise<Uint8Array<ArrayBuffer>> {
  const picture = new Picture(player.reel);
  const times = frameTimes(player.reel, player.picture.playhead, GIF_FRAMES);
  if (times.length === 0)
    throw new InputError('A GIF shows the messages that moved before the playhead. Send some first.');

  const frameAt = async (time: number): Promise<ImageData> => {
    picture.seek(time);
    const context = await paint(sheet, picture, scaleWithin(sheet, GIF_PX));
    return context.getImageData(0, 0, context.canvas.width, context.canvas.height);
  };

  const encoder = GIFEncoder();
  let before: Uint32Array | undefined;
  for (const [index, time] of times.entries()) {
    if (index % FRAMES_A_REPORT === 0)
      tell(`Making the GIF: frame ${index + 1} of ${times.length}…`, { calm: true });
    const { data, width, height } = await frameAt(time);
    const pixels = new Uint32Array(data.buffer);
    const { indexes, palette } = indexChanges(pixels, before);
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
  tell(`The GIF is ready: ${times.length} frames.`, { calm: true });
  return encoder.bytes();
}

/**
 * Downloads the canvas at the playhead as a PNG or an SVG, or the latest movement before the playhead as a
 * GIF.
 */
export async function exportPicture(format: 'png' | 'svg' | 'gif'): Promise<void> {
  settle();
  try {
    if (boxes().size === 0) throw new InputError('There is nothing on the canvas yet.');
    const sheet = new Sheet(await embeddedFonts());
    const content = format === 'svg' ? sheet.svg(player.picture) : await { png, gif }[format](sheet);
    download(
      useEditor.getState().committed.title,
      format,
      content,
      `image/${format === 'svg' ? 'svg+xml' : format}`,
    );
  } catch (error) {
    tell(
      error instanceof InputError
        ? error.message
        : `The picture could not be made. ${(error as Error).message}`,
    );
  }
}
