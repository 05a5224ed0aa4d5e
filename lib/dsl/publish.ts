import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import type { Run } from '@/lib/run/run';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import type { Outcome, Outgoing } from './api';
import { toOutgoing, createPublishStep, type PublishStep } from './content';
import type { Hooks, ScopeContext } from './scope-context';
import { toPublicError, type Session } from './session';

function describeMessage({ exchange, routing_key: key }: PublishStep): string {
  return exchange === ''
    ? `A message for queue "${key}"`
    : `A message to exchange "${exchange}" with key "${key}"`;
}

/**
 * Converts a broker-generated queue name back to the queue's name in the document, which is the name that the
 * run uses.
 */
function toQueueLabel({ state }: Run, vhost: string, name: string): string {
  if (!name.startsWith('amq.gen-')) return name;
  const queues = state.document?.queues ?? [];
  return (
    queues.find((queue) => state.queue(vhost, queue.name)?.brokerName === name && queue.vhost === vhost)
      ?.name ?? name
  );
}

async function send(run: Run, step: PublishStep): Promise<Outcome> {
  const { vhost, exchange, routing_key } = step;
  const routingKey = exchange === '' ? toQueueLabel(run, vhost, routing_key) : routing_key;
  // The broker would return a mandatory direct reply even though it delivers it.
  const mandatory = !isDirectReply({ exchange, routingKey });
  const result = await run
    .stepWithoutWaiting({ ...step, routing_key: routingKey, mandatory })
    .catch((error: unknown) => {
      throw toPublicError(error, `${describeMessage(step)} was refused`);
    });
  if (result === 'confirmed' || result === 'returned' || result === 'nacked') return result;
  throw new BrokerUnavailable(`${describeMessage(step)} was not confirmed: the connection was lost.`);
}

/**
 * Runs the `beforePublish` hooks, and returns whether to send the message. The result is a promise only if a
 * hook is async.
 */
function runBeforeHooks(hooks: Hooks['before'], outgoing: Outgoing): boolean | Promise<boolean> {
  for (const [index, hook] of hooks.entries()) {
    const verdict = hook(outgoing);
    if (verdict instanceof Promise)
      return verdict.then(
        (asyncVerdict) => asyncVerdict !== false && runBeforeHooks(hooks.slice(index + 1), outgoing),
      );
    if (verdict === false) return false;
  }
  return true;
}

/** Resolves to the message as it was sent, and the broker's answer. */
async function sendWithHooks(
  session: Session,
  context: ScopeContext,
  original: PublishStep,
): Promise<[PublishStep, Outcome]> {
  const result = await session.enqueue(async (run) => {
    const hooks = context.collectHooks('before');
    if (hooks.length === 0) return [original, await send(run, original)] satisfies [PublishStep, Outcome];
    const outgoing = toOutgoing(original);
    const sendIfAllowed = async (isAllowed: boolean): Promise<[PublishStep, Outcome]> => {
      if (!isAllowed) return [original, 'skipped'];
      const { body, exchange, key, headers, properties } = outgoing;
      const changed = createPublishStep(context, body, { ...properties, exchange, key, headers });
      // Keep an unchanged JSON body as JSON, even if it is a JSON string, as a Date becomes.
      if (original.body_type === 'json' && original.body === JSON.stringify(body))
        Object.assign(changed, { body: original.body, body_type: 'json' });
      return [changed, await send(run, changed)];
    };
    const verdict = runBeforeHooks(hooks, outgoing);
    // An async hook may await a later publish. To avoid a deadlock, its message gives up its turn and queues
    // again.
    return typeof verdict === 'boolean'
      ? sendIfAllowed(verdict)
      : { later: verdict.then((asyncVerdict) => session.enqueue(() => sendIfAllowed(asyncVerdict))) };
  });
  return 'later' in result ? result.later : result;
}

export function publish(session: Session, context: ScopeContext, original: PublishStep): Promise<Outcome> {
  return session.runOperation<Outcome>(context, async (result) => {
    const [sent, outcome] = await sendWithHooks(session, context, original);
    if (outcome === 'skipped') return outcome;
    const hooks = context.collectHooks('after');
    for (const hook of hooks) await hook(toOutgoing(sent), outcome);
    if (outcome !== 'confirmed' && hooks.length === 0 && !result.isAwaited)
      session.noteOnce(
        `${describeMessage(sent)} ${outcome === 'returned' ? 'reached no queue' : 'was nacked by a queue'}.`,
      );
    return outcome;
  });
}
