// Each dot is a second of work. With a prefetch of 1, a message goes to whichever worker is free.
// With 0 they are dealt out in turn, however busy a worker is.
import { script } from 'warren';

await script(({ rabbitmq, queue, wait }) => {
  rabbitmq('4.3');
  queue('work.hello', ({ consume, publish }) => {
    const work = async ({ text }, worker) => {
      await wait(1000 * (text.split('.').length - 1));
      console.log(`${worker.name} finished ${text}`);
    };
    consume(work, { name: 'worker-1', prefetch: 1 });
    consume(work, { name: 'worker-2', prefetch: 1 });

    const jobs = ['Hello.1', 'Hello..2', 'Hello...3'];
    for (const job of [...jobs, ...jobs]) publish(job);
  });
}).run({ until: 'idle' });
