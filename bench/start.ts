import { compareWithBaseline, timeOf } from './measure';
import { onServer } from './server';
import { bareTopic, topic } from './topic';

export const start = onServer(async function* (server) {
  const [ms, bareMs] = await compareWithBaseline(
    async () => {
      let run;
      const time = await timeOf(async () => (run = await server.start(topic, 'rabbitmq')));
      if ((await run.step({ do: 'send', producer: 'publisher' })) !== 'confirmed')
        throw new Error('The example was not running.');
      await run.end();
      return time;
    },
    async () => {
      let bare;
      const time = await timeOf(async () => (bare = await bareTopic()));
      await bare.close();
      return time;
    },
    15,
  );
  yield {
    name: 'from POST to a running topic example, in times the bare calls',
    value: ms / bareMs,
    target: 1.5,
    detail: `${ms.toFixed(0)} ms and ${bareMs.toFixed(0)} ms`,
  };
});
