import { prefetchOf, queuesOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { Consumer, Queue } from '@/lib/document/schema';
import { duration } from '@/lib/events/units';
import {
  CONSUMER_TIMEOUT_CHECK_MS,
  consumerTimeoutOf,
  QUORUM_UNLIMITED_PREFETCH,
} from '@/lib/semantics/settings/redelivery';
import { isFedByProducers, largestBacklog } from '../analysis/backlog';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { sourcesOf } from '../analysis/setting-sources';
import { limitPrefetchFix, setEntriesFix, subjectLabel } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

/** The backlog to assume for a queue that sets its own timeout, if neither a script nor producers tell it. */
const ASSUMED_BACKLOG = 100;

/** The timeout that applies to a consumer. Undefined if there is none. */
export function timeoutFor(analysis: DocumentAnalysis, consumer: Consumer, queue: Queue): number | undefined {
  const { profile } = analysis;
  // Native AMQP 1.0 has no channel to enforce it.
  if (consumer.protocol === '1.0' && profile.hasNativeAmqp1 && profile.consumerTimeoutBy === 'channel')
    return undefined;
  return consumerTimeoutOf(analysis.settings(queue), profile, consumer.arguments);
}

/** The longest work on one message: the most time, and the most dots in any producer's body. */
function longestWorkMs(analysis: DocumentAnalysis, worker: Consumer, queue: Queue): number {
  const baseMs = Math.max(worker.work_ms, worker.work_ms_max ?? 0);
  if (worker.work_ms_per_dot === 0) return baseMs;
  const senders = new Set(analysis.publishesInto(queue).map(({ sender }) => sender));
  const bodies = [
    ...analysis.document.producers.flatMap(({ name, body }) =>
      senders.has(`Producer "${name}"`) ? body : [],
    ),
    ...analysis.document.script.flatMap((step, index) =>
      step.do === 'publish' && senders.has(`Step ${index + 1}`) ? step.body : [],
    ),
  ];
  const dots = bodies.reduce((most, body) => Math.max(most, body.split('.').length - 1), 0);
  return baseMs + dots * worker.work_ms_per_dot;
}

function raiseTimeoutFix(
  analysis: DocumentAnalysis,
  worker: Consumer,
  queue: Queue,
  workMs: number,
): Fix | undefined {
  const ms = Math.ceil((2 * workMs) / CONSUMER_TIMEOUT_CHECK_MS) * CONSUMER_TIMEOUT_CHECK_MS;
  const [label, name] = [`Raise the timeout to ${duration(ms)}`, 'x-consumer-timeout'];
  if (analysis.profile.consumerTimeoutBy === 'queue' && Object.hasOwn(worker.arguments, name))
    return setEntriesFix(label, refOf('consumer', worker), { [name]: ms });
  const [source = { subject: refOf('queue', queue), name }, second] = sourcesOf(
    analysis,
    queue,
    'consumer-timeout',
  );
  return second ? undefined : setEntriesFix(label, source.subject, { [source.name]: ms });
}

function estimateBacklog(analysis: DocumentAnalysis, worker: Consumer, queue: Queue, workMs: number): number {
  const isAssumed =
    analysis.document.script.length === 0 &&
    analysis.settings(queue).ackTimeoutMs !== undefined &&
    !isFedByProducers(analysis, queue);
  return Math.max(largestBacklog(analysis, worker, queue, workMs), isAssumed ? ASSUMED_BACKLOG : 0);
}

/** Why a worker would reach its timeout, as the start of a sentence without its subject. */
export function findTimeoutCause(
  analysis: DocumentAnalysis,
  worker: Consumer,
  queue: Queue,
): { cause: string; fix?: Fix } | undefined {
  const timeoutMs = timeoutFor(analysis, worker, queue);
  if (worker.mode !== 'worker' || worker.auto_ack || timeoutMs === undefined) return undefined;
  const outlasts = `which outlasts the consumer timeout of ${duration(timeoutMs)} on "${queue.name}"`;
  const longestMs = longestWorkMs(analysis, worker, queue);
  if (longestMs > timeoutMs)
    return {
      cause: `works for up to ${duration(longestMs)} on one message, ${outlasts}`,
      fix: raiseTimeoutFix(analysis, worker, queue, longestMs),
    };

  const workMs = (worker.work_ms + longestMs) / 2;
  if (workMs === 0 || worker.poll_ms !== undefined) return undefined;
  const prefetch = prefetchOf(worker);
  const backlog = prefetch * queuesOf(worker).length || estimateBacklog(analysis, worker, queue, workMs);
  const mostHeld =
    prefetch === 0 && analysis.settings(queue).type === 'quorum' ? QUORUM_UNLIMITED_PREFETCH : Infinity;
  if (Math.min(backlog, mostHeld) * workMs <= timeoutMs) return undefined;
  const pace = backlog === Infinity ? ', which is slower than its producers send' : '';
  const held = backlog === Infinity ? Math.floor(timeoutMs / workMs) + 1 : Math.min(backlog, mostHeld);
  const limit =
    prefetch === 0
      ? 'no prefetch limit'
      : `a ${worker.protocol === '1.0' ? 'credit' : 'prefetch'} of ${prefetch}`;
  return {
    cause: `has ${limit} and takes ${duration(workMs)} for a message${pace}. The timeout runs from the delivery, so in a backlog of ${held.toLocaleString('en')} the last message stays unacked for ${duration(held * workMs)}, ${outlasts}`,
    fix: prefetch === 1 ? undefined : limitPrefetchFix(worker),
  };
}

export const consumerTimeout: CheckRule = {
  name: 'consumer-timeout',
  severity: 'warning',
  *find(analysis) {
    const { profile } = analysis;
    const consequence =
      profile.consumerTimeoutBy === 'channel'
        ? 'At its next check, which is once a minute, RabbitMQ will close the channel and redeliver every unacked message.'
        : `RabbitMQ ${profile.series} will take the message back to redeliver it, and will stop serving that consumer.`;
    for (const [worker, queue] of analysis.subscriptions) {
      const found = findTimeoutCause(analysis, worker, queue);
      const subject = refOf('consumer', worker);
      if (found)
        yield { subject, message: `${subjectLabel(subject)} ${found.cause}. ${consequence}`, fix: found.fix };
    }
  },
};
