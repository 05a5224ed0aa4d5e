import type { DocumentInput, NodeKind } from '../../document/schema';
import type { LessonInput } from '../schema';

// Short ways to write what many lessons have.

type Place = NonNullable<DocumentInput['layout']>[number];
type StepInput = LessonInput['prediction']['steps'][number];
type Message = NonNullable<Extract<StepInput, { do: 'send' }>['messages']>[number];

export const at = (kind: NodeKind, name: string, x: number, y: number, vhost?: string): Place => ({
  kind,
  name,
  x,
  y,
  ...(vhost !== undefined && { vhost }),
});

/** A producer sends these messages. Text alone is a body. */
export function send(producer: string, ...messages: (string | Message)[]): StepInput {
  return {
    do: 'send',
    producer,
    messages: messages.map((one) => (typeof one === 'string' ? { body: one } : one)),
  };
}

/** A producer sends a message for each key, with the key as its body too. */
export function sendKeys(producer: string, ...keys: string[]): StepInput {
  return send(producer, ...keys.map((key) => ({ routing_key: key, body: key })));
}

export const wait = (ms: number): StepInput => ({ do: 'wait', ms });

export const settle: StepInput = { do: 'settle' };

export function bind(
  source: string,
  destination: string,
  ...keys: string[]
): NonNullable<DocumentInput['bindings']> {
  return (keys.length > 0 ? keys : ['']).map((routing_key) => ({ source, destination, routing_key }));
}

/** Text whose paragraphs run over several lines. A template cannot hold backticks, so <name> stands for `name`. */
export function prose(parts: TemplateStringsArray): string {
  return parts
    .join('')
    .trim()
    .split(/\n\s*\n/)
    .map((paragraph) =>
      paragraph
        .replace(/\s+/g, ' ')
        .replace(/<([^<>]*)>/g, '`$1`')
        .trim(),
    )
    .join('\n\n');
}

/** What a learner may change on a given consumer, whatever else the challenge is about. */
export const wiring = ['queue', 'more_queues', 'prefetch'];

/** The arguments that send a queue's dead letters to another queue, by the default exchange. */
export function deadLettersTo(queue: string): Record<string, string> {
  return { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': queue };
}
