import type { Size } from '@/lib/diagram/geometry';
import { flattenFolds, type Fold } from './folds';
import { listItems } from './items';
import { layOutOverview, PANNING_ZOOM, type LayoutOptions } from './layout';
import { DETAIL_LEVELS } from './links';
import { LEGIBLE_ZOOM } from './metrics';
import type { Scope } from './scope';

/** A stack of this many nodes always starts collapsed. */
const LARGE_STACK = 20;
/** A drawing of up to this many lines is not collapsed into groups, if it nearly fits. */
const MAX_LINES = 60;
/** More lines than this never fit, so their layout is not tried. */
const MAX_LINES_TO_TRY = 90;
/** A collapsed fold with more nodes than this has collapsed folds inside, so that opening it shows no flood. */
const MAX_NODES_TO_OPEN = 40;
/** Groups are collapsed from the largest down, in these steps. */
const SIZE_STEPS = [48, 24, 12, 6, 0];

interface CollapseOptions extends Pick<LayoutOptions, 'widthOf' | 'pinned'> {
  maxLines?: number;
}

/** The ids of the folds that start collapsed: as few as make the overview legible in a window. */
export function foldsToCollapse(
  scope: Scope,
  window: Size,
  { maxLines = MAX_LINES, ...options }: CollapseOptions = {},
): Set<string> {
  const collapsed = new Set<string>();
  const collapse = (fold: Fold): void => {
    collapsed.add(fold.id);
    if (fold.members.length > MAX_NODES_TO_OPEN) fold.children.forEach(collapse);
  };
  const lineCount = (): number => listItems(scope, { ...options, collapsed }, false).length;
  const fits = (withAllLinks = true): boolean => {
    if (lineCount() > MAX_LINES_TO_TRY) return false;
    const { zoom, plan } = layOutOverview(scope, { ...options, collapsed, window });
    return zoom >= LEGIBLE_ZOOM && (!withAllLinks || DETAIL_LEVELS[plan.level]?.groupLinks === true);
  };
  /** Collapses folds until the overview fits, and returns whether it does. */
  const collapseUntilFit = (folds: Fold[]): boolean =>
    SIZE_STEPS.some((size) => {
      const next = folds.filter(({ id, members }) => members.length >= size && !collapsed.has(id));
      next.forEach(collapse);
      return next.length > 0 && fits();
    });

  const stacks = flattenFolds(scope.folds).filter(({ type }) => type === 'stack');
  stacks.filter(({ members }) => members.length >= LARGE_STACK).forEach(collapse);
  if (fits() || collapseUntilFit(stacks)) return collapsed;
  if (
    lineCount() <= maxLines &&
    layOutOverview(scope, { ...options, collapsed, window }).zoom >= PANNING_ZOOM
  )
    return collapsed;
  const vhosts = scope.folds.filter(({ type }) => type === 'vhost');
  const groups = vhosts.length > 0 ? vhosts.flatMap(({ children }) => children) : scope.folds;
  if (collapseUntilFit(groups) || vhosts.length < 2 || fits(false)) return collapsed;
  // An opened vhost has the window to itself, so it needs its groups only if it is large.
  for (const { members, children } of vhosts)
    if (members.length <= MAX_LINES)
      for (const { id, type } of children) if (type === 'group') collapsed.delete(id);
  for (const { id } of vhosts) collapsed.add(id);
  return collapsed;
}
