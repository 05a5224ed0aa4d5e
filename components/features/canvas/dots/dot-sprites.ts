import type { Player } from '@/components/state/playback/player';
import { dotShapes } from './dot-shapes';
import type { Dot } from './position-dots';

/** Half the side of a square that holds any shape with its outline. */
const SPRITE_RADIUS = 12;
/** A merged dot grows with its message count in this many steps, up to 1.5 times the normal size. */
const SIZE_STEPS = 8;

/**
 * Paints one dot around the origin: its shape, in its routing key's colour, with a symbol or the key's
 * letter.
 */
function drawDot(
  player: Player,
  context: CanvasRenderingContext2D,
  { look, routingKey }: Dot,
  background: string,
): void {
  const { outline, symbol, hollow } = dotShapes[look];
  const { colour, letter } = player.keyStyles.of(routingKey);
  const path = new Path2D(outline);
  context.lineCap = context.lineJoin = 'round';
  context.lineWidth = hollow ? 2 : 3;
  context.fillStyle = hollow ? background : colour;
  context.strokeStyle = hollow ? colour : background;
  context.stroke(path);
  context.fill(path);
  context.lineWidth = 2;
  if (hollow) context.stroke(path);
  else context.strokeStyle = 'white';
  if (symbol) context.stroke(new Path2D(symbol));
  Object.assign(context, { fillStyle: 'white', font: '700 9.5px "Inter Variable"', textAlign: 'center' });
  if (look === 'plain') context.fillText(letter, 0, 3.4);
}

/**
 * A cache of small images, one for each kind of dot at one scale. Copying an image is several times faster
 * than drawing its paths and letter.
 */
export class DotSprites {
  private readonly cache = new Map<string, HTMLCanvasElement>();

  /** `scale` is device pixels per canvas unit. `background` is the colour behind the dots. */
  constructor(
    private readonly player: Player,
    readonly scale: number,
    readonly background: string,
  ) {}

  spriteFor(dot: Dot): HTMLCanvasElement {
    const { colour, letter } = this.player.keyStyles.of(dot.routingKey);
    const sizeStep = Math.round(Math.min(1, Math.log10(dot.count) / 2) * SIZE_STEPS);
    const key = dot.look + colour + letter + sizeStep;
    let sprite = this.cache.get(key);
    if (sprite) return sprite;
    this.cache.set(key, (sprite = document.createElement('canvas')));
    const scale = this.scale * (1 + sizeStep / SIZE_STEPS / 2);
    const half = Math.ceil(SPRITE_RADIUS * scale);
    sprite.width = sprite.height = 2 * half;
    const context = sprite.getContext('2d');
    context?.setTransform(scale, 0, 0, scale, half, half);
    if (context) drawDot(this.player, context, dot, this.background);
    return sprite;
  }
}
