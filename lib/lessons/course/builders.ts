import { rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import type { DocumentInput, NodeKind } from '@/lib/document/schema';
import { profileOf, type VersionProfile } from '@/lib/semantics/version-profile';
import type { LessonInput } from '../format/schema';

// Shorthand for the layouts, steps and settings that many lessons use.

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

/** A step in which a producer sends these messages. A string is a message's body. */
export function send(producer: string, ...messages: (string | Message)[]): StepInput {
  return {
    do: 'send',
    producer,
    messages: messages.map((message) => (typeof message === 'string' ? { body: message } : message)),
  };
}

/** A producer sends a message for each key, with the key as its body too. */
export function sendKeys(producer: string, ...keys: string[]): StepInput {
  return send(producer, ...keys.map((key) => ({ routing_key: key, body: key })));
}

export const wait = (ms: number): StepInput => ({ do: 'wait', ms });

export const waitUntilIdle: StepInput = { do: 'settle' };

export function bind(
  source: string,
  destination: string,
  ...keys: string[]
): NonNullable<DocumentInput['bindings']> {
  return (keys.length > 0 ? keys : ['']).map((routing_key) => ({ source, destination, routing_key }));
}

/**
 * A template tag for paragraphs that span several lines. A template cannot hold backticks, so <name> stands
 * for `name`.
 */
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

/** The versions that a stage's variant is for. */
export function versionsWhere(holds: (profile: VersionProfile) => boolean): RabbitMqVersion[] {
  return rabbitMqVersions.filter((rabbitmq) => holds(profileOf({ rabbitmq })));
}

/** The settings that a learner may usually change on a challenge's given consumer. */
export const wiringSettings = ['queue', 'more_queues', 'prefetch'];

/** The arguments that send a queue's dead letters to another queue, by the default exchange. */
export function deadLettersTo(queue: string): Record<string, string> {
  return { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': queue };
}
