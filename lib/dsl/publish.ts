import { isDirectReply } from '../routing/direct-reply';
import { BrokerUnavailable } from '../run/broker';
import type { Run } from '../run/run';
import type { Outcome, Outgoing } from './api';
import { outgoingOf, publicationOf, type Publication } from './content';
import type { Hooks, Place } from './place';
import { errorOf, type Session } from './session';

function describe({ exchange, routing_key: key }: Publication): string {
  return exchange === ''
    ? `A message for queue "${key}"`
    : `A message to exchange "${exchange}" with key "${key}"`;
}

/**
 * Converts a broker-generated queue name back to the queue's name in the document, which is the name that the
 * run uses.
 */
function labelOf({ state }: Run, vhost: string, name: string): string {
  if (!name.startsWith('amq.gen-')) return name;
  const queues = state.document?.queues ?? [];
  return (
    queues.find((queue) => state.queue(vhost, queue.name)?.brokerName === name && queue.vhost === vhost)
      ?.name ?? name
  );
}

async function send(run: Run, publication: Publication): Promise<Outcome> {
  const { vhost, exchange, routing_key } = publication;
  const routingKey = exchange === '' ? labelOf(run, vhost, routing_key) : routing_key;
  // The broker would return a mandatory direct reply even though it delivers it.
  const mandatory = !isDirectReply({ exchange, routingKey });
  const answer = await run
    .act({ ...publication, routing_key: routingKey, mandatory })
    .catch((error: unknown) => {
      throw errorOf(error, `${describe(publication)} was refused`);
    });
  if (answer === 'confirmed' || answer === 'returned' || answer === 'nacked') return answer;
  throw new BrokerUnavailable(`${describe(publication)} was not confirmed: the connection was lost.`);
}

/**
 * Runs the `beforePublish` hooks, and returns whether to send the message. The result is a promise only if a
 * hook is async.
 */
function consult(hooks: Hooks['before'], outgoing: Outgoing): boolean | Promise<boolean> {
  for (const [index, hook] of hooks.entries()) {
    const verdict = hook(outgoing);
    if (verdict instanceof Promise)
      return verdict.then((late) => late !== false && consult(hooks.slice(index + 1), outgoing));
    if (verdict === false) return false;
  }
  return true;
}

/** Resolves to the message as it was sent, and the broker's answer. */
async function sendWithHooks(
  session: Session,
  place: Place,
  given: Publication,
): Promise<[Publication, Outcome]> {
  const turn = await session.inLine(async (run) => {
    const hooks = place.all('before');
    if (hooks.length === 0) return [given, await send(run, given)] satisfies [Publication, Outcome];
    const outgoing = outgoingOf(given);
    const go = async (mayGo: boolean): Promise<[Publication, Outcome]> => {
      if (!mayGo) return [given, 'skipped'];
      const { body, exchange, key, headers, properties } = outgoing;
      const changed = publicationOf(place, body, { ...properties, exchange, key, headers });
      // Keep an unchanged JSON body as JSON, even if it is a JSON string, as a Date becomes.
      if (given.body_type === 'json' && given.body === JSON.stringify(body))
        Object.assign(changed, { body: given.body, body_type: 'json' });
      return [changed, await send(run, changed)];
    };
    const verdict = consult(hooks, outgoing);
    // An async hook may await a later publish. To avoid a deadlock, its message gives up its turn and queues
    // again.
    return typeof verdict === 'boolean'
      ? go(verdict)
      : { later: verdict.then((late) => session.inLine(() => go(late))) };
  });
  return 'later' in turn ? turn.later : turn;
}

export function publish(session: Session, place: Place, given: Publication): Promise<Outcome> {
  return session.attempt<Outcome>(place, async (result) => {
    const [sent, outcome] = await sendWithHooks(session, place, given);
    if (outcome === 'skipped') return outcome;
    const hooks = place.all('after');
    for (const hook of hooks) await hook(outgoingOf(sent), outcome);
    if (outcome !== 'confirmed' && hooks.length === 0 && !result.isAwaited)
      session.noteOnce(
        `${describe(sent)} ${outcome === 'returned' ? 'reached no queue' : 'was nacked by a queue'}.`,
      );
    return outcome;
  });
}
