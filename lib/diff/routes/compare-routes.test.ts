import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { route } from '@/lib/semantics/routing/route';
import { Topology } from '@/lib/semantics/routing/topology';
import { diffTopologies } from '../diff';

const sideOf = (parts) => ({ format: 'warren', document: loadDocument({ warren: 1, ...parts }) });
const compare = (old, next, steps = undefined) => diffTopologies(sideOf(old), sideOf(next), steps);
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const bind = (source, destination, routing_key = '', args = {}) => ({
  source,
  destination,
  destination_type: destination.startsWith('q') ? 'queue' : 'exchange',
  routing_key,
  arguments: args,
});

/** Declares each queue that a binding names. Their names start with q. */
function topology(exchanges, bindings, more = {}) {
  const queues = new Set(
    bindings.filter((item) => item.destination_type === 'queue').map((item) => item.destination),
  );
  return {
    exchanges: Object.entries(exchanges).map(([name, type]) => ({ name, ...(type.type ? type : { type }) })),
    queues: [...queues].map((name) => ({ name })),
    bindings,
    ...more,
  };
}

const onTopic = (...keys) =>
  topology(
    { e: 'topic' },
    keys.map((key) => bind('e', 'q', key)),
  );
const brief = ({ routes }) =>
  routes.map(({ exchange, routing_key, lost, gained }) => [exchange, routing_key, lost, gained]);

describe('against brute force', () => {
  const [EXCHANGES, QUEUES] = [
    ['e0', 'e1', 'e2'],
    ['q0', 'q1', 'q2'],
  ];
  const keysOf = (words, length) =>
    length === 0
      ? [[]]
      : [[], ...keysOf(words, length - 1).flatMap((rest) => words.map((word) => [word, ...rest]))];
  const keys = [
    ...new Set(
      [...keysOf(['a', 'b', 'z', ''], 4), ...keysOf(['a', 'b', '', '*', '#'], 3)].map((words) =>
        words.join('.'),
      ),
    ),
  ];

  const pattern = fc
    .array(fc.constantFrom('a', 'a', 'b', '', '*', '#', '#'), { maxLength: 3 })
    .map((words) => words.join('.'));
  const name = fc.constantFrom(...EXCHANGES);
  const binding = fc
    .tuple(
      name,
      fc.constantFrom(...QUEUES, ...QUEUES, ...EXCHANGES),
      pattern,
      fc.constantFrom({}, { h: 1 }, { g: 1 }),
    )
    .map((parts) => bind(...parts));
  const policy = fc.record({ pattern: fc.constantFrom('e0', 'e[12]', ''), target: name });

  /** Two topologies that share most of their parts, as two versions of one file do. */
  function pairs(types) {
    const exchange = fc.record({
      type: fc.constantFrom(...types),
      arguments: fc.oneof(
        fc.constant({}),
        fc.constantFrom(...EXCHANGES, '', 'gone').map((to) => ({ 'alternate-exchange': to })),
      ),
    });
    const edits = fc.record({
      bindings: fc.array(binding, { maxLength: 3 }),
      replaced: fc.option(fc.tuple(name, fc.option(exchange)), { freq: 2 }),
      policies: fc.array(policy, { maxLength: 2 }),
      queues: fc.oneof(fc.constant(QUEUES), fc.subarray(QUEUES)),
    });
    return fc
      .tuple(fc.tuple(exchange, exchange, exchange), fc.array(binding, { maxLength: 7 }), edits, edits)
      .map(([exchanges, shared, ...sides]) =>
        sides.map(({ bindings, replaced, policies, queues }) => ({
          exchanges: EXCHANGES.flatMap((name, index) => {
            const settings = replaced?.[0] === name ? replaced[1] : exchanges[index];
            return settings ? { name, ...settings } : [];
          }),
          queues: queues.map((name) => ({ name })),
          bindings: [...shared, ...bindings],
          policies: policies.map(({ pattern, target }, priority) => ({
            ...{ name: `p${priority}`, pattern, priority },
            definition: { 'alternate-exchange': target },
          })),
        })),
      );
  }

  function createRouter(old, next) {
    const topologies = [old, next].map((parts) => Topology.of(sideOf(parts).document, '/'));
    return (exchange, key, headers = {}) => {
      const [before, after] = topologies.map((each) =>
        [...route(each, exchange, [key], headers).queues.keys()].sort(),
      );
      return {
        lost: before.filter((queue) => !after.includes(queue)),
        gained: after.filter((queue) => !before.includes(queue)),
      };
    };
  }
  const idOf = (exchange, { lost, gained }) => `${exchange} -${lost} +${gained}`;
  const options = { numRuns: Number(process.env.DIFF_RUNS ?? 150) };

  function findAllResults(resultOf, headers) {
    const results = EXCHANGES.flatMap((exchange) =>
      keys.map((key) => idOf(exchange, resultOf(exchange, key, headers))),
    );
    return [...new Set(results)].filter((id) => !id.endsWith(' - +'));
  }

  it('every example is true, and every result of any key is listed once', () => {
    fc.assert(
      fc.property(pairs(['topic', 'topic', 'topic', 'direct', 'fanout']), ([old, next]) => {
        const [{ routes, incomplete }, resultOf] = [compare(old, next), createRouter(old, next)];
        expect(incomplete.filter(({ reason }) => reason !== 'undeclared')).toEqual([]);
        for (const { exchange, routing_key, lost, gained, any_key } of routes) {
          expect(lost.length + gained.length).toBeGreaterThan(0);
          for (const key of any_key ? [routing_key, ...keys.slice(0, 40)] : [routing_key])
            expect(resultOf(exchange, key)).toEqual({ lost, gained });
        }
        const listed = routes.map((each) => idOf(each.exchange, each));
        expect(new Set(listed).size).toBe(listed.length);
        expect(listed).toEqual(expect.arrayContaining(findAllResults(resultOf)));
      }),
      options,
    );
  }, 600_000);

  it('with headers exchanges, an example is true for any headers, and what is missing is admitted', () => {
    const allHeaders = [{}, { h: 1 }, { g: 1 }, { h: 1, g: 1 }];
    fc.assert(
      fc.property(pairs(['topic', 'headers', 'fanout']), ([old, next]) => {
        const [{ routes, incomplete }, resultOf] = [compare(old, next), createRouter(old, next)];
        const listed = routes.map((each) => idOf(each.exchange, each));
        for (const headers of allHeaders) {
          for (const { exchange, routing_key, lost, gained } of routes)
            expect(resultOf(exchange, routing_key, headers)).toEqual({
              lost: expect.arrayContaining(lost),
              gained: expect.arrayContaining(gained),
            });
          if (!incomplete.some(({ reason }) => reason === 'headers'))
            expect(listed).toEqual(expect.arrayContaining(findAllResults(resultOf, headers)));
        }
      }),
      { numRuns: Math.ceil(options.numRuns / 3) },
    );
  }, 600_000);
});

describe('patterns', () => {
  it.each([
    [['#.#.paid'], ['#.paid']],
    [['#.*'], ['*.#']],
    [['a.#'], ['a', 'a.*.#']],
    [['#'], ['', '*', '*.*.#']],
    [['#.a.#', 'a.b'], ['#.a.#']],
  ])('%j and %j route alike', (old, next) => {
    expect(compare(onTopic(...old), onTopic(...next))).toMatchObject({ routes: [], incomplete: [] });
  });

  it.each([
    [['order.*.paid'], ['order.eu.paid'], 'order.example.paid'],
    [['order.eu.paid', 'order.us.paid'], ['order.us.*', 'x'], 'order.eu.paid'],
    [['order.#'], ['order.*.#'], 'order'],
    [['#'], ['*.#'], ''],
    [['#'], ['a'], 'example'],
    [['*'], ['example'], 'example2'],
    [['.', 'a'], ['a'], '.'],
  ])('from %j to %j, the key %j is lost', (old, next, key) => {
    expect(brief(compare(onTopic(...old), onTopic(...next)))).toContainEqual(['e', key, ['q'], []]);
  });

  it("prefers a producer's key as the example", () => {
    const producers = [{ name: 'shop', exchange: 'e', routing_key: 'order.eu.paid' }];
    const diff = compare({ ...onTopic('order.#'), producers }, { ...onTopic('order.us.#'), producers });
    expect(brief(diff)).toEqual([['e', 'order.eu.paid', ['q'], []]]);
  });

  it('gives no example that is too long to send', () => {
    const diff = compare(onTopic('a', `${'w'.repeat(250)}.*.*.*`), onTopic('a'));
    expect(diff).toMatchObject({ routes: [], incomplete: [{ exchange: 'e', reason: 'limit' }] });
  });
});

describe('what cannot be known', () => {
  const withType = (type, ...bindings) =>
    topology({ e: 'topic', odd: type }, [
      bind('e', 'odd', 'a.#'),
      bind('odd', 'q1', '1', { h: 1 }),
      ...bindings,
    ]);

  it.each([
    ['headers', 'headers'],
    ['x-consistent-hash', 'plugin'],
  ])('a change at a %s exchange is incomplete, and a change beside it is not', (type, reason) => {
    expect(compare(withType(type), withType(type, bind('odd', 'q2', '1', { h: 2 })))).toMatchObject({
      routes: [],
      incomplete: [{ vhost: '/', exchange: 'odd', reason }],
    });
    const beside = compare(withType(type), withType(type, bind('e', 'q2', 'a.b')));
    expect([brief(beside), beside.incomplete]).toEqual([[['e', 'a.b', [], ['q2']]], []]);
  });

  it('a queue that a plugin may still reach is not called lost', () => {
    const diff = compare(withType('x-random', bind('e', 'q1', 'a')), withType('x-random'));
    expect(diff).toMatchObject({ routes: [], incomplete: [{ reason: 'plugin' }] });
  });

  it.each([
    [
      'equal priorities',
      [
        { name: 'p', pattern: '^e$', definition: {} },
        { name: 'r', pattern: '^e$' },
      ],
    ],
    ['a pattern that only RabbitMQ reads', [{ name: 'r', pattern: '^[[:lower:]]$' }]],
  ])('an alternate exchange that depends on %s is incomplete', (_, policies) => {
    const parts = topology({ e: 'topic', rest: 'fanout' }, [bind('rest', 'q')]);
    const next = {
      ...parts,
      policies: policies.map((item) => ({ definition: { 'alternate-exchange': 'rest' }, ...item })),
    };
    const { routes, incomplete } = compare(parts, next);
    expect(routes).toEqual([]);
    expect(incomplete).toContainEqual({ vhost: '/', exchange: 'e', reason: 'policy' });
  });

  it('a binding from an exchange that is declared elsewhere is incomplete', () => {
    const diff = compare(topology({}, [bind('e', 'q', 'a')]), topology({}, [bind('e', 'q', 'b')]));
    expect(diff).toMatchObject({ routes: [], incomplete: [{ exchange: 'e', reason: 'undeclared' }] });
  });
});

describe('large topologies', () => {
  /** Celery's delayed delivery: each level tests one bit of a 28-word key. */
  function delayLevels(destinations) {
    const level = (index) => (index < 0 ? 'delivery' : `level-${index}`);
    return topology(Object.fromEntries(range(29, (index) => [level(index - 1), 'topic'])), [
      ...range(28, (index) => [
        bind(level(index), `q-${index}`, `${'*.'.repeat(27 - index)}1.#`),
        bind(level(index), level(index - 1), `${'*.'.repeat(27 - index)}0.#`),
      ]).flat(),
      ...destinations.map((name) => bind('delivery', name, `#.${name}`)),
    ]);
  }

  it("follows a key through Celery's 28 delay levels", () => {
    const diff = compare(delayLevels(['qa', 'qb']), delayLevels(['qa']));
    expect([diff.routes.length, diff.incomplete]).toEqual([29, []]);
    expect(brief(diff)).toContainEqual(['level-27', `${'0.'.repeat(28)}qb`, ['qb'], []]);
    const added = compare({}, delayLevels(['qa', 'qb']));
    expect([added.routes.length, added.incomplete]).toEqual([(28 * 29) / 2 + 29 * 2, []]);
  });

  it('finds one key among 670 bindings', () => {
    const direct = (count) =>
      topology(
        { e: 'direct' },
        range(count, (index) => bind('e', 'q', `k-${index}`)),
      );
    expect(brief(compare(direct(670), direct(669)))).toEqual([['e', 'k-669', ['q'], []]]);
  });

  it('lists every route of 2,000 new nodes', () => {
    const exchanges = Object.fromEntries([['in', 'topic'], ...range(100, (index) => [`e${index}`, 'topic'])]);
    const next = topology(exchanges, [
      ...range(100, (index) => bind('in', `e${index}`, `team${index}.#`)),
      ...range(1900, (index) => bind(`e${index % 100}`, `q${index}`, `*.event${index}.#`)),
    ]);
    const diff = compare({}, next);
    expect([diff.routes.length, diff.incomplete]).toEqual([3800, []]);
  });

  it('is not slowed by overlapping patterns that did not change', () => {
    const overlapping = (...more) =>
      topology({ e: { type: 'topic', arguments: { 'alternate-exchange': 'rest' } }, rest: 'fanout' }, [
        ...range(200, (index) => bind('e', `q${index}`, `#.w${index}.#`)),
        bind('rest', 'q-rest'),
        ...more,
      ]);
    const diff = compare(overlapping(), overlapping(bind('e', 'q0', 'new')));
    expect(diff.incomplete).toEqual([]);
    expect(brief(diff)).toEqual([['e', 'new', ['q-rest'], ['q0']]]);
  });

  it('stops at its limits, says so, and still compares the other exchanges', () => {
    const next = topology({ e: 'topic', simple: 'direct' }, [
      ...range(30, (index) => bind('e', `q${index}`, `#.w${index}.#`)),
      bind('simple', 'q0', 'k'),
    ]);
    const incomplete = [{ vhost: '/', exchange: 'e', reason: 'limit' }];
    const diff = compare({}, next);
    expect([diff.routes.length, diff.incomplete]).toEqual([limits.diffRoutes + 1, incomplete]);
    const early = compare({}, next, 0);
    expect(early.incomplete).toEqual(incomplete);
    expect(brief(early)).toContainEqual(['simple', 'k', [], ['q0']]);
  });
});
