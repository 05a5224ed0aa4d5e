// In a topic binding, * stands for exactly one word and # for any number.
// A queue gets one copy, however many of its bindings match.
import { script } from 'warren';

const print = ({ queue, key }) => console.log(`${queue} got ${key}`);

const keys = [
  'quick.orange.rabbit',
  'lazy.orange.elephant',
  'quick.orange.fox',
  'lazy.brown.fox',
  'lazy.pink.rabbit',
  'quick.brown.fox',
];

await script(({ rabbitmq, exchange }) => {
  rabbitmq('4.3');
  exchange('exchange.topic', { type: 'topic' }, ({ queue, publish, onStart }) => {
    queue('queue-1', { key: ['*.orange.*', '*.*.rabbit'] }).consume(print);
    queue('queue-2', { key: 'lazy.#' }).consume(print);

    onStart(async () => {
      for (const key of keys) {
        if ((await publish('Hello', { key })) === 'returned') console.log(`nobody got ${key}`);
      }
    });
  });
}).run({ until: 'idle' });
