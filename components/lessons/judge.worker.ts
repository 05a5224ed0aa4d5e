import type { Document } from '@/lib/document/schema';
import { judge } from '@/lib/lessons/judge';
import { reviewLesson } from '@/lib/lessons/review';
import type { Challenge, Lesson } from '@/lib/lessons/schema';

export type JudgeTask = { challenge: Challenge; attempt: Document } | { lesson: Lesson };

addEventListener('message', ({ data }: MessageEvent<JudgeTask>) => {
  const result = 'lesson' in data ? reviewLesson(data.lesson) : judge(data.challenge, data.attempt);
  // An unhandled rejection would not reach the page, but `reportError` fires the worker's `error` event.
  result.then((value) => postMessage(value), reportError);
});
