import { limits } from '@/lib/document/limits';
import type { Run } from '@/lib/run/run';
import { eventsAfter } from '@/server/http/routes/api';

/** Some of a run's events, ready to send. */
export interface Page {
  count: number;
  /** The time of its last event. */
  at: number;
  json: string;
}

/** Sockets that keep up are at one of a few places in the log. */
const KEPT_PAGES = 8;

/** Each socket that is due for a page gets it within this time. */
const KEPT_MS = 150;

const recent = new WeakMap<Run, Map<number, Page>>();

/** The events after a number. Writing them as JSON is most of what a socket costs, so a run's sockets share that. */
export function pageAfter(run: Run, after: number, isShared: boolean): Page | undefined {
  const pages = recent.get(run) ?? new Map<number, Page>();
  const known = pages.get(after);
  if (known) return known;
  // One that has fallen behind stops where a page begins, and shares from there on.
  const gaps = [...pages.keys()].flatMap((start) => (start > after ? start - after : []));
  const events = eventsAfter(run, after, Math.min(limits.eventsPerPage, ...gaps));
  const last = events.at(-1);
  if (!last) return undefined;
  const page = { count: events.length, at: last.at, json: JSON.stringify(events) };
  if (isShared && pages.size < KEPT_PAGES) {
    recent.set(run, pages.set(after, page));
    setTimeout(() => pages.delete(after), KEPT_MS).unref();
  }
  return page;
}
