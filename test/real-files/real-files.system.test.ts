import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkErrors } from '../../lib/checks/check';
import { fixErrors } from '../../lib/checks/fix-all';
import { canonicalJson } from '../../lib/document/table';
import { exportFormats } from '../../lib/formats/export';
import { importFile } from '../../lib/formats/import';
import { countsByVhost } from '../../lib/formats/import-report';
import { pageFolderIn, readWebPageTemplate } from '../../server/site/built-page';
import { startBuiltinRun } from '../support/runs/builtin';
import { openTestBroker } from '../support/runs/test-run';
import { warren } from '../support/servers/processes';

const folder = process.env.REAL_FILES;
if (!folder) throw new Error('Set REAL_FILES to the folder of files. See CONTRIBUTING.md.');

const formats = {
  definitions: 'definitions',
  kubernetes: 'kubernetes',
  'spring-xml': 'spring',
  asyncapi: 'asyncapi',
};
const filesIn = (kind) => readdirSync(join(folder, kind)).map((name) => [name, join(folder, kind, name)]);

describe.each(Object.entries(formats))('%s', (kind, format) => {
  it.each(filesIn(kind))(
    '%s imports, exports to every format, and runs once it is fixed',
    async (_name, path) => {
      const { document, ...report } = importFile(readFileSync(path));
      expect(report.format).toBe(format);
      expect(countsByVhost(document).size).toBeGreaterThan(0);
      expect(JSON.stringify(document)).not.toMatch(/"password(_hash)?":|:\/\/[^\s"/]*@/i);
      for (const { write } of Object.values(exportFormats))
        expect(
          (await write(document, { readWebPageTemplate: async () => readWebPageTemplate(pageFolderIn('.')) }))
            .files[0].text,
        ).not.toBe('');

      const fixed = fixErrors(document);
      expect(checkErrors(fixed)).toEqual([]);
      const run = await (await openTestBroker()).start(fixed);
      const refused = run.log.after(0).filter(({ type }) => type === 'refused');
      await run.close();
      // The test broker lacks these two plugins, and 3.10 has no policies by queue type.
      const beyondIt = /federation-|x-delayed-message|Only RabbitMQ 3\.12 and later/;
      expect(refused.filter((event) => !beyondIt.test(JSON.stringify(event)))).toEqual([]);
    },
  );
});

it.each(Object.keys(formats).flatMap(filesIn))(
  '%s is declared in full on the built-in broker, and takes a message at each exchange',
  async (_name, path) => {
    const { document } = importFile(readFileSync(path));
    const fixed = fixErrors(document);
    const { events, step } = await startBuiltinRun(fixed);
    expect(events('refused')).toEqual([]);
    for (const { vhost, name, internal } of fixed.exchanges)
      if (!internal)
        expect(await step({ do: 'publish', vhost, exchange: name, body: 'm' })).toBe('confirmed');
  },
);

const sorted = (items) => items.map(canonicalJson).sort();

it.each([...filesIn('kubernetes'), ...filesIn('definitions')])(
  '%s keeps its topology through Kubernetes resources',
  async (_name, path) => {
    const { document } = importFile(readFileSync(path));
    const after = importFile((await exportFormats.kubernetes.write(document)).files[0].text).document;
    // The export lists these two settings as left out.
    const declarable = {
      ...document,
      exchanges: document.exchanges.map((exchange) => ({ ...exchange, internal: false })),
      queues: document.queues.map((queue) => ({ ...queue, anonymous: false })),
    };
    for (const kind of ['exchanges', 'queues', 'bindings', 'policies'])
      expect(sorted(after[kind])).toEqual([...new Set(sorted(declarable[kind]))]);
    expect(after.parameters).toHaveLength(document.parameters.length);
  },
);

/** What a field means when it is absent. */
const absent = {
  exchanges: { durable: true, auto_delete: false, internal: false, arguments: {} },
  queues: { durable: true, auto_delete: false, arguments: {}, type: undefined },
  bindings: { routing_key: '', arguments: {} },
  policies: { 'apply-to': 'all', priority: 0 },
};

function listed(definitions, kind, vhost) {
  const items = (definitions[kind] ?? []).map((item) => ({ vhost, ...absent[kind], ...item }));
  // The export always names a queue's type, in its arguments and in `type`.
  const typed = (queue) => ({
    ...queue,
    type: undefined,
    arguments: { 'x-queue-type': 'classic', ...queue.arguments },
  });
  return items.map((item) => canonicalJson(kind === 'queues' ? typed(item) : item)).sort();
}

const counts = JSON.parse(readFileSync(join(folder, 'counts.json'), 'utf8'));

it.each(filesIn('definitions'))('%s is unchanged by a round trip through Warren', async (name, path) => {
  const asWarren = await warren(['convert', path, '--to', 'warren']).done;
  expect(asWarren.code).toBe(0);
  const { document } = importFile(asWarren.stdout);
  for (const [vhost, expected] of Object.entries(counts[name]))
    expect(countsByVhost(document).get(vhost)).toMatchObject(expected);

  const before = JSON.parse(readFileSync(path, 'utf8'));
  const after = JSON.parse((await exportFormats.definitions.write(document)).files[0].text);
  for (const kind of Object.keys(absent))
    expect(listed(after, kind)).toEqual(listed(before, kind, before.original_vhost_name ?? '/'));
  for (const vhost of before.vhosts ?? []) expect(after.vhosts.map((one) => one.name)).toContain(vhost.name);
});
