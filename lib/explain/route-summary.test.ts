import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { explainRoute } from '@/lib/semantics/routing/explain-route';
import { Topology } from '@/lib/semantics/routing/topology';
import { delayKey, delayLevels } from '../../test/support/documents/delay-levels';
import { summariseRoute } from './route-summary';

const routeOf = (content, exchange = 'celery_delayed_27') =>
  explainRoute(Topology.of(loadDocument(content), '/'), exchange, [delayKey(5)], {});

it('folds the exchanges that only pass a message on, and keeps them all', () => {
  const visits = routeOf(delayLevels());
  const { text, steps } = summariseRoute(visits);
  expect(text).toBe('It passes through 26 exchanges and reaches `celery_delayed_2`.');
  expect(steps).toMatchObject([
    { text: expect.stringMatching(/^25 exchanges, from `celery_delayed_27` to `celery_delayed_3`/) },
    { exchange: 'celery_delayed_2' },
  ]);
  expect(steps.flatMap((step) => step.visits ?? step)).toEqual(visits);
});

it('never folds an exchange that gives a queue a copy', () => {
  const content = delayLevels();
  content.bindings.push({ source: 'celery_delayed_10', destination: 'tasks', routing_key: '#' });
  const { steps } = summariseRoute(routeOf(content));
  expect(steps.map((step) => step.visits?.length ?? step.exchange)).toEqual([
    17,
    'celery_delayed_10',
    7,
    'celery_delayed_2',
  ]);
});

it('leaves a short route as it is', () => {
  const visits = routeOf(delayLevels(), 'celery_delayed_6');
  expect(summariseRoute(visits)).toEqual({ steps: visits });
});
