import { expect, onTestFinished } from 'vitest';
import { createSnippets } from '../../../lib/formats/snippets';
import { expectLogMatchesBroker, startTestRun } from './test-run';

/**
 * Runs one of the page's code snippets as an external application, through `startApp`, and checks that the
 * log shows its traffic.
 */
export async function expectAppOnCanvas(file, label, startApp) {
  const run = await startTestRun({
    exchanges: [{ name: 'x', type: 'topic' }],
    queues: [{ name: 'drawn' }, { name: 'theirs' }],
    bindings: ['drawn', 'theirs'].map((destination) => ({ source: 'x', destination, routing_key: 'a.*' })),
    consumers: [{ name: 'c', queue: 'drawn' }],
  });
  const snippets = createSnippets(await run.run.createAppCredentials('/'), run.document, '/');
  const app = await startApp(snippets.find((snippet) => snippet.file === file).text);
  onTestFinished(() => app.stop('SIGKILL'));
  await app.printed(/Got (Hello from my app)/);
  await expect.poll(() => run.events('delivered').length).toBe(2);
  await run.publish('a.b', 'Hello from Warren', { exchange: 'x' });
  await app.printed(/Got (Hello from Warren)/);

  const deliveries = () =>
    run
      .events('delivered')
      .map(({ message, queue, outside = false }) => [message, queue, outside])
      .sort();
  await expect.poll(deliveries).toEqual(
    [1, 2].flatMap((message) => [
      [message, 'drawn', false],
      [message, 'theirs', true],
    ]),
  );
  expect(run.events('published')).toMatchObject([
    { producer: expect.stringMatching(/^app/), routingKey: 'a.any', body: 'Hello from my app' },
    {},
  ]);
  const clients = () => run.run.state.outside[0][1].clients;
  await expect
    .poll(() => clients().map((client) => client.label))
    .toContainEqual(expect.stringContaining(label));
  expect(clients().flatMap(({ targets, queues }) => [...targets, ...queues])).toEqual(
    expect.arrayContaining([{ exchange: 'x' }, 'theirs']),
  );
  await expectLogMatchesBroker(run);
}
