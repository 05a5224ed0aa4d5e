import type { Subject } from '@/lib/document/identity';
import type { Emit } from '@/lib/events/event-types';
import { Refusal } from './refusal';

const wholeNumber = 'needs a whole number that is not negative';

/** The first entry that matches the broker's reply explains it. `$1` is the pattern's group. */
const explanations: [RegExp, string][] = [
  [/reserved prefix/, 'Names that start with "amq." belong to the broker. Choose another name.'],
  [/default exchange/, 'The default exchange cannot be declared or bound: it routes by queue name alone.'],
  [/internal exchange '(.*)' in vhost/s, 'Exchange "$1" is internal: only other exchanges can send to it.'],
  [/no exchange '(.*?)' in vhost/s, 'There is no exchange "$1" on the broker. Add it, or use another.'],
  [/no queue '(.*?)' in vhost/s, 'There is no queue "$1" on the broker: it was deleted or never declared.'],
  [/in exclusive use/, 'An exclusive consumer must be the only one on its queue. Stop the other first.'],
  [
    /basic.get operations are not supported/,
    'A quorum queue with a single active consumer cannot be read with basic.get.',
  ],
  [/exclusive access to locked queue/, 'This queue is exclusive to another connection.'],
  [/inequivalent arg '(.*?)'/, 'It already exists with another value of "$1". Declare it one way only.'],
  [
    /(?:unknown|invalid) exchange type '(.*)'/s,
    'This broker has no exchange type "$1". It may need a plugin.',
  ],
  [
    /routing_key_but_no_dlx/,
    'It has a dead-letter routing key but no dead-letter exchange. Add one, or remove the key.',
  ],
  [/invalid property 'auto-delete'/, 'Only a classic queue can be auto-delete. Change one of the two.'],
  [/invalid property 'exclusive/, 'Only a classic queue can be exclusive. Change one of the two.'],
  [/invalid property 'non-durable'/, 'Only a classic queue can be transient. Make it durable, or classic.'],
  [/server-named/, 'Only a classic queue can be anonymous. Change one of the two.'],
  [
    /invalid arg '(.*?)'.* of queue type/s,
    'This type of queue does not support "$1". Remove it, or change the type.',
  ],
  [/invalid arg 'x-expires'/, 'A queue expiry needs a whole number of milliseconds above zero.'],
  [/invalid arg 'x-max-priority'/, 'The highest priority must be a whole number from 0 to 255.'],
  [/invalid arg 'x-overflow'/, 'Overflow must be drop-head, reject-publish or reject-publish-dlx.'],
  [/invalid arg '(x-message-ttl|x-max-length|x-max-length-bytes|x-delivery-limit)'/, `"$1" ${wholeNumber}.`],
  [/invalid arg '(.*?)'/, 'The broker does not accept this value of "$1". Check its type and range.'],
  [/invalid expiration/, `A message's expiration, in milliseconds, ${wholeNumber}.`],
  [/x-match/, '"x-match" must be all, any, all-with-x or any-with-x.'],
  [/unacceptable_type_in_header/, 'The CC and BCC headers must be lists of keys.'],
  [/user_id property/, 'The user_id property must be the name of the login. Change it, or leave it out.'],
  [
    /acknowledgement on channel .* timed out/,
    'It held a message unacked for too long, so the broker took it back.',
  ],
  [
    /partial tx completion/,
    'A queue refused a message as the transaction was committed. The others stay where they went: a commit is not atomic.',
  ],
  [
    /fast reply consumer does not exist/,
    'Direct reply-to needs a sender that listens for replies. Make it a request, instead of setting reply_to.',
  ],
  [/reply consumer cannot acknowledge/, 'Direct replies can only be read with auto-ack.'],
  [
    /<<"([^"]*)">>.*not recognised policy settings/s,
    'This broker does not know the setting "$1", which needs a plugin or a later version.',
  ],
  [/apply-to '(\w+)' unrecognised/, 'Only RabbitMQ 3.12 and later can apply a policy to "$1". Use "queues".'],
  [/regular expression/, 'The pattern is not a valid regular expression.'],
  [/no policy provided/, 'A policy needs at least one setting in its definition.'],
  [/Validation failed/, 'The broker does not accept one of the values in this policy.'],
  [/ACCESS_REFUSED/, "The broker's login is not allowed to do this."],
];

export function explainRefusal(refusal: Refusal): string {
  if (refusal.explanation) return refusal.explanation;
  if (refusal.by === 'warren') return refusal.message;
  for (const [pattern, explanation] of explanations) {
    const match = pattern.exec(refusal.message);
    if (match) return explanation.replace('$1', () => match[1] ?? '');
  }
  return 'The broker does not accept this with its present settings.';
}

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
  });
  return error;
}
