import { player } from '../../run/player';
import { shapes } from './looks';
import type { Dot } from './place';

/** Half the side of a square that holds any shape with its outline. */
const REACH = 12;
/** Merged dots grow in this many steps, to half as large again. */
const GROWTHS = 8;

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

/** Each kind of dot is drawn once at a scale, and then copied, which is several times quicker than its paths and letter. */
export class Stamps {
  private readonly made = new Map<string, HTMLCanvasElement>();

  /** `scale` is in the screen's own pixels to one of the drawing, and `paper` is the colour behind it. */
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
