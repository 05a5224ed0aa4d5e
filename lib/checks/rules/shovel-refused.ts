import { shovelEnds } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { declareFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** RabbitMQ would accept such a shovel, but then restart it forever without moving a message. */
export const shovelRefused: CheckRule = {
  name: 'shovel-refused',
  severity: 'error',
  *find(analysis) {
    for (const shovel of analysis.document.shovels) {
      const [from, to] = shovelEnds(shovel);
      const source = analysis.topology(from.vhost).queues.get(from.name);
      const { exchanges, queues } = analysis.topology(to.vhost);
      const remove = {
        label: 'Remove the shovel',
        apply: (document: Document) => ({
          ...document,
          shovels: document.shovels.filter(({ vhost, queue }) => vhost !== from.vhost || queue !== from.name),
        }),
      };
      const about = (words: string): string => `${subjectLabel(from)} has a shovel, ${words}`;
      if (!source) yield { subject: from, message: about('and is not declared.'), fix: declareFix(from) };
      else if (source.exclusive)
        yield { subject: from, message: about('which cannot read an exclusive queue.'), fix: remove };
      else if (queueType(source) === 'stream')
        yield {
          subject: from,
          message: about('and Warren cannot follow one that reads a stream.'),
          fix: remove,
        };
      if (!(to.kind === 'queue' ? queues : exchanges).has(to.name)) {
        const message = about(`whose ${to.kind} "${to.name}" is not in vhost "${to.vhost}".`);
        yield { subject: from, message, fix: to.name === '' ? remove : declareFix(to) };
      } else if (to.kind === 'exchange' && exchanges.get(to.name)?.internal)
        yield {
          subject: from,
          message: about(`which cannot send to the internal "${to.name}".`),
          fix: remove,
        };
    }
  },
};
