// A fanout exchange gives every bound queue a copy. Each subscriber has a queue that the broker names.
import { script } from 'warren';

await script(({ rabbitmq, exchange, on }) => {
  rabbitmq('4.3');
  exchange('exchange.fanout', { type: 'fanout' }, ({ queue, publish }) => {
    queue().consume('news', { name: 'subscriber-1' });
    queue().consume('news', { name: 'subscriber-2' });
    for (const issue of [1, 2, 3]) publish({ issue });
  });

  on('news', ({ body }, subscriber) => {
    console.log(`${subscriber.name} read issue ${body.issue}`);
    return body.issue < 3;
  });
}).run();
