import type {
  NamedReasonKind,
  PlainReasonKind,
  RefusalReason,
} from '@/lib/semantics/validation/refusal-reason';
import type { Refusal } from './refusal';

const GENERAL = 'The broker does not accept this with its present settings.';
const WHOLE_NUMBER = 'needs a whole number that is not negative';

const plainExplanations: Record<PlainReasonKind, string> = {
  'reserved-name': 'Names that start with "amq." belong to the broker. Choose another name.',
  'default-exchange': 'The default exchange cannot be declared or bound: it routes by queue name alone.',
  'queue-locked': 'This queue is exclusive to another connection.',
  'queue-node-down': GENERAL,
  'queue-limit':
    'The broker allows no more queues here. Remove a queue, or ask its administrator to raise the "max-queues" limit.',
  'dead-letter-key-without-exchange':
    'It has a dead-letter routing key but no dead-letter exchange. Add one, or remove the key.',
  'auto-delete-needs-classic': 'Only a classic queue can be auto-delete. Change one of the two.',
  'exclusive-needs-classic': 'Only a classic queue can be exclusive. Change one of the two.',
  'transient-needs-classic': 'Only a classic queue can be transient. Make it durable, or classic.',
  'anonymous-needs-classic': 'Only a classic queue can be anonymous. Change one of the two.',
  'transient-queue':
    'This version of RabbitMQ refuses a queue that is neither durable nor exclusive. Make it durable or exclusive.',
  'master-locator':
    'This version of RabbitMQ refuses "queue-master-locator". Use "queue-leader-locator" instead.',
  'too-many-hash-words': 'This version of RabbitMQ allows at most two "#" words in a binding key. Use fewer.',
  'invalid-x-match': '"x-match" must be all, any, all-with-x or any-with-x.',
  'invalid-binding-weight': GENERAL,
  'exclusive-consumer': 'An exclusive consumer must be the only one on its queue. Stop the other first.',
  'get-unsupported': 'A quorum queue with a single active consumer cannot be read with basic.get.',
  'ack-timeout':
    'It held a message unacked for longer than the consumer timeout, so the broker took the message back and stopped the consumer. Ack sooner, lower the prefetch, or raise the timeout.',
  'direct-reply-needs-auto-ack': 'Direct replies can only be read with auto-ack.',
  'invalid-expiration': `A message's expiration, in milliseconds, ${WHOLE_NUMBER}.`,
  'invalid-cc-header': 'The CC and BCC headers must be lists of keys.',
  'wrong-user-id': 'The user_id property must be the name of the login. Change it, or leave it out.',
  'partial-commit':
    'A queue refused a message as the transaction was committed. The others stay where they went: a commit is not atomic.',
  'no-direct-reply-consumer':
    'Direct reply-to needs a sender that listens for replies. Make it a request, instead of setting reply_to.',
  'invalid-policy-pattern': 'The pattern is not a valid regular expression.',
  'empty-policy': 'A policy needs at least one setting in its definition.',
  'invalid-policy-value': 'The broker does not accept one of the values in this policy.',
  'plugin-disabled': GENERAL,
  'access-refused': "The broker's login is not allowed to do this.",
};

const namedExplanations: Record<NamedReasonKind, (name: string) => string> = {
  'no-exchange': (name) => `There is no exchange "${name}" on the broker. Add it, or use another.`,
  'no-queue': (name) => `There is no queue "${name}" on the broker: it was deleted or never declared.`,
  'internal-exchange': (name) => `Exchange "${name}" is internal: only other exchanges can send to it.`,
  'unknown-exchange-type': (name) => `This broker has no exchange type "${name}". It may need a plugin.`,
  'inequivalent-argument': (name) =>
    `It already exists with another value of "${name}". Declare it one way only.`,
  'unsupported-argument': (name) =>
    `This type of queue does not support "${name}". Remove it, or change the type.`,
  'invalid-argument': explainInvalidArgument,
  'invalid-argument-type': () => GENERAL,
  'unknown-policy-setting': (name) =>
    name.startsWith('ha-')
      ? `"${name}" is for mirroring, which RabbitMQ 4.0 removed. Remove it, and use a quorum queue.`
      : `This broker does not know the setting "${name}", which needs a plugin or another version of RabbitMQ.`,
  'unknown-policy-target': (name) =>
    `Only RabbitMQ 3.12 and later can apply a policy to "${name}". Use "queues".`,
};

function explainInvalidArgument(name: string): string {
  switch (name) {
    case 'x-expires':
      return 'A queue expiry needs a whole number of milliseconds above zero.';
    case 'x-max-priority':
      return 'The highest priority must be a whole number from 0 to 255.';
    case 'x-overflow':
      return 'Overflow must be drop-head, reject-publish or reject-publish-dlx.';
    case 'x-message-ttl':
    case 'x-max-length':
    case 'x-max-length-bytes':
    case 'x-delivery-limit':
      return `"${name}" ${WHOLE_NUMBER}.`;
    default:
      return `The broker does not accept this value of "${name}". Check its type and range.`;
  }
}

function explainReason(reason: RefusalReason): string {
  return 'name' in reason ? namedExplanations[reason.kind](reason.name) : plainExplanations[reason.kind];
}

/** The cause of a refusal and its remedy, for the user. */
export function explainRefusal({ explanation, by, message, reason }: Refusal): string {
  if (explanation) return explanation;
  if (by === 'warren') return message;
  return reason ? explainReason(reason) : GENERAL;
}
