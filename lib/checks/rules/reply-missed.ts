import { refOf, sameRef } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import { duration } from '@/lib/events/units';
import { reachableRules } from '../analysis/worker-rules';
import { subjectLabel, updateFix } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const replyMissed: CheckRule = {
  name: 'reply-missed',
  severity: 'warning',
  *find(analysis) {
    const { document, traffic } = analysis;
    for (const producer of document.producers) {
      const { request, vhost } = producer;
      if (!request) continue;
      const subject = refOf('producer', producer);
      const responders = traffic.publishes
        .filter((publish) => sameRef(publish.subject, subject))
        .flatMap((publish) => analysis.queuesReachedBy(publish))
        .flatMap((queue) => analysis.consumersOf(queue))
        .filter((worker) => reachableRules(worker).some(({ outcome }) => outcome === 'reply'));
      const fastestMs = responders.reduce((least, { work_ms }) => Math.min(least, work_ms), Infinity);
      if (responders.length > 0 && fastestMs > request.timeout_ms) {
        yield {
          subject,
          message: `${subjectLabel(subject)} waits ${duration(request.timeout_ms)} for a reply, but the work takes at least ${duration(fastestMs)}. Every reply will come too late.`,
          fix: updateFix(`Wait ${duration(2 * fastestMs)}`, subject, {
            request: { ...request, timeout_ms: Math.min(2 * fastestMs, limits.delayMs) },
          }),
        };
      }

      const queue = analysis.topology(vhost).queues.get(request.reply_queue ?? '');
      if (!queue || analysis.settings(queue).type === 'stream') continue;
      const rivals = [
        ...document.producers.filter(
          (other) => other !== producer && other.vhost === vhost && other.request?.reply_queue === queue.name,
        ),
        ...analysis.consumersOf(queue),
      ];
      if (rivals.length === 0) continue;
      yield {
        subject,
        message: `${subjectLabel(subject)} shares its reply queue "${queue.name}" with ${quoteList(rivals.map(({ name }) => name))}. A reply goes to only one reader, so some of its requests will time out.`,
        fix:
          producer.protocol === '1.0'
            ? undefined
            : updateFix('Use direct reply-to', subject, { request: { ...request, reply_queue: undefined } }),
      };
    }
  },
};
