import { queuesOf } from '@/lib/document/consumer';
import type { Consumer, Document } from '@/lib/document/schema';
import { queueType, withQueueTypes } from '@/lib/semantics/settings/queue-type';

export function queueTypesReadBy(consumer: Consumer, document: Document): string[] {
  const names = queuesOf(consumer);
  return withQueueTypes(document)
    .queues.filter(({ vhost, name }) => vhost === consumer.vhost && names.includes(name))
    .map(queueType);
}
