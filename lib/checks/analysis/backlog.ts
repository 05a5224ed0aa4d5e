import { findNode, refOf, refTo, sameRef, stepClientOf } from '@/lib/document/identity';
import type { Consumer, Producer, Queue } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { routingKeys } from '@/lib/semantics/routing/match';
import { route } from '@/lib/semantics/routing/route';
import type { DocumentAnalysis } from './document-analysis';

/** The part of a producer's kinds of message that reach a queue, from 0 to 1. */
function shareReaching(analysis: DocumentAnalysis, producer: Producer, queue: Queue): number {
  const isOwn = ({ subject }: { subject: Parameters<typeof sameRef>[0] }): boolean =>
    sameRef(subject, refOf('producer', producer));
  const reaching = analysis.publishesInto(queue).filter(isOwn).length;
  return reaching && reaching / analysis.traffic.publishes.filter(isOwn).length;
}

/** How many messages a step sends straight into a queue. */
function countSent(analysis: DocumentAnalysis, step: Step, queue: Queue): number {
  const reaches = (exchange: string, key: string, headers: Producer['headers']): number =>
    Number(
      step.vhost === queue.vhost &&
        route(analysis.topology(queue.vhost), exchange, routingKeys(key, headers), headers).queues.has(
          queue.name,
        ),
    );
  if (step.do === 'publish') return reaches(step.exchange, step.routing_key, step.headers);
  if (step.do !== 'send') return 0;
  const producer = findNode(analysis.document, refTo('producer', step.vhost, step.producer));
  if (!producer) return 0;
  const perRound = (step.messages ?? [undefined]).map((message) => {
    const key = message?.routing_key ?? step.routing_key;
    return key === undefined
      ? shareReaching(analysis, producer, queue)
      : reaches(message?.exchange ?? producer.exchange ?? '', key, {
          ...producer.headers,
          ...message?.headers,
        });
  });
  return (step.count * perRound.reduce((sum, count) => sum + count)) / (producer.pack?.count ?? 1);
}

/** What a producer sends to one instance of a worker. */
interface Flow {
  perMs: number;
  durationMs: number;
}

/** The largest backlog if these flows start together. Infinity if it grows without end. */
function peakOf(flows: Flow[], workMs: number): number {
  let perMs = flows.reduce((sum, flow) => sum + flow.perMs, 0);
  let [backlog, nowMs] = [0, 0];
  for (const flow of flows.toSorted((a, b) => a.durationMs - b.durationMs)) {
    // The margin keeps a rounding error from deciding about a worker that just keeps up.
    if (perMs * workMs <= 1 + 1e-9) break;
    if (flow.durationMs === Infinity) return Infinity;
    backlog += (perMs - 1 / workMs) * (flow.durationMs - nowMs);
    [perMs, nowMs] = [perMs - flow.perMs, flow.durationMs];
  }
  return backlog;
}

/** Whether the drawing's producers are all that sends to a queue, so that their rates tell its backlog. */
export function isFedByProducers(analysis: DocumentAnalysis, queue: Queue): boolean {
  const publishes = analysis.publishesInto(queue);
  return publishes.length > 0 && publishes.every(({ subject }) => subject.kind === 'producer');
}

/**
 * Estimates the most messages of a queue that would wait for one instance of a worker that has no prefetch limit.
 * It follows the script, and each producer's `burst` and `count`. With no script, every producer repeats at its rate,
 * and the result is Infinity if the worker never catches up.
 */
export function largestBacklog(
  analysis: DocumentAnalysis,
  worker: Consumer,
  queue: Queue,
  workMs: number,
): number {
  const { singleActive, type } = analysis.settings(queue);
  const readers =
    singleActive || type === 'stream'
      ? 1
      : analysis.consumersOf(queue).reduce((sum, { instances }) => sum + instances, 0);
  const shareOf = (producer: Producer): number =>
    shareReaching(analysis, producer, queue) / readers / (producer.pack?.count ?? 1);

  let largest = 0;
  for (const producer of analysis.document.producers) {
    const { burst, count = 0, rate } = producer;
    const done = ((count / rate) * 1000) / workMs;
    largest = Math.max(largest, burst * shareOf(producer), count * shareOf(producer) - done);
  }

  if (analysis.document.script.length === 0) {
    const flows = analysis.document.producers.map((producer): Flow => {
      const { rate, count = Infinity } = producer;
      return { perMs: (rate * shareOf(producer)) / 1000, durationMs: (count / rate) * 1000 };
    });
    largest = Math.max(largest, peakOf(flows, workMs));
  }

  let [backlog, isWorking] = [0, worker.autostart];
  const repeating = new Set<Producer>();
  for (const step of analysis.document.script) {
    const client = stepClientOf(step);
    if (client && sameRef(client, refOf('consumer', worker))) {
      if (step.do === 'start' || step.do === 'resume') isWorking = true;
      if (step.do === 'cancel' || step.do === 'pause') isWorking = false;
    } else if (step.do === 'repeat' || step.do === 'stop') {
      const producer = findNode(analysis.document, refTo('producer', step.vhost, step.producer));
      if (producer) repeating[step.do === 'repeat' ? 'add' : 'delete'](producer);
    } else if (step.do === 'wait') {
      for (const producer of repeating)
        backlog += Math.min(producer.count ?? Infinity, (producer.rate * step.ms) / 1000) * shareOf(producer);
      if (isWorking) backlog = Math.max(0, backlog - step.ms / workMs);
    } else backlog += countSent(analysis, step, queue) / readers;
    if (isWorking) largest = Math.max(largest, backlog);
  }
  return Math.floor(largest);
}
