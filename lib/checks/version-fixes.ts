import { hasBinding, removeBinding, updateBinding } from '@/lib/document/edits/bindings';
import { refOf, type Subject } from '@/lib/document/identity';
import type { Binding, Queue } from '@/lib/document/schema';
import { getEntry, type Table } from '@/lib/document/table';
import { splitWords } from '@/lib/semantics/routing/match';
import type { Violation } from '@/lib/semantics/validation/violation';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { setEntriesFix, updateFix } from './fixes';
import type { Fix } from './problem';

// Fixes for the features that a version of RabbitMQ, or a type of queue, does not have.

/** Replaces the master locator in a queue's arguments, whose names have the prefix `x-`, or in a policy. */
export function leaderLocatorFix(subject: Subject, table: Table, prefix: 'x-' | ''): Fix {
  const [master, leader] = [`${prefix}queue-master-locator`, `${prefix}queue-leader-locator`];
  const value = getEntry(table, master) === 'client-local' ? 'client-local' : 'balanced';
  // An operator policy cannot have the leader locator.
  if (Object.hasOwn(table, leader) || subject.kind === 'operator-policy')
    return setEntriesFix(`Remove "${master}"`, subject, { [master]: undefined });
  return setEntriesFix(`Use "${leader}"`, subject, { [master]: undefined, [leader]: value });
}

/** Removes every `ha-*` setting, and the policy itself if it has no other. */
export function removeMirroringFix(subject: Subject, definition: Table): Fix {
  const names = Object.keys(definition).filter((name) => name.startsWith('ha-'));
  return setEntriesFix(
    names.length === Object.keys(definition).length ? 'Remove the policy' : 'Remove the mirroring settings',
    subject,
    Object.fromEntries(names.map((name) => [name, undefined])),
  );
}

/** The fix for a violation that removing or correcting one argument does not solve, or solves badly. */
export function queueViolationFix(queue: Queue, { reason }: Violation): Fix | undefined {
  const subject = refOf('queue', queue);
  switch (reason?.kind) {
    case 'transient-queue':
      return queue.anonymous
        ? updateFix('Make it exclusive', subject, { exclusive: true })
        : updateFix('Make it durable', subject, { durable: true });
    case 'transient-needs-classic':
      return updateFix('Make it durable', subject, { durable: true });
    case 'master-locator':
      return leaderLocatorFix(subject, queue.arguments, 'x-');
    default:
      return undefined;
  }
}

/** Shortens `#.#` to `#`, which matches the same keys. Undefined if the key would still have too many. */
export function fewerHashWordsFix(binding: Binding, { maxHashWords }: VersionProfile): Fix | undefined {
  const words = splitWords(binding.routing_key).filter(
    (word, index, all) => word !== '#' || all[index - 1] !== '#',
  );
  if (words.filter((word) => word === '#').length > maxHashWords) return undefined;
  const change = { routing_key: words.join('.') };
  return {
    label: `Use the key "${change.routing_key}"`,
    apply: (document) =>
      hasBinding(document, { ...binding, ...change })
        ? removeBinding(document, binding)
        : updateBinding(document, binding, change),
  };
}
