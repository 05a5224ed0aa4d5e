import type { Document } from '@/lib/document/schema';
import type { Challenge, Lesson } from '@/lib/lessons/format/schema';
import { judge } from '@/lib/lessons/runner/judge';
import { reviewLesson } from '@/lib/lessons/runner/review';

export type JudgeTask = { challenge: Challenge; attempt: Document } | { lesson: Lesson };

addEventListener('message', ({ data }: MessageEvent<JudgeTask>) => {
  const result = 'lesson' in data ? reviewLesson(data.lesson) : judge(data.challenge, data.attempt);
  // An unhandled rejection would not reach the page, but `reportError` fires the worker's `error` event.
  result.then((value) => postMessage(value), reportError);
});
