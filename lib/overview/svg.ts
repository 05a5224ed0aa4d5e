import { edgeStroke } from '@/lib/diagram/edge-stroke';
import type { Box } from '@/lib/diagram/geometry';
import { shownName, type Chip, type Item } from './items';
import type { OverviewLayout, PlacedItem } from './layout';
import {
  CHIP_GAP,
  chipWidth,
  END_PADDING,
  isKeyLabel,
  LABEL_LINE,
  NAME_SIZE,
  NAME_X,
  SMALL_SIZE,
} from './metrics';
import { arrowData, pathData, type PlacedLink } from './paths';
import { monoWidth, textWidth } from './text-width';

// Draws an overview as plain SVG: only shapes and text, so that slide programs can show it.

/** The page's light theme. */
export const LIGHT_COLOURS = {
  canvas: '#ffffff',
  panel: '#ffffff',
  well: '#f4f4f5',
  edge: '#d4d4d8',
  wire: '#9a9aa5',
  ink: '#18181b',
  muted: '#62626c',
  danger: '#c81e1e',
  caution: '#a14f08',
  note: '#fef9c3',
  producer: '#15803d',
  exchange: '#ea580c',
  'exchange-well': '#fff7ed',
  'exchange-edge': '#fdba74',
  queue: '#0369a1',
  consumer: '#7e22ce',
};
type Colours = typeof LIGHT_COLOURS;

export interface SvgOptions {
  title: string;
  /** A sentence under the picture, after the legend. */
  footnote?: string;
  colours?: Colours;
  /** A style sheet, for embedded fonts. */
  styles?: string;
  /** Text for the end of an item's line, such as a queue's counts. */
  statusOf?(item: Item): string;
  /** Tags to draw as lines too. */
  drawnTags?: ReadonlySet<string>;
  /** Markup to put on top. */
  overlay?: string;
}

const SANS = "'Inter Variable', Inter, Helvetica, Arial, sans-serif";
const MONO = "'JetBrains Mono Variable', Menlo, Consolas, monospace";
const MARGIN = 24;
const FOOTER_LINE = 17;

/** The outline of each kind's icon, in a square of 12 pixels. */
export const ICONS: Record<Item['kind'], { d: string; colour: keyof Colours; isFilled?: boolean }> = {
  producer: { d: 'M1.5 1.5 11 6l-9.5 4.5L3 6ZM3 6h8', colour: 'producer' },
  exchange: { d: 'M6 1l5 5-5 5-5-5Z', colour: 'exchange', isFilled: true },
  queue: { d: 'M1.5 1.5h9v9h-9ZM1.5 4.5h9M1.5 7.5h9', colour: 'queue' },
  consumer: {
    d: 'M1 6a5 5 0 1 0 10 0A5 5 0 1 0 1 6M5.3 6a.7.7 0 1 0 1.4 0a.7.7 0 1 0-1.4 0',
    colour: 'consumer',
  },
  group: { d: 'M1 2h3.5L6 3.5h5V10H1Z', colour: 'muted' },
  vhost: { d: 'M1 4V1h3M8 1h3v3M11 8v3H8M4 11H1V8', colour: 'muted' },
  note: { d: 'M1.5 1.5h9v6l-3 3h-6ZM10.5 7.5h-3v3', colour: 'caution' },
};

// XML cannot hold control characters or half of a surrogate pair.
const escape = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ').replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(
  name: string,
  attributes: Record<string, string | number | undefined>,
  content?: string,
): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${escape(String(value))}"`,
  );
  return `<${name}${written.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}

const rect = ({ x, y, width, height }: Box, more: Record<string, string | number | undefined>): string =>
  element('rect', { x, y, width, height, ...more });

/** Text whose middle is at `y`. `textLength` holds it to its computed width, whichever font the reader has. */
function text(
  content: string,
  x: number,
  y: number,
  fill: string,
  style: 'name' | 'key' | 'small' = 'small',
): string {
  const size = style === 'name' ? NAME_SIZE : SMALL_SIZE;
  return element(
    'text',
    {
      x,
      y: y + 4,
      fill,
      'font-size': size,
      'font-family': style === 'key' ? MONO : undefined,
      'font-weight': style === 'name' ? 500 : undefined,
      textLength:
        style === 'key'
          ? monoWidth(content, size)
          : Math.round(textWidth(content, size) * (style === 'name' ? 0.98 : 0.95)),
      lengthAdjust: 'spacingAndGlyphs',
    },
    escape(content),
  );
}

function drawIcon(kind: Item['kind'], x: number, y: number, colours: Colours): string {
  const { d, colour, isFilled } = ICONS[kind];
  const stroke = colours[colour];
  return element('path', {
    d,
    transform: `translate(${x} ${y - 6})`,
    stroke,
    'stroke-width': 1.2,
    'stroke-linejoin': 'round',
    fill: isFilled ? stroke : 'none',
  });
}

function drawItem(item: PlacedItem, colours: Colours, status: string): string {
  const { kind, x, y, width, height } = item;
  const middle = y + height / 2;
  const outline = {
    rx: kind === 'exchange' ? height / 2 : 6,
    fill: kind === 'exchange' ? colours['exchange-well'] : kind === 'note' ? colours.note : colours.panel,
    stroke: item.isUndeclared
      ? colours.danger
      : kind === 'exchange'
        ? colours['exchange-edge']
        : colours.edge,
    'stroke-dasharray': item.isUndeclared ? '3 2' : undefined,
  };
  let right = x + width - END_PADDING + CHIP_GAP;
  const drawChip = (chip: Chip): string => {
    const box = {
      x: (right -= chipWidth(chip) + CHIP_GAP),
      y: middle - 8,
      width: chipWidth(chip),
      height: 16,
    };
    const fill = colours[chip.colour];
    return (
      rect(box, { rx: 4, fill, 'fill-opacity': 0.09 }) +
      text(chip.text, box.x + 4 + box.width * 0.02, middle, fill)
    );
  };
  const parts = [
    item.fold ? rect({ ...item, x: x + 3, y: y + 3 }, outline) : '',
    rect(item, outline),
    drawIcon(kind, x + 8, middle, colours),
    text(shownName(item), x + NAME_X, middle, colours.ink, 'name'),
    ...item.chips.toReversed().map(drawChip),
    status && text(status, right - textWidth(status, SMALL_SIZE) - CHIP_GAP, middle, colours.muted),
  ];
  const type = item.fold?.type === 'stack' ? 'stack' : kind;
  return element('g', { 'data-kind': type, 'data-name': item.name }, parts.join(''));
}

function drawLink({ edges, path }: PlacedLink, colours: Colours): string {
  const { colour, dashes } = edgeStroke(edges[0]);
  const stroke = colours[colour as keyof Colours];
  return (
    element('path', {
      d: pathData(path),
      fill: 'none',
      stroke,
      'stroke-width': 1.2,
      'stroke-dasharray': dashes,
    }) + element('path', { d: arrowData(path), fill: stroke })
  );
}

function drawLabel(link: PlacedLink, colours: Colours): string {
  const { labelBox: box, label, isFolded } = link;
  if (!box) return '';
  const { colour } = edgeStroke(link.edges[0]);
  const fill =
    colours[
      colour === 'wire' ? (link.edges[0].kind === 'binding' ? 'ink' : 'muted') : (colour as keyof Colours)
    ];
  const top = box.y + (box.height - (label.length - 1) * LABEL_LINE) / 2;
  const lines = label.map((line, index) =>
    isKeyLabel(link)
      ? text(line, box.x + box.width - 3 - monoWidth(line, SMALL_SIZE), top + index * LABEL_LINE, fill, 'key')
      : text(line, box.x + (isFolded ? 9 : 4), top + index * LABEL_LINE, fill),
  );
  return (
    rect(box, isFolded ? { rx: 9, fill: colours.panel, stroke: colours.edge } : { fill: colours.canvas }) +
    lines.join('')
  );
}

const footerOf = ({ legend }: OverviewLayout, footnote?: string): string[] =>
  footnote ? [...legend, footnote] : legend;

/** The part of the plane that the picture covers. */
export function svgBounds(layout: OverviewLayout, footnote?: string): Box {
  const footer = footerOf(layout, footnote);
  const width = Math.max(layout.width, ...footer.map((line) => textWidth(line, SMALL_SIZE)));
  const height = layout.height + (footer.length > 0 ? 8 + footer.length * FOOTER_LINE : 0);
  return {
    x: -MARGIN,
    y: -MARGIN,
    width: Math.ceil(width) + 2 * MARGIN,
    height: Math.ceil(height) + 2 * MARGIN,
  };
}

export function drawOverview(layout: OverviewLayout, options: SvgOptions): string {
  const { colours = LIGHT_COLOURS, styles, statusOf, drawnTags, footnote } = options;
  const bounds = svgBounds(layout, footnote);
  const parts = [
    element('title', {}, escape(options.title)),
    styles && element('style', {}, styles),
    rect(bounds, { fill: colours.canvas }),
    ...layout.frames.map(
      (frame) =>
        rect(frame, { rx: 10, fill: 'none', stroke: colours.edge }) +
        drawIcon('vhost', frame.x + 14, frame.y + 16, colours) +
        text(frame.vhost, frame.x + 32, frame.y + 16, colours.ink, 'name'),
    ),
    ...layout.captions.map(({ text: caption, x, y }) => text(caption, x, y + 11, colours.muted)),
    ...layout.links.filter(({ isTag }) => !isTag).map((link) => drawLink(link, colours)),
    ...layout.links.map((link) => drawLabel(link, colours)),
    ...layout.items.map((item) => drawItem(item, colours, statusOf?.(item) ?? '')),
    ...layout.links.filter(({ id }) => drawnTags?.has(id)).map((link) => drawLink(link, colours)),
    ...footerOf(layout, footnote).map((line, index) =>
      text(line, 0, layout.height + 18 + index * FOOTER_LINE, colours.muted),
    ),
    options.overlay,
  ];
  const { x, y, width, height } = bounds;
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    width,
    height,
    viewBox: `${x} ${y} ${width} ${height}`,
    'font-family': SANS,
    'xml:space': 'preserve',
  };
  return `${element('svg', attributes, `\n${parts.filter(Boolean).join('\n')}\n`)}\n`;
}
