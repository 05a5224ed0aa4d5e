import { player } from '../../run/player';
import { shapes } from './looks';
import type { Dot } from './place';

/** Half the side of a square that holds any shape with its outline. */
const REACH = 12;
/** A merged dot grows with its message count in this many steps, up to 1.5 times the normal size. */
const GROWTHS = 8;

/**
 * Paints one dot around the origin: its shape, in its routing key's colour, with a symbol or the key's
 * letter.
 */
function drawShape(context: CanvasRenderingContext2D, { look, routingKey }: Dot, paper: string): void {
  const { outline, sign, hollow } = shapes[look];
  const { colour, letter } = player.keys.of(routingKey);
  const path = new Path2D(outline);
  context.lineCap = context.lineJoin = 'round';
  context.lineWidth = hollow ? 2 : 3;
  context.fillStyle = hollow ? paper : colour;
  context.strokeStyle = hollow ? colour : paper;
  context.stroke(path);
  context.fill(path);
  context.lineWidth = 2;
  if (hollow) context.stroke(path);
  else context.strokeStyle = 'white';
  if (sign) context.stroke(new Path2D(sign));
  Object.assign(context, { fillStyle: 'white', font: '700 9.5px "Inter Variable"', textAlign: 'center' });
  if (look === 'plain') context.fillText(letter, 0, 3.4);
}

/**
 * A cache of small images, one for each kind of dot at one scale. Copying an image is several times faster
 * than drawing its paths and letter.
 */
export class Stamps {
  private readonly made = new Map<string, HTMLCanvasElement>();

  /** `scale` is device pixels per canvas unit. `background` is the colour behind the dots. */
  constructor(
    readonly scale: number,
    readonly paper: string,
  ) {}

  of(dot: Dot): HTMLCanvasElement {
    const { colour, letter } = player.keys.of(dot.routingKey);
    const growth = Math.round(Math.min(1, Math.log10(dot.count) / 2) * GROWTHS);
    const key = dot.look + colour + letter + growth;
    let stamp = this.made.get(key);
    if (stamp) return stamp;
    this.made.set(key, (stamp = document.createElement('canvas')));
    const scale = this.scale * (1 + growth / GROWTHS / 2);
    const half = Math.ceil(REACH * scale);
    stamp.width = stamp.height = 2 * half;
    const context = stamp.getContext('2d');
    context?.setTransform(scale, 0, 0, scale, half, half);
    if (context) drawShape(context, dot, this.paper);
    return stamp;
  }
}
