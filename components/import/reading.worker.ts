import { InputError } from '@/lib/document/load';
import type { PlaceholderValues } from '@/lib/formats/format';
import { importFile } from '@/lib/formats/import';

addEventListener('message', ({ data }: MessageEvent<[Uint8Array | string, PlaceholderValues]>) => {
  try {
    postMessage(importFile(...data));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    postMessage(error.message);
  }
});
