import { setDefaultQueueType } from '@/lib/document/edits/vhosts';
import { refTo } from '@/lib/document/identity';
import { getEntry } from '@/lib/document/table';
import { closestName } from '@/lib/semantics/validation/spelling';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

const TYPES = ['classic', 'quorum', 'stream'];

/** RabbitMQ writes these for a vhost that has no default. */
const NO_TYPE = ['', 'undefined'];

/** This is only a warning, because a run does not pass the value on to the broker. */
export const defaultQueueTypeUnknown: CheckRule = {
  name: 'default-queue-type-unknown',
  severity: 'warning',
  *find({ document }) {
    for (const { name, metadata } of document.vhosts) {
      const value = getEntry(metadata, 'default_queue_type') ?? '';
      const text = typeof value === 'string' ? value : JSON.stringify(value);
      // RabbitMQ also accepts the name of a type's Erlang module.
      const moduleType = TYPES.find((type) => text === `rabbit_${type}_queue`);
      if ([...TYPES, ...NO_TYPE].includes(text) || moduleType === 'classic') continue;
      const subject = refTo('vhost', name, name);
      const suggestion = moduleType ?? closestName(text, TYPES);
      const refusal = moduleType ? '' : ' RabbitMQ will refuse to create a vhost with it.';
      yield {
        subject,
        message: `${subjectLabel(subject)} has the default queue type ${JSON.stringify(value)}, which is not "classic", "quorum" or "stream".${refusal} In a run, its queues that name no type will be classic.`,
        fix: {
          label: suggestion ? `Set it to "${suggestion}"` : 'Remove the default queue type',
          apply: (fixed) => setDefaultQueueType(fixed, name, suggestion ?? 'classic'),
        },
      };
    }
  },
};
