import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { foldsToCollapse } from '@/lib/overview/auto-collapse';
import { countKinds, MAX_NOTE_LENGTH } from '@/lib/overview/items';
import { layOutOverview } from '@/lib/overview/layout';
import { scopeOf } from '@/lib/overview/scope';
import { drawOverview } from '@/lib/overview/svg';
import type { Exported } from './types';

/** The room that the overview has in a browser window of 1440 × 860. It has about the shape of a slide. */
const WINDOW = { width: 1325, height: 705 };

/** The overview of a document, as the page shows it on opening. */
export function toSvg(document: Document): Exported {
  const scope = scopeOf(document);
  const isEmpty = scope.nodes.length === 0;
  const layout = layOutOverview(scope, {
    window: WINDOW,
    collapsed: foldsToCollapse(scope, WINDOW),
    showEmptyVhosts: isEmpty,
  });
  const folded = layout.items.flatMap(({ fold }) => fold?.members ?? []);
  const hiddenVhosts = isEmpty ? 0 : scope.emptyVhosts.length;
  const leftOut = [
    folded.length > 0 &&
      `The names of ${countKinds(folded)} are folded into stacks or groups. To draw some of them, choose a part with --vhost, or expand them in the page and export the picture there.`,
    document.parameters.length > 0 &&
      `${plural(document.parameters.length, 'runtime parameter')}, such as imported shovels and federation upstreams, ${document.parameters.length === 1 ? 'is' : 'are'} not drawn.`,
    document.notes.some(({ text }) => text.length > MAX_NOTE_LENGTH) &&
      `Notes are shortened to ${MAX_NOTE_LENGTH} characters.`,
    hiddenVhosts > 0 &&
      `${plural(hiddenVhosts, 'empty vhost')} ${hiddenVhosts === 1 ? 'is' : 'are'} not drawn.`,
  ].filter((sentence) => sentence !== false);
  const footnote = isEmpty ? 'There are no exchanges or queues.' : undefined;
  return {
    files: [{ path: 'topology.svg', text: drawOverview(layout, { title: document.title, footnote }) }],
    leftOut,
  };
}
