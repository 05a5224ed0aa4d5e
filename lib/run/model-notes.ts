import { describeSubject } from '@/lib/events/vocabulary';
import { modelGapsOf } from '@/lib/semantics/not-modelled';
import type { Run } from './run';

const MAX_NOTES = 5;

/** What a run does not do as RabbitMQ would, for a user who has no page to see the marks on. */
export function describeModelGaps({ state: { document }, capabilities }: Run): string[] {
  const notes = (document ? modelGapsOf(document) : [])
    .filter(({ onEveryBroker }) => onEveryBroker || !capabilities.needsObserver)
    .map(({ subject, explanation }) => `Note on ${describeSubject(subject)}: ${explanation}`);
  return notes.length > MAX_NOTES
    ? [
        ...notes.slice(0, MAX_NOTES - 1),
        `And ${notes.length - MAX_NOTES + 1} more, which "warren check" lists.`,
      ]
    : notes;
}
