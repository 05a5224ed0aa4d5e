import { expect, it } from 'vitest';
import { startModel, expectTrueFold } from '@/test/support/builtin';
import { casesIn } from '@/test/support/cases';
import { expectTrueStories } from '@/test/support/stories';
import { playScript } from '../run/script';

it.each(casesIn('rules', 'random', 'differences'))(
  '$name gives the results recorded from RabbitMQ',
  async ({ json }) => {
    const played = await startModel(json);
    expect(played.events('refused')).toEqual([]);
    expect((await playScript(played.run, played.document.script)).failures).toEqual([]);
    expectTrueFold(played);
    expectTrueStories(played.run);
  },
);

it.each(casesIn('accepted'))('$name is declared', async ({ json }) => {
  expect((await startModel(json)).events('refused')).toEqual([]);
});

it.each(casesIn('refused'))('$name is refused', async ({ json }) => {
  expect((await startModel(json)).events('refused')).toHaveLength(1);
});
