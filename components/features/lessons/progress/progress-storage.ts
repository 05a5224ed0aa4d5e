import { z } from 'zod';
import type { StorageArea } from '@/components/state/storage';
import { listen, stopAll } from '@/components/ui/browser';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';

// Each lesson has a key of its own in localStorage, apart from the user's drawings.

const PREFIX = 'warren.lesson.';
const VERSION = 1;

const recordSchema = z.object({
  version: z.literal(VERSION),
  /** Counted from 0: the stages, then the prediction, then the challenge. */
  page: z.int().min(0).default(0),
  predicted: z.enum(['right', 'wrong']).optional(),
  passed: z.boolean().default(false),
  work: z.unknown().optional(),
  discarded: z.unknown().optional(),
});

export interface Progress extends Omit<z.output<typeof recordSchema>, 'version' | 'work' | 'discarded'> {
  /** The learner's attempt at the challenge. */
  work?: Document;
  /**
   * The attempt that Start over replaced. It is kept until the next edit, so that Undo works after a reload.
   */
  discarded?: Document;
}

/** Why progress could not be read or written. */
export type StorageError = 'blocked' | 'full' | 'unreadable' | 'newer';

export interface StoredProgress {
  /** Absent for a lesson that has not been started. */
  progress?: Progress;
  storageError?: StorageError;
}

export const NO_PROGRESS: Progress = { page: 0, passed: false };

function parse(text: string): StoredProgress {
  const record: unknown = JSON.parse(text);
  if (isTable(record) && Number(record.version) > VERSION) return { storageError: 'newer' };
  const { page, predicted, passed, work, discarded } = recordSchema.parse(record);
  const progress = { page, predicted, passed };
  const load = (plain: unknown): Document | undefined =>
    plain === undefined ? undefined : loadDocument(plain);
  try {
    return { progress: { ...progress, work: load(work), discarded: load(discarded) } };
  } catch (error) {
    if (error instanceof InputError) return { progress, storageError: 'unreadable' };
    throw error;
  }
}

export function readProgress(area: StorageArea, id: string): StoredProgress {
  let text;
  try {
    text = area.readText(PREFIX + id);
  } catch {
    return { storageError: 'blocked' };
  }
  try {
    return text === undefined ? {} : parse(text);
  } catch {
    return { storageError: 'unreadable' };
  }
}

/**
 * Writes only the given fields, so that another tab's progress is kept. Returns the error, if there is one.
 */
export function writeProgress(
  area: StorageArea,
  id: string,
  change: Partial<Progress>,
): StorageError | undefined {
  const { progress = NO_PROGRESS, storageError } = readProgress(area, id);
  if (storageError === 'blocked' || storageError === 'newer') return storageError;
  const { work, discarded, ...rest } = { ...progress, ...change };
  const record = {
    version: VERSION,
    ...rest,
    work: work && toPlain(work),
    discarded: discarded && toPlain(discarded),
  };
  return area.write(PREFIX + id, record) ? undefined : 'full';
}

/**
 * Calls `onChange` whenever another tab may have changed the stored progress, until the returned function is
 * called.
 */
export function watchProgress(
  area: StorageArea,
  id: string,
  onChange: (stored: Progress) => void,
): () => void {
  const report = (): void => {
    const { progress } = readProgress(area, id);
    if (progress) onChange(progress);
  };
  return stopAll(
    area.onChange(() => PREFIX + id, report),
    // A page that is restored from the back/forward cache has missed the storage events.
    listen('pageshow', ({ persisted }) => persisted && report()),
  );
}
