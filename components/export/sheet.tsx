import type { ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { noteId } from '@/lib/document/notes';
import type { Document } from '@/lib/document/schema';
import { frameId } from '@/lib/document/vhosts';
import type { GraphLink } from '@/lib/routing/graph';
import type { Picture } from '@/lib/trace/picture';
import { shapes } from '../canvas/dots/looks';
import { placeDots, type Dot } from '../canvas/dots/place';
import { strokeOf } from '../canvas/edges/edge';
import { LABEL_HEIGHT, labelTexts, sizeOfLabels } from '../canvas/edges/label-texts';
import { curveOf, labelBox, straight, type Route } from '../canvas/edges/routes';
import { framesOf } from '../canvas/frames';
import { around, arrowOf, grown, pathOf, pointOn, type Box, type Curve } from '../canvas/geometry';
import { boxes, useScene } from '../canvas/scene';
import { shownDocument } from '../canvas/shown';
import { drawingOf } from '../editor/graph';
import { player } from '../run/player';
import { NodeFigure } from './figures';
import { currentPaints, Label, widthOf, wrap, type Paints } from './lettering';

/** Room for the failure counts, and for the dots that fall from a node. */
const MARGIN = 44;

interface Wire {
  link: GraphLink;
  curve: Curve;
  label?: Box;
}

function WireFigure({ link, curve, paints }: Wire & { paints: Paints }): ReactNode {
  const { colour, dashes } = strokeOf(link);
  const paint = paints[colour as keyof Paints];
  return (
    <>
      <path
        d={pathOf(curve)}
        fill="none"
        stroke={paint}
        strokeWidth={1.5}
        strokeDasharray={dashes}
        strokeLinecap="round"
      />
      <path d={arrowOf(curve)} fill={paint} />
    </>
  );
}

function WireLabels({ link, label, paints }: Wire & { paints: Paints }): ReactNode {
  if (!label) return null;
  const [mono, { colour, dashes }] = [link.kind === 'binding', strokeOf(link)];
  const fill = dashes ? paints[colour as keyof Paints] : paints[mono ? 'ink' : 'muted'];
  return labelTexts(link).map((text, line) => {
    const [x, y, width] = [
      label.x + label.width / 2,
      label.y + line * LABEL_HEIGHT,
      Math.min(label.width, widthOf(text, 11.5, mono) + 14),
    ];
    return (
      <g key={line}>
        <rect
          x={x - width / 2}
          y={y + 1}
          width={width}
          height={LABEL_HEIGHT - 2}
          rx={6}
          fill={paints.panel}
          stroke={dashes ? fill : paints.edge}
        />
        <Label x={x} y={y + 16} centred mono={mono} most={width - 8} fill={fill} text={text} />
      </g>
    );
  });
}

function DotFigure({ x, y, look, routingKey, opacity, paints }: Dot & { paints: Paints }): ReactNode {
  const [{ outline, sign, hollow }, { colour, letter }] = [shapes[look], player.keys.of(routingKey)];
  return (
    <g
      transform={`translate(${x} ${y})`}
      opacity={opacity}
      strokeWidth={2}
      strokeLinecap="round"
      strokeLinejoin="round"
    >
      <path d={outline} fill={hollow ? paints.panel : colour} stroke={hollow ? colour : paints.panel} />
      {sign && <path d={sign} fill="none" stroke={hollow ? colour : '#fff'} />}
      {look === 'plain' && <Label x={0} y={3.4} size={9.5} bold centred fill="#fff" text={letter} />}
    </g>
  );
}

/** Captures the canvas's current layout, and renders it as SVG for any moment of the run. */
export class Sheet {
  readonly bounds: Box;
  private readonly document: Document = shownDocument();
  private readonly boxes = boxes(this.document);
  private readonly frames = framesOf(this.document, this.boxes);
  private readonly routes: ReadonlyMap<string, Route> = useScene.getState().routes;
  private readonly paints = currentPaints();
  private readonly wires: Wire[];

  constructor(private readonly styles: string) {
    this.wires = [...drawingOf(this.document).links.values()].flatMap((link) => {
      const [from, to, size, route = straight] = [
        this.boxes.get(link.source),
        this.boxes.get(link.target),
        sizeOfLabels(link),
        this.routes.get(link.id),
      ];
      const curve = from && to && curveOf(link, from, to, route);
      return curve ? { link, curve, label: size && labelBox(curve, route.labelAt, size) } : [];
    });
    const bulges = this.wires.flatMap(({ curve }) =>
      [0.25, 0.5, 0.75].map((t) => ({ ...pointOn(curve, t), width: 0, height: 0 })),
    );
    const { x, y, width, height } = grown(
      around([
        ...this.boxes.values(),
        ...this.frames.values(),
        ...bulges,
        ...this.wires.flatMap(({ label }) => label ?? []),
      ]),
      MARGIN,
    );
    this.bounds = { x: Math.floor(x), y: Math.floor(y), width: Math.ceil(width), height: Math.ceil(height) };
  }

  svg(picture: Picture): string {
    const holder = document.createElement('div');
    const root = createRoot(holder);
    flushSync(() => root.render(this.figure(picture)));
    const text = new XMLSerializer().serializeToString(holder.firstChild ?? holder);
    root.unmount();
    return text;
  }

  private figure(picture: Picture): ReactNode {
    const { bounds, document: drawn, paints, routes, wires } = this;
    const dots = placeDots(picture.flights, picture.playhead, {
      box: (id) => this.boxes.get(id),
      routes,
      zoom: 1,
    });
    const placed = (id: string, draw: (box: Box) => ReactNode): ReactNode => {
      const box = this.boxes.get(id);
      return (
        box && (
          <g key={id} transform={`translate(${box.x} ${box.y})`}>
            {draw(box)}
          </g>
        )
      );
    };
    return (
      <svg
        width={bounds.width}
        height={bounds.height}
        viewBox={`${bounds.x} ${bounds.y} ${bounds.width} ${bounds.height}`}
      >
        <style>{this.styles}</style>
        <rect {...bounds} fill={paints.canvas} />
        {[...this.frames].map(([vhost, box]) => {
          const broker = drawn.vhosts.find(({ name }) => name === vhost)?.broker;
          const isDown = picture.view(frameId(vhost))?.doings.outage !== undefined;
          const text = `${vhost}${broker === undefined ? '' : ` on ${broker}`}${isDown ? ': its broker is down' : ''}`;
          return (
            <g key={vhost}>
              <rect {...box} rx={16} fill="none" stroke={isDown ? paints.danger : paints.edge} />
              <Label
                x={box.x + 14}
                y={box.y + 22}
                size={13}
                bold
                most={box.width - 28}
                fill={paints.ink}
                text={text}
              />
            </g>
          );
        })}
        {wires.map((wire) => (
          <WireFigure key={wire.link.id} {...wire} paints={paints} />
        ))}
        {wires.map((wire) => (
          <WireLabels key={wire.link.id} {...wire} paints={paints} />
        ))}
        {[...drawingOf(drawn).nodes.values()].map((node) =>
          placed(node.id, (box) => (
            <NodeFigure
              {...box}
              node={node}
              view={picture.view(node.id)}
              document={drawn}
              paints={paints}
              time={picture.playhead}
            />
          )),
        )}
        {drawn.notes.map(({ text }, index) =>
          placed(noteId(index), ({ width, height }) => (
            <>
              <rect width={width} height={height} rx={6} fill={paints.note} />
              {wrap(text, width - 24, 13).map((line, row) => (
                <Label key={row} x={12} y={24 + row * 17.9} size={13} fill={paints.ink} text={line} />
              ))}
            </>
          )),
        )}
        {dots.map((dot, index) => (
          <DotFigure key={index} {...dot} paints={paints} />
        ))}
      </svg>
    );
  }
}
