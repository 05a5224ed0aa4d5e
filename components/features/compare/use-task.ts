import { useEffect, useState } from 'react';

export type Task<Value> = (signal: AbortSignal) => Promise<Value>;

export interface TaskState<Value> {
  value?: Value;
  error?: string;
  isPending: boolean;
}

/** Runs a memoised task, and cancels it when it is replaced. It never returns an earlier task's result. */
export function useTask<Value>(task: Task<Value> | undefined): TaskState<Value> {
  const [done, setDone] = useState<{ task: Task<Value>; value?: Value; error?: string }>();
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    task?.(signal).then(
      (value) => signal.aborted || setDone({ task, value }),
      (error: Error) => signal.aborted || setDone({ task, error: error.message }),
    );
    return () => controller.abort();
  }, [task]);
  if (!task || done?.task !== task) return { isPending: task !== undefined };
  return { value: done.value, error: done.error, isPending: false };
}
