import { diffTopologies } from '@/lib/diff/diff';
import { describeDiff } from '@/lib/diff/report';
import type { DiffSide } from '@/lib/diff/types';
import { InputError } from '@/lib/document/io/load';

addEventListener('message', ({ data }: MessageEvent<[DiffSide, DiffSide]>) => {
  try {
    postMessage(describeDiff(diffTopologies(...data)));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    postMessage(error.message);
  }
});
