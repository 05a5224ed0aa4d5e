import { consumers } from './consumers.js';
import { producers } from './producers.js';
import { close, open, watched } from './support/connection.js';
import { fail, stop, stopped } from './support/lifetime.js';
import { Publisher } from './support/publisher.js';
import { Subscription } from './support/subscription.js';
import { declareTopology } from './topology.js';

async function main(): Promise<void> {
  // When memory is low, the broker blocks connections that publish, so consumers use a separate connection.
  const consuming = await open('consumers');
  const subscriptions: Subscription[] = [];
  const connections = [consuming];
  try {
    const publishing = await open('producers');
    connections.push(publishing);
    const publisher = await Publisher.open(publishing);
    // An exclusive queue can be consumed only on the connection that declared it.
    const channel = watched(await consuming.createChannel());
    const context = { publisher, anonymous: await declareTopology(channel) };
    await channel.close();

    for (const consumer of consumers(context).filter(({ autostart = true }) => autostart)) {
      for (let instance = 0; instance < (consumer.instances ?? 1); instance++) {
        subscriptions.push(await Subscription.open(consuming, consumer));
      }
    }
    console.log('Ready.');
    await Promise.all(producers.map((produce) => produce(context).catch(fail)));
    if (subscriptions.length > 0) await stopped;
  } catch (error) {
    fail(error);
  }
  stop();
  await Promise.all(subscriptions.map((subscription) => subscription.close().catch(fail)));
  await Promise.all(connections.map(close));
  console.log('Stopped.');
}

process.on('SIGINT', stop);
process.on('SIGTERM', stop);
await main().catch(fail);
