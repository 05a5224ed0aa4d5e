import { stepClientOf } from '@/lib/document/identity';
import type { Step } from '@/lib/document/steps';
import { isTable } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';

const MAX_BODY_CHARACTERS = 60;

const formatBody = (body: string): string =>
  inlineCode(body.length > MAX_BODY_CHARACTERS ? `${body.slice(0, MAX_BODY_CHARACTERS)}…` : body);
const withKey = (key: string | undefined): string => (key ? ` with key ${inlineCode(key)}` : '');

function settleVerb(step: Extract<Step, { do: 'ack' | 'reject' | 'nack' }>): string {
  if (step.do === 'ack') return 'Ack';
  if (step.modified) return 'Modify';
  return step.do === 'nack' ? 'Nack' : step.requeue ? 'Requeue' : 'Reject';
}

export function describeStep(step: Step): string {
  switch (step.do) {
    case 'publish':
      return `Publish${step.body_type === 'binary' ? ' the bytes' : ''}${step.body && ` ${formatBody(step.body)}`} to ${step.exchange ? inlineCode(step.exchange) : 'the default exchange'}${withKey(step.routing_key)}`;
    case 'send': {
      const count = step.count * (step.messages?.length ?? 1);
      return `Send${count > 1 ? ` ${count}` : ''} from ${inlineCode(step.producer)}${withKey(step.routing_key)}${step.lookup_key ? `, by the lookup key ${inlineCode(step.lookup_key)}` : ''}`;
    }
    case 'repeat':
    case 'stop':
      return `${step.do === 'stop' ? 'Stop' : 'Start'} ${inlineCode(step.producer)} repeating`;
    case 'restart':
      return 'Restart the broker';
    case 'wait':
      return `Wait ${step.ms / 1000} s`;
    case 'ack':
    case 'reject':
    case 'nack': {
      const how = step.do === 'nack' && !step.modified ? `, with${step.requeue ? '' : 'out'} requeue` : '';
      const place = step.nth === undefined ? '' : ` (match ${step.nth}, counting from the oldest)`;
      return `${settleVerb(step)} ${step.body === undefined ? 'a message' : formatBody(step.body)}${place} at ${inlineCode(step.consumer)}${how}`;
    }
    default: {
      const verbs = {
        start: 'Start',
        cancel: 'Stop',
        crash: 'Crash',
        received: 'List the messages of',
        depth: 'Count',
        purge: 'Purge',
        drain: 'Drain',
        redeclare: 'Declare again',
        pause: 'Pause',
        resume: 'Resume',
        commit: 'Commit the transaction of',
        rollback: 'Roll back the transaction of',
        replies: 'List the replies of',
        cut: 'Cut the connection of',
        counts: 'Read the counts of',
      };
      return `${verbs[step.do]} ${inlineCode('queue' in step ? step.queue : (stepClientOf(step)?.name ?? ''))}`;
    }
  }
}

/** A short summary of a step's result. Messages are listed by body, and counts are formatted as on a node. */
export function describeResult(result: unknown): string {
  if (isTable(result)) {
    const counts = Object.entries(result).map(([tally, count]) => `${JSON.stringify(count)} ${tally}`);
    return counts.join(', ') || 'no counts';
  }
  if (!Array.isArray(result)) return typeof result === 'string' ? result : JSON.stringify(result);
  const bodies = result.flatMap((message) =>
    isTable(message) && typeof message.body === 'string' ? message.body : [],
  );
  return plural(result.length, 'message') + (bodies.length > 0 ? `: ${bodies.join(', ')}` : '');
}
