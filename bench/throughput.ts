import { limits } from '../lib/document/limits';
import { compareWithBaseline, timeOf } from './measure';
import { onServer } from './server';
import { bareTopic, busyTopic, copiesOf, keys, topic } from './topic';

/** The most messages that one step can send, in whole rounds of the keys. */
const STEP = limits.sendCount - (limits.sendCount % keys.length);

const perSecond = async (count, work) => (1000 * count) / (await timeOf(work));

/** The baseline rate of plain amqplib, with as many unconfirmed messages as Warren's producer allows. */
async function plainAmqplibRate(count) {
  const done = resolvers();
  let [sent, left] = [0, count + copiesOf(count)];
  const countDown = () => --left === 0 && done.resolve();
  const bare = await bareTopic(countDown);
  const publish = () => {
    const key = keys[sent++ % keys.length];
    bare.channel.publish(topic.exchanges[0].name, key, Buffer.from(`Hello ${sent}`), {}, (error) => {
      if (error) done.reject(error);
      if (sent < count) publish();
      countDown();
    });
  };
  const rate = await perSecond(count, () => {
    while (sent < limits.unconfirmedMessages) publish();
    return done.promise;
  });
  await bare.close();
  return rate;
}

function resolvers() {
  const handles = {};
  handles.promise = new Promise((resolve, reject) => Object.assign(handles, { resolve, reject }));
  return handles;
}

async function sendAll(run, count) {
  for (let left = count; left > 0; left -= STEP)
    await run.step({ do: 'send', producer: 'publisher', count: STEP });
}

/**
 * The rate on RabbitMQ, timed until a socket client has received the event of every confirm and every ack.
 */
async function relayedRate(server, count) {
  const run = await server.start(busyTopic(), 'rabbitmq');
  const done = resolvers();
  let left = count + copiesOf(count);
  const watcher = await run.watch((events) => {
    for (const { type } of events)
      if ((type === 'acked' || type === 'confirmed') && --left === 0) done.resolve();
  });
  const rate = await perSecond(count, () =>
    Promise.race([Promise.all([sendAll(run, count), done.promise]), watcher.failed]),
  );
  watcher.close();
  await run.end();
  return rate;
}

/** The rate of a run of `busyTopic` on the built-in broker. It ends the run. */
export async function builtinRate(run) {
  const count = 30 * STEP;
  const rate = await perSecond(count, () => sendAll(run, count));
  let acked = 0;
  for (const { name: consumer } of topic.consumers)
    acked += (await run.step({ do: 'counts', consumer })).acked;
  if (acked !== copiesOf(count)) throw new Error(`${acked} of ${copiesOf(count)} were acked.`);
  await run.end();
  return rate;
}

async function figure(name, target, measure) {
  const [rate, plainRate] = await compareWithBaseline(measure, () => plainAmqplibRate(3 * STEP));
  const detail = `${Math.round(rate)} and ${Math.round(plainRate)} a second`;
  return { name: `${name}, in times plain amqplib`, value: rate / plainRate, target, atLeast: true, detail };
}

export const rabbitmq = onServer(async function* (server) {
  yield figure('messages a second on RabbitMQ, observed and relayed', 0.5, () =>
    relayedRate(server, 3 * STEP),
  );
});

export const builtin = onServer(async function* (server) {
  yield figure('messages a second on the built-in broker, with its log', 10, async () =>
    builtinRate(await server.start(busyTopic(), 'builtin')),
  );
});
