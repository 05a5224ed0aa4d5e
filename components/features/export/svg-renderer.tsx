import type { ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { dotShapes } from '@/components/features/canvas/dots/dot-shapes';
import { detailGeometry, positionDots, type Dot } from '@/components/features/canvas/dots/position-dots';
import { shownLabelLines, edgeLabelSize, LABEL_HEIGHT } from '@/lib/diagram/edge-label-text';
import {
  edgeCurve,
  labelBox,
  straightShape,
  type EdgeShape,
} from '@/components/features/canvas/layout/edge-shapes';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { vhostFrames } from '@/components/features/canvas/layout/vhost-frames';
import { canvasStore, nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useWorkbench, WorkbenchContext } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import {
  arrowheadPath,
  boundingBox,
  curvePath,
  expandBox,
  pointOnCurve,
  type Box,
  type Curve,
} from '@/lib/diagram/geometry';
import { noteId } from '@/lib/document/edits/notes';
import { frameId } from '@/lib/document/edits/vhosts';
import type { Document } from '@/lib/document/schema';
import type { Playback } from '@/lib/playback/playback';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { SvgNode } from './svg-nodes';
import { currentColours, SvgText, textWidth, wrapText, type ThemeColours } from './svg-text';

/** Room for the failure counts, and for the dots that fall from a node. */
const MARGIN = 44;

interface PlacedEdge {
  edge: GraphEdge;
  curve: Curve;
  label?: Box;
}

function SvgEdge({ edge, curve, colours }: PlacedEdge & { colours: ThemeColours }): ReactNode {
  const { colour, dashes } = edgeStroke(edge);
  const stroke = colours[colour as keyof ThemeColours];
  return (
    <>
      <path
        d={curvePath(curve)}
        fill="none"
        stroke={stroke}
        strokeWidth={1.5}
        strokeDasharray={dashes}
        strokeLinecap="round"
      />
      <path d={arrowheadPath(curve)} fill={stroke} />
    </>
  );
}

function SvgEdgeLabels({ edge, label, colours }: PlacedEdge & { colours: ThemeColours }): ReactNode {
  if (!label) return null;
  const [mono, { colour, dashes }] = [edge.kind === 'binding', edgeStroke(edge)];
  const fill = dashes ? colours[colour as keyof ThemeColours] : colours[mono ? 'ink' : 'muted'];
  return shownLabelLines(edge).map((text, line) => {
    const [x, y, width] = [
      label.x + label.width / 2,
      label.y + line * LABEL_HEIGHT,
      Math.min(label.width, textWidth(text, 11.5, mono) + 14),
    ];
    return (
      <g key={line}>
        <rect
          x={x - width / 2}
          y={y + 1}
          width={width}
          height={LABEL_HEIGHT - 2}
          rx={6}
          fill={colours.panel}
          stroke={dashes ? fill : colours.edge}
        />
        <SvgText x={x} y={y + 16} centred mono={mono} maxWidth={width - 8} fill={fill} text={text} />
      </g>
    );
  });
}

export function SvgDot({
  x,
  y,
  look,
  routingKey,
  opacity,
  colours,
}: Dot & { colours: ThemeColours }): ReactNode {
  const { player } = useWorkbench();
  const [{ outline, symbol, hollow }, { colour, letter }] = [
    dotShapes[look],
    player.keyStyles.of(routingKey),
  ];
  return (
    <g
      transform={`translate(${x} ${y})`}
      opacity={opacity}
      strokeWidth={2}
      strokeLinecap="round"
      strokeLinejoin="round"
    >
      <path d={outline} fill={hollow ? colours.panel : colour} stroke={hollow ? colour : colours.panel} />
      {symbol && <path d={symbol} fill="none" stroke={hollow ? colour : '#fff'} />}
      {look === 'plain' && <SvgText x={0} y={3.4} size={9.5} bold centred fill="#fff" text={letter} />}
    </g>
  );
}

export function renderToText(workbench: Workbench, element: ReactNode): string {
  const container = document.createElement('div');
  const root = createRoot(container);
  // A new React root does not inherit the context of the page.
  flushSync(() => root.render(<WorkbenchContext value={workbench}>{element}</WorkbenchContext>));
  const text = new XMLSerializer().serializeToString(container.firstChild ?? container);
  root.unmount();
  return text;
}

/** Captures the canvas's current layout, and renders it as SVG for any moment of the run. */
export interface SvgRenderer {
  bounds: Box;
  render(playback: Playback): string;
}

export class DetailRenderer implements SvgRenderer {
  readonly bounds: Box;
  private readonly document: Document;
  private readonly boxes: Map<string, Box>;
  private readonly frames: Map<string, Box>;
  private readonly edgeShapes: ReadonlyMap<string, EdgeShape>;
  private readonly colours = currentColours();
  private readonly placedEdges: PlacedEdge[];

  constructor(
    private readonly workbench: Workbench,
    private readonly styles: string,
  ) {
    this.document = displayedDocument(workbench);
    this.boxes = nodeBoxes(workbench, this.document);
    this.frames = vhostFrames(this.document, this.boxes);
    this.edgeShapes = canvasStore(workbench).getState().edgeShapes;
    this.placedEdges = [...placedGraphOf(this.document).edges.values()].flatMap((edge) => {
      const [from, to, size, shape = straightShape] = [
        this.boxes.get(edge.source),
        this.boxes.get(edge.target),
        edgeLabelSize(edge),
        this.edgeShapes.get(edge.id),
      ];
      const curve = from && to && edgeCurve(edge, from, to, shape);
      return curve ? { edge, curve, label: size && labelBox(curve, shape.labelAt, size) } : [];
    });
    const curveSamples = this.placedEdges.flatMap(({ curve }) =>
      [0.25, 0.5, 0.75].map((t) => ({ ...pointOnCurve(curve, t), width: 0, height: 0 })),
    );
    const { x, y, width, height } = expandBox(
      boundingBox([
        ...this.boxes.values(),
        ...this.frames.values(),
        ...curveSamples,
        ...this.placedEdges.flatMap(({ label }) => label ?? []),
      ]),
      MARGIN,
    );
    this.bounds = { x: Math.floor(x), y: Math.floor(y), width: Math.ceil(width), height: Math.ceil(height) };
  }

  render(playback: Playback): string {
    return renderToText(this.workbench, this.createElement(playback));
  }

  private createElement(playback: Playback): ReactNode {
    const { bounds, document: drawn, colours, edgeShapes, placedEdges } = this;
    const dots = positionDots(playback.dots, playback.playhead, {
      ...detailGeometry((id) => this.boxes.get(id), edgeShapes),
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
        <rect {...bounds} fill={colours.canvas} />
        {[...this.frames].map(([vhost, box]) => {
          const broker = drawn.vhosts.find(({ name }) => name === vhost)?.broker;
          const isDown = playback.view(frameId(vhost))?.activity.outage !== undefined;
          const text = `${vhost}${broker === undefined ? '' : ` on ${broker}`}${isDown ? ': its broker is down' : ''}`;
          return (
            <g key={vhost}>
              <rect {...box} rx={16} fill="none" stroke={isDown ? colours.danger : colours.edge} />
              <SvgText
                x={box.x + 14}
                y={box.y + 22}
                size={13}
                bold
                maxWidth={box.width - 28}
                fill={colours.ink}
                text={text}
              />
            </g>
          );
        })}
        {placedEdges.map((placedEdge) => (
          <SvgEdge key={placedEdge.edge.id} {...placedEdge} colours={colours} />
        ))}
        {placedEdges.map((placedEdge) => (
          <SvgEdgeLabels key={placedEdge.edge.id} {...placedEdge} colours={colours} />
        ))}
        {[...placedGraphOf(drawn).nodes.values()].map((node) =>
          placed(node.id, (box) => (
            <SvgNode
              {...box}
              node={node}
              view={playback.view(node.id)}
              document={drawn}
              colours={colours}
              time={playback.playhead}
            />
          )),
        )}
        {drawn.notes.map(({ text }, index) =>
          placed(noteId(index), ({ width, height }) => (
            <>
              <rect width={width} height={height} rx={6} fill={colours.note} />
              {wrapText(text, width - 24, 13).map((line, row) => (
                <SvgText key={row} x={12} y={24 + row * 17.9} size={13} fill={colours.ink} text={line} />
              ))}
            </>
          )),
        )}
        {dots.map((dot, index) => (
          <SvgDot key={index} {...dot} colours={colours} />
        ))}
      </svg>
    );
  }
}
