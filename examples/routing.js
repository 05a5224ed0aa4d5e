// A direct exchange compares the whole key. Both queues are bound with "black", and neither with "purple".
import { script } from 'warren';

const print = ({ queue, key }) => console.log(`${queue} got ${key}`);

await script(({ rabbitmq, exchange }) => {
  rabbitmq('4.3');
  exchange('exchange.direct', ({ queue, publish, afterPublish }) => {
    queue('queue-1', { key: ['orange', 'black'] }).consume(print);
    queue('queue-2', { key: ['green', 'black'] }).consume(print);

    afterPublish(({ key }, outcome) => {
      if (outcome === 'returned') console.log(`nobody got ${key}`);
    });
    for (const key of ['orange', 'black', 'green', 'purple']) publish('Hello', { key });
  });
}).run({ until: 'idle' });
