import type { Document } from '@/lib/document/schema';
import { judge } from '@/lib/lessons/judge';
import type { Challenge } from '@/lib/lessons/schema';

addEventListener('message', ({ data }: MessageEvent<[Challenge, Document]>) => {
  // A rejected promise would not reach the page as an error.
  judge(...data).then((verdict) => postMessage(verdict), reportError);
});
