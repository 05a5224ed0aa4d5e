import { seededRandomInt } from '../../../lib/broker/builtin/random-int';
import { renameNode } from '../../../lib/document/edits/nodes';
import { refOf } from '../../../lib/document/identity';
import { randomClients } from '../documents/random-clients';
import { startBuiltinRun } from './builtin';

const endings = [
  { 'x-message-ttl': 700 },
  { 'x-queue-type': 'quorum', 'x-delivery-limit': 1 },
  { 'x-max-priority': 3 },
];

/**
 * Plays a seeded sequence of what a user might do in the page: sending, settling any held message, stopping
 * and renaming nodes, with pauses between. Resolves to the run and its final document.
 */
export async function playRandomSession(seed) {
  const random = seededRandomInt(seed);
  const pick = (...options) => options[random(options.length)];
  const { queues, producers, consumers, script } = randomClients(seed);
  const ending = { ...pick(...endings), 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'b' };
  const testRun = await startBuiltinRun({
    queues: random(2) ? queues : queues.with(0, { name: 'a', arguments: ending }),
    producers: producers.map((node) => ({
      ...node,
      body: pick(node.body, 'same'),
      rate: 5,
      // Such a pack is recorded when it leaves, so a replay would wait for its timeout a second time.
      ...((node.request || node.safety === 'transaction') && { pack: undefined }),
    })),
    consumers: consumers.map((node) => ({
      ...node,
      // Random decisions are seeded by the node's name, so a rename would change them.
      rules: node.rules.slice(1),
      work_ms_max: undefined,
      work_ms: pick(0, 0, 170),
      ...pick({}, { mode: 'by-hand', prefetch: 0, auto_ack: false }),
    })),
  });
  const { run, step } = testRun;
  let { document } = testRun;
  const nameOf = (list, original, name) =>
    document[list][original.findIndex((node) => node.name === name)]?.name;

  for (const [index, action] of script.entries()) {
    // The page cannot send one message of several to another exchange, and settles only by hand, as below.
    if (action.messages || ['ack', 'reject'].includes(action.do)) continue;
    const producer = nameOf('producers', producers, action.producer);
    const actor = nameOf('consumers', consumers, action.consumer);
    // The page offers these only for a consumer that is reading.
    if (['cancel', 'pause', 'crash'].includes(action.do) && !run.state.node('consumer', '/', actor).active)
      continue;
    await step({ ...action, ...(producer && { producer }), ...(actor && { consumer: actor }) });
    await step({ do: 'wait', ms: pick(33, 33, 403, 9_003) });

    const { name: consumer, mode } = pick(...document.consumers);
    const held = [...run.state.node('consumer', '/', consumer).held.keys()];
    if (held.length > 0 && mode === 'by-hand') {
      const how = pick({ do: 'ack' }, { do: 'reject' }, { do: 'reject', requeue: true });
      await step({ ...how, consumer, copy: pick(...held) });
    }
    if (random(6) === 0) {
      const kind = pick('producer', 'consumer');
      document = renameNode(document, refOf(kind, pick(...document[`${kind}s`])), `renamed-${index}`);
      await run.apply(document);
    }
  }
  return { ...testRun, document };
}
