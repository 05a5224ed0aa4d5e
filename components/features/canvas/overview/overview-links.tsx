import clsx from 'clsx';
import { memo, useEffect, useMemo, useState, type ReactNode } from 'react';
import { SeverityIcon } from '@/components/features/problems/problem-badge';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import type { Severity } from '@/lib/checks/problem';
import { edgeLabelLines } from '@/lib/diagram/edge-label-text';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { bindingId } from '@/lib/document/identity';
import type { OverviewLayout } from '@/lib/overview/layout';
import { isKeyLabel } from '@/lib/overview/metrics';
import { arrowData, pathData, type PlacedLink } from '@/lib/overview/paths';
import type { DotAnimation } from '@/lib/playback/dot-animation';
import { edgeId } from '@/lib/semantics/graph/graph';
import { FoldedBindings } from '../edges/folded-bindings';
import { useHighlights } from '../view/highlight-store';
import { useOverview } from './overview-store';

/** A tag stays drawn this long after the last dot has left it. */
const LINGER_MS = 900;

/** The ids of the tags along which dots are travelling. */
export function linksWithDots({ linkOf }: OverviewLayout, dots: DotAnimation[]): string[] {
  return dots.flatMap(({ edge, node }) => {
    const link = edge?.from === undefined ? undefined : linkOf.get(edgeId(edge.kind, edge.from, node));
    return link?.isTag && link.source !== link.target ? link.id : [];
  });
}

function useTagsWithDots(layout: OverviewLayout): ReadonlySet<string> {
  const { player } = useWorkbench();
  const [active, setActive] = useState<ReadonlySet<string>>(new Set());
  useEffect(() => {
    const lastSeen = new Map<string, number>();
    if (!layout.links.some(({ isTag }) => isTag)) return undefined;
    return player.onFrame(({ dots }) => {
      const [now, before] = [performance.now(), [...lastSeen.keys()].join()];
      for (const id of linksWithDots(layout, dots)) lastSeen.set(id, now);
      for (const [id, at] of lastSeen) if (now - at > LINGER_MS) lastSeen.delete(id);
      if (before !== [...lastSeen.keys()].join()) setActive(new Set(lastSeen.keys()));
    });
  }, [player, layout]);
  useEffect(() => () => setActive(new Set()), [layout]);
  return active;
}

/** `taken` and `missed` are the links that the selected message took, or was tested against and did not match. */
type LinkState = 'plain' | 'selected' | 'taken' | 'missed';

interface LinkProps {
  link: PlacedLink;
  state: LinkState;
  severity?: Severity;
}

function colourOf({ link, state }: LinkProps): string {
  const { colour, dashes } = edgeStroke(link.edges[0]);
  return `var(--color-${(state === 'selected' || state === 'taken') && !dashes ? 'focus' : colour})`;
}

const LinkLine = memo(function LinkLine({ link, state }: LinkProps): ReactNode {
  const { editor } = useWorkbench();
  const d = pathData(link.path);
  const isStrong = state === 'selected' || state === 'taken';
  const colour = colourOf({ link, state });
  return (
    <g
      data-line={link.id}
      data-strong={isStrong || undefined}
      data-lit={state === 'taken' ? true : state === 'missed' ? false : undefined}
      strokeOpacity={state === 'missed' ? 0.4 : undefined}
    >
      <path
        d={d}
        fill="none"
        stroke={colour}
        strokeWidth={link.isTag ? 1.5 : isStrong ? 2.2 : 1.2}
        strokeDasharray={edgeStroke(link.edges[0]).dashes}
      />
      <path d={arrowData(link.path)} fill={colour} />
      {!link.labelBox && !link.isTag && !link.source.fold && !link.target.fold && (
        <path
          d={d}
          fill="none"
          strokeWidth={10}
          className="nopan cursor-pointer [pointer-events:stroke]"
          onClick={(event) => {
            event.stopPropagation();
            editor.select([link.id]);
          }}
        />
      )}
    </g>
  );
});

const LinkLabel = memo(function LinkLabel({ link, state, severity }: LinkProps): ReactNode {
  const { editor } = useWorkbench();
  const { labelBox, edges, label } = link;
  if (!labelBox) return null;
  const { kind, from, to } = edges[0];
  const isLit = state === 'selected' || state === 'taken';
  const place = { left: labelBox.x, top: labelBox.y, width: labelBox.width, height: labelBox.height };
  const shared = 'pointer-events-auto block size-full text-[11px] leading-[15px] whitespace-pre';
  return (
    <div data-link={link.id} className="absolute" style={place}>
      {link.isFolded ? (
        <FoldedBindings
          edges={edges}
          className={clsx(
            shared,
            'rounded-full border bg-panel',
            isLit ? 'border-focus text-focus' : 'border-edge',
          )}
        />
      ) : (
        <button
          type="button"
          aria-label={`${kind} from ${from.name} to ${to.name}: ${label.join(', ')}`}
          title={edgeLabelLines(edges[0]).join('\n')}
          style={{
            color: isLit || edgeStroke(edges[0]).colour !== 'wire' ? colourOf({ link, state }) : undefined,
          }}
          className={clsx(
            shared,
            'nopan bg-canvas pr-[3px] text-right hover:underline',
            isKeyLabel(link) && 'font-mono',
            (state === 'missed' || kind !== 'binding') && 'text-muted',
          )}
          onClick={(event) => {
            event.stopPropagation();
            editor.select(edges.map(({ id }) => id));
          }}
        >
          {label.join('\n')}
        </button>
      )}
      {severity && (
        <span className="absolute top-1/2 right-full -translate-y-1/2 rounded-full bg-canvas">
          <SeverityIcon severity={severity} />
        </span>
      )}
    </div>
  );
});

interface OverviewLinksProps {
  layout: OverviewLayout;
  /** The worst problem of each node and binding, by id. */
  severities: ReadonlyMap<string, Severity>;
}

/** The overview without its items: the links, their labels, and the captions of the lists. */
export function OverviewLinks({ layout, severities }: OverviewLinksProps): ReactNode {
  const selection = useEditor((state) => state.selection);
  const highlights = useHighlights((state) => state.highlights);
  const hovered = useOverview((state) => state.hovered);
  const withDots = useTagsWithDots(layout);
  const links = useMemo(() => {
    const selected = new Set([...selection, hovered]);
    const stateOf = ({ edges, source, target }: PlacedLink): LinkState => {
      if (edges.some(({ id }) => highlights.get(id))) return 'taken';
      if (edges.some(({ id }) => selected.has(id))) return 'selected';
      if (edges.some(({ id }) => highlights.has(id))) return 'missed';
      return selected.has(source.id) || selected.has(target.id) ? 'selected' : 'plain';
    };
    return layout.links.flatMap((link): LinkProps[] => {
      const state = stateOf(link);
      if (link.isTag && (state === 'plain' || state === 'missed') && !withDots.has(link.id)) return [];
      const own =
        severities.size === 0
          ? []
          : link.edges.flatMap(({ bindings }) =>
              bindings.map((binding) => severities.get(bindingId(binding))),
            );
      return [{ link, state, severity: own.find((severity) => severity === 'error') ?? own.find(Boolean) }];
    });
  }, [layout, selection, highlights, hovered, withDots, severities]);
  // The strong lines come last, so that a line that shares their way does not cover them.
  const isStrong = ({ state }: LinkProps): boolean => state === 'selected' || state === 'taken';
  const linesOf = (own: LinkProps[]): ReactNode =>
    [...own.filter((props) => !isStrong(props)), ...own.filter(isStrong)].map(({ link, state }) => (
      <LinkLine key={link.id} link={link} state={state} />
    ));
  return (
    <>
      {/* A tag has no room of its own, so it is drawn over the items, where it cannot seem to end at one of them. */}
      <svg
        width={1}
        height={1}
        className="pointer-events-none absolute z-[1] max-w-none overflow-visible opacity-75"
        aria-hidden
      >
        {linesOf(links.filter(({ link }) => link.isTag))}
      </svg>
      <div className="pointer-events-none absolute top-0 left-0 -z-[1] [text-rendering:geometricPrecision]">
        <svg width={1} height={1} className="absolute max-w-none overflow-visible" aria-hidden>
          {linesOf(links.filter(({ link }) => !link.isTag))}
        </svg>
        {links.map((props) => (
          <LinkLabel key={props.link.id} {...props} />
        ))}
        {layout.captions.map(({ text, x, y }) => (
          <p
            key={`${x} ${y}`}
            className="absolute text-[11px] leading-5.5 whitespace-pre text-muted"
            style={{ left: x, top: y }}
          >
            {text}
          </p>
        ))}
      </div>
    </>
  );
}
