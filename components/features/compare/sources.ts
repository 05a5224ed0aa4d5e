import { drawingStorage } from '@/components/features/drawings/drawing-storage';
import { parseImport, type ImportContent } from '@/components/features/import/parse';
import { storeHook } from '@/components/state/hooks';
import { brokerRoute } from '@/components/state/host/broker-route';
import { request } from '@/components/state/host/request';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { DiffSide } from '@/lib/diff/types';
import { requireReadableSize } from '@/lib/formats/decode';
import type { Imported } from '@/lib/formats/import';
import type { PlaceholderValues } from '@/lib/formats/types';
import type { Task } from './use-task';

// What the user can choose as a side of a comparison, and how each is read.

export type Source =
  | { kind: 'open' }
  | { kind: 'saved'; id: string }
  | { kind: 'file'; file?: File; values?: PlaceholderValues }
  | { kind: 'text'; text: string; values?: PlaceholderValues }
  /** Without `vhost`, the user has yet to choose. `null` stands for every vhost. */
  | { kind: 'live'; broker: string; vhost?: string | null };

export interface Choice {
  source: Source;
  /** The one vhost to compare, of a source that is not live. */
  vhost?: string;
}

/** The choices outlive the dialog, so the user can edit the drawing and compare it again. */
export const compareStore = perWorkbench(
  () =>
    new Store<Record<'old' | 'new', Choice>>({
      old: { source: { kind: 'file' } },
      new: { source: { kind: 'open' } },
    }),
);
export const useChoices = storeHook(compareStore);

export interface LoadedSource extends DiffSide {
  label: string;
  imported?: Imported;
}

export async function listVhosts(broker: string): Promise<string[]> {
  return (await request<{ vhosts: string[] }>('GET', brokerRoute(broker, 'vhosts'))).vhosts;
}

function importing(
  label: string,
  load: () => Promise<ImportContent>,
  values: PlaceholderValues = new Map(),
): Task<LoadedSource> {
  return async (signal) => {
    const imported = await parseImport(await load(), values, signal);
    return { label, imported, document: imported.document, format: imported.format };
  };
}

function readLive(broker: string, vhost: string | undefined): Task<LoadedSource> {
  const path = brokerRoute(
    broker,
    `definitions${vhost === undefined ? '' : `?vhost=${encodeURIComponent(vhost)}`}`,
  );
  const label = vhost === undefined ? broker : `vhost ${vhost} on ${broker}`;
  const read = importing(label, async () => JSON.stringify(await request('GET', path)));
  return async (signal) => ({ ...(await read(signal)), format: 'live', vhost });
}

/** Returns the task that reads a source, or nothing while the user has more to choose. */
export function createReader(workbench: Workbench, source: Source): Task<LoadedSource> | undefined {
  switch (source.kind) {
    case 'open':
    case 'saved':
      return async () => {
        const { document, error } =
          source.kind === 'open'
            ? { document: workbench.editor.getState().committed, error: undefined }
            : drawingStorage(workbench).read(source.id);
        if (!document) throw new Error(`The saved drawing cannot be read. ${error}`);
        return { label: document.title, document, format: 'warren' };
      };
    case 'file': {
      const { file, values } = source;
      if (!file) return undefined;
      const load = async (): Promise<Uint8Array> => {
        requireReadableSize(file.size);
        const bytes = await file.arrayBuffer().catch(() => {
          throw new Error('The file has changed or moved since you chose it. Choose it again.');
        });
        return new Uint8Array(bytes);
      };
      return importing(file.name, load, values);
    }
    case 'text':
      return source.text.trim() === ''
        ? undefined
        : importing('pasted text', async () => source.text, source.values);
    case 'live':
      return source.vhost === undefined ? undefined : readLive(source.broker, source.vhost ?? undefined);
  }
}
