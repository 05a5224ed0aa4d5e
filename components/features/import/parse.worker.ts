import { InputError } from '@/lib/document/io/load';
import { importFile } from '@/lib/formats/import';
import type { PlaceholderValues } from '@/lib/formats/types';

addEventListener('message', ({ data }: MessageEvent<[Uint8Array | string, PlaceholderValues]>) => {
  try {
    postMessage(importFile(...data));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    postMessage(error.message);
  }
});
