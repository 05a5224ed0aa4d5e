import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { consumerSchema, producerSchema } from '@/lib/document/schema';
import { examples } from '@/lib/lessons/examples';
import { awkwardTexts, documents } from '../../../test/exports/support/documents';
import { programDocuments, unrunnable } from '../../../test/exports/support/program-documents';
import { toJava } from './java/write';
import * as java from './jvm/dialect';
import { camelCase, NameTable, constantCase } from './names';
import { planProgram } from './plan/program';
import * as python from './python/dialect';
import { toPython } from './python/write';
import { toSpringBoot } from './spring-boot/write';
import * as typescript from './typescript/dialect';
import { toTypeScript } from './typescript/write';
import { Usage } from './usage';
import { entriesOf, parseText } from './values';

// `npm run test:exports` checks that the programs compile and behave like a run.

const documentOf = (parts) => loadDocument({ warren: 1, ...parts });
const leftOut = (parts) => planProgram(documentOf(parts)).leftOut;
const fileOf = ({ files }, end) => files.find(({ path }) => path.endsWith(end)).text;

describe.each([toTypeScript, toSpringBoot, toJava, toPython])('$name', (write) => {
  it('lists the topology file first, and never puts a name in a path', () => {
    const paths = write(documents.awkward).files.map(({ path }) => path);
    expect(paths[0]).toMatch(/topology\.\w+$/i);
    expect(new Set(paths).size).toBe(paths.length);
    for (const path of paths) expect(path).toMatch(/^(\w+\/)*[\w.]+$/);
  });

  it('keeps names and the title out of comments and build files', () => {
    for (const { path, text } of write(documents.awkward).files) {
      const comments = text.split('\n').filter((line) => /^\s*(\/\/|\/\*\*|#)/.test(line));
      const guarded = path === 'README.md' ? '' : /\.(ts|py|java)$/.test(path) ? comments.join('\n') : text;
      expect(guarded).not.toMatch(/u000a|HOME|1 \+ 1|@name@/);
    }
  });

  it('leaves no template marker in a file, and writes a vhost that looks like one as it is', () => {
    const vhost = '__SLUG__ $& template:end';
    const named = write(documentOf({ queues: [{ name: 'q', vhost }] })).files;
    expect(named.map(({ text }) => text).join()).toMatch(/VHOST = ['"]__SLUG__ \$& template:end['"]/);
    for (const document of [programDocuments.workers, unrunnable.empty])
      for (const { text } of write(document).files) expect(text).not.toMatch(/__[A-Z_]+__|template:(if|end)/);
  });

  it('includes optional support code only if the program uses it', () => {
    const optional = (rules) => {
      const consumers = [{ name: 'c', queue: 'q', mode: 'worker', rules }];
      const { files } = write(documentOf({ consumers }));
      const delivery = files.find(({ path }) => /delivery\./i.test(path)).text;
      return [
        ...['header', 'retries', 'attempt'].filter((method) => delivery.includes(` ${method}(`)),
        ...files.flatMap(({ path }) => path.toLowerCase().match(/onward|samples/) ?? []),
      ];
    };
    expect(optional([])).toEqual([]);
    expect(optional([{ when: { header: { name: 'h' } }, outcome: 'reject' }])).toEqual(['header']);
    expect(optional([{ when: { attempt_at_most: 1 }, outcome: 'reject' }])).toEqual(['retries', 'attempt']);
    expect(optional([{ outcome: 'reply' }])).toEqual(['retries', 'onward']);
  });

  it('repeats in its README what it leaves out', () => {
    const exported = write(unrunnable.faulty);
    expect(fileOf(exported, 'README.md').split('## Left out')[1].match(/^- /gm)).toHaveLength(
      exported.leftOut.length,
    );
  });
});

describe('names and values', () => {
  it('gives each name an identifier that is unique in every casing style', () => {
    const texts = [...awkwardTexts, 'a b 2', 'ab', 'AB', 'a b queue 2', 'queue', '注', '文'];
    const { constants } = new NameTable(
      documentOf({
        queues: texts.map((name) => ({ name })),
        exchanges: texts.map((name) => ({ name, type: 'direct' })),
      }),
    );
    for (const style of [camelCase, constantCase]) {
      const identifiers = constants.map(({ words }) => style(words));
      expect(new Set(identifiers).size).toBe(texts.length * 2);
      for (const identifier of identifiers) expect(identifier).toMatch(/^(?=[a-z])\w*(queue|exchange)\w*$/i);
    }
  });

  it.each(awkwardTexts)('keeps %j as data in TypeScript', (text) => {
    const evaluate = (code) => new Function('n', `return ${code}`)(7);
    expect(
      evaluate(new typescript.ValueWriter(new Usage()).text(parseText(`${text}\${{n}}${text}`, ['n']))),
    ).toBe(`${text}$7${text}`);
    const [field] = new typescript.ValueWriter(new Usage()).fields(
      entriesOf(Object.fromEntries([[text, text]])),
    );
    expect(Object.entries(evaluate(`{ ${field} }`))).toEqual([[text, text]]);
  });

  it('does not mistake message text for code when it chooses imports', () => {
    const body = "sleep ${onward.x} {onward.x} \\${Date} \"' ` {{n}} {{choice:`|' pause|$}}";
    const imports = (write, body) =>
      write(documentOf({ producers: [{ name: 'p', exchange: '', body }] })).files[1].text.match(
        /^(import|from) .*/gm,
      );
    for (const write of [toTypeScript, toSpringBoot, toJava, toPython]) {
      expect(imports(write, body)).toEqual(imports(write, '{{n}} {{choice:a|b}}'));
      expect(imports(write, body.split(' {{choice')[0])).toEqual(imports(write, 'a {{n}}'));
    }
  });

  it('does not mistake a header named n for the loop counter', () => {
    const producers = [{ name: 'p', exchange: '', body: 'text', headers: { n: 1 } }];
    expect(fileOf(toTypeScript(documentOf({ producers })), 'producers.ts')).toContain(
      'for await (const _ of',
    );
  });

  it('escapes for Java and Python', () => {
    const text = '"\n\\u000a\u2028\u{e0001}é';
    expect(java.string(text)).toBe(String.raw`"\"\n\\u000a${'\\u2028\\udb40\\udc01'}é"`);
    expect(python.string(text)).toBe(String.raw`"\"\n\\u000a${'\\u2028\\U000e0001'}é"`);
    expect(new python.ValueWriter(new Usage()).text(parseText('{a} {{n}} {{body}}', ['n']))).toBe(
      'f"{{a}} {n} {{{{body}}}}"',
    );
  });

  it('keeps the type of each argument', () => {
    const table = { a: 7, b: 5e9, c: 1.5, d: '7', e: true, f: 1e19 };
    const document = documentOf({ exchanges: [{ name: 'x', type: 'direct', arguments: table }] });
    const flat = (text) => text.replace(/\s+/g, ' ');
    expect(flat(fileOf(toJava(document), 'Topology.java'))).toContain(
      '"a", 7, "b", 5000000000L, "c", 1.5, "d", "7", "e", true, "f", 10000000000000000000.0)',
    );
    expect(flat(fileOf(toPython(document), 'topology.py'))).toContain(
      '"a": 7, "b": 5000000000, "c": 1.5, "d": "7", "e": True, "f": 10000000000000000000.0',
    );
  });
});

describe('what is left out', () => {
  it('is only the layout, for a fully supported document', () => {
    expect(leftOut(examples['work-queues'])).toEqual(['The layout has no place in the program.']);
  });

  // Each value differs from its default. A new setting must be added here, and must then change the code or
  // be reported.
  const settings = {
    producers: {
      ...{
        exchange: 'amq.topic',
        routing_key: 'k',
        keys: ['a'],
        body: '01',
        body_type: 'binary',
        headers: { a: 1 },
      },
      ...{ properties: { type: 't' }, mandatory: true, rate: 2, burst: 2, count: 2, safety: 'transaction' },
      ...{ batch_size: 2, auto_commit: false, retry: {}, pack: {}, request: {}, reconnect_ms: 99, seed: 1 },
      ...{ protocol: '1.0', lookup_key: 'k', targets: [{ key: 'a' }] },
    },
    consumers: {
      ...{
        queue: 'b',
        more_queues: ['b'],
        mode: 'by-hand',
        auto_ack: true,
        instances: 2,
        poll_ms: 99,
        prefetch: 2,
      },
      ...{
        exclusive: true,
        arguments: { a: 1 },
        autostart: false,
        stop_after: 1,
        work_ms: 1,
        work_ms_max: 2,
      },
      ...{ work_ms_per_dot: 1, rules: [{ outcome: 'reject' }], idempotent: {}, reconnect_ms: 99, seed: 1 },
      ...{ protocol: '1.0', credit: 2 },
    },
  };

  it.each([
    // `rotate_keys` has no effect without other keys, and `unpack` has none without packs.
    ['producers', producerSchema, { exchange: '' }, 'rotate_keys'],
    ['consumers', consumerSchema, { queue: 'a', mode: 'worker', prefetch: 1 }, 'unpack'],
  ])('names each setting of %s that does not change the code', (list, schema, base, idle) => {
    const fields = settings[list];
    expect([...Object.keys(fields), 'name', 'vhost', idle].sort()).toEqual(Object.keys(schema.shape).sort());
    const write = (more) => toPython(documentOf({ [list]: [{ name: 'node', ...base, ...more }] }));
    const code = ({ files }) => JSON.stringify(files.filter(({ path }) => path !== 'README.md'));
    for (const [field, value] of Object.entries(fields)) {
      const changed = write({ [field]: value });
      if (code(changed) === code(write({})))
        expect(changed.leftOut.join()).toMatch(new RegExp(`${field.replace('_', '.')}.* "node"`));
    }
  });

  it('gives a workaround for policies, and names what is faulty or unsupported', () => {
    expect(planProgram(unrunnable.faulty).leftOut).toEqual(
      expect.arrayContaining(
        [
          /^Vhost "b", with all that is in it, has no place/,
          /^Policy "ttl" has no place in the program\. AMQP cannot set a policy\..*"warren deploy"/,
          /^A second, different exchange "odd"/,
          /^Exchange "" is the broker's own/,
          /^Producer "loose" is not connected/,
          /^Consumer "loose" is not connected/,
          /"request" of producer "" is carried in part.*not by direct reply-to/,
          /^Rule 1 of consumer "" crashes/,
          /^Rule 3 of consumer "" can never apply/,
          /^Consumer "" draws by chance/,
        ].map((pattern) => expect.stringMatching(pattern)),
      ),
    );
  });

  it('warns that a classic queue does not count requeues', () => {
    const rules = [{ when: { attempt_at_most: 2 }, outcome: 'requeue' }];
    const on = (type) =>
      leftOut({
        queues: [{ name: 'q', arguments: { 'x-queue-type': type } }],
        consumers: [{ name: 'c', queue: 'q', mode: 'worker', prefetch: 1, rules }],
      });
    expect(on('classic')).toEqual([expect.stringContaining('forgets them when it exits')]);
    expect(on('quorum')).toEqual([]);
  });

  it("plays a script's publishes and the waits between them, and counts the other steps", () => {
    const wait = { do: 'wait', ms: 5 };
    const script = [{ do: 'publish', expect: 'confirmed' }, wait, { do: 'restart' }, { do: 'publish' }, wait];
    const program = planProgram(documentOf({ script }));
    expect(program.producers[0].steps.map((step) => step.waitMs)).toEqual([undefined, 5, undefined]);
    expect(program.leftOut).toEqual([
      expect.stringMatching(/^2 steps of the script \("restart" and "wait"\) have no place/),
      'The "expect" of the script\'s steps has no place in the program.',
    ]);
  });
});
