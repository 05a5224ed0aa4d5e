import type { Subject } from '@/lib/document/identity';
import type { Emit } from '@/lib/events/event-types';
import { explainRefusal } from './explain-refusal';
import { NotModelled, Refusal } from './refusal';

/** Logs a `refused` event for the subject, and returns the Refusal. Any other error is rethrown. */
export function logRefusal(emit: Emit, subject: Subject, error: unknown, message?: number): Refusal {
  if (!(error instanceof Refusal)) throw error;
  emit({
    type: 'refused',
    vhost: subject.kind === 'binding' ? subject.binding.vhost : subject.vhost,
    subject,
    message,
    code: error.code,
    reply: error.by === 'broker' ? error.message : undefined,
    explanation: explainRefusal(error),
    ...(error instanceof NotModelled && { notModelled: true }),
  });
  return error;
}
