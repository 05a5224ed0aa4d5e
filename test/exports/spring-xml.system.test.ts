import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { loadDocument } from '../../lib/document/io/load';
import { readSpring } from '../../lib/formats/spring/read';
import { toSpringXml } from '../../lib/formats/spring/write';
import { api, depthOn } from '../support/servers/test-broker';
import { documents } from './support/documents';
import { findJava, maven, quickJvm, scratchFolder, writeFiles } from './support/projects';
import { expectSameTopology, topologyInWarren, topologyOf } from './support/topology';
import { throwawayVhost } from './support/vhost';

const { folder, remove } = scratchFolder();
let java;
let answers;
let log = '';

beforeAll(async () => {
  cpSync(new URL('spring-xml', import.meta.url), folder, { recursive: true });
  await maven(['dependency:build-classpath', '-Dmdep.outputFile=classpath'], folder);
  const classpath = readFileSync(join(folder, 'classpath'), 'utf8');
  java = spawn(findJava(), [...quickJvm, '-cp', classpath, 'Loader.java'], { cwd: folder });
  java.stderr.on('data', (data) => (log += data));
  answers = createInterface(java.stdout)[Symbol.asyncIterator]();
});

afterAll(async () => {
  if (java?.kill()) await once(java, 'close');
  remove();
});

async function sendCommand(...words) {
  java.stdin.write(`${words.join('\t')}\n`);
  expect((await answers.next()).value, log).toBe('ok');
}

/** Loads a file into Spring, and closes it when the test ends. */
async function load(text, url, profile = 'default') {
  writeFiles(folder, [{ path: 'context.xml', text }]);
  onTestFinished(() => sendCommand('close'));
  await sendCommand('load', join(folder, 'context.xml'), url, profile);
}

const xmlOf = (document) => toSpringXml(document).files[0].text;

test.each(Object.keys(documents))('Spring declares what Warren does: %s', async (name) => {
  const { vhost, url } = await throwawayVhost();
  await load(xmlOf(documents[name]), url, 'listeners');
  await expectSameTopology(vhost, documents[name]);
});

test('plain beans declare what the rabbit namespace cannot express, without any bean from the user', async () => {
  const odd = 'bell \u0007 \\${a} #${b} $#{c}';
  const document = loadDocument({
    warren: 1,
    title: 'a -- b --->',
    exchanges: [
      { name: 'all', type: 'fanout' },
      { name: 'match', type: 'headers' },
      { name: ' ', type: 'direct' },
    ],
    queues: [
      {
        name: odd,
        arguments: { '': '', nothing: null, empty: [], ' ': ' ', [odd]: [odd, { deep: 2 ** 40 }] },
      },
      { name: '\t' },
      { name: 'environment', anonymous: true, durable: true },
    ],
    bindings: [
      { source: 'all', destination: odd, routing_key: 'ignored' },
      { source: 'match', destination: odd },
      { source: 'match', destination: 'amq.direct', destination_type: 'exchange', arguments: { n: 1 } },
      { source: ' ', destination: '\t' },
      { source: 'amq.topic', destination: 'environment', routing_key: '#' },
    ],
    consumers: [{ name: 'reader', queue: odd }],
  });
  const { vhost, url } = await throwawayVhost();
  await load(xmlOf(document), url);
  await expectSameTopology(vhost, document);
});

test('each vhost gets its own objects, and `/` is the one in the address', async () => {
  const [usual, other] = [await throwawayVhost(), await throwawayVhost()];
  const part = (name, vhost = '/') => ({
    exchanges: [{ name, vhost, type: 'topic' }],
    queues: [
      { name, vhost },
      { name: 'both', vhost },
    ],
    bindings: [
      { source: name, vhost, destination: 'both', routing_key: name },
      { source: 'amq.direct', vhost, destination: name },
    ],
    consumers: [{ name, vhost, queue: 'both' }],
  });
  const [first, second] = [part('first'), part('second', other.vhost)];
  const lists = Object.keys(first).map((list) => [list, [...first[list], ...second[list]]]);
  await load(xmlOf(loadDocument({ warren: 1, ...Object.fromEntries(lists) })), usual.url, 'listeners');
  await expectSameTopology(usual.vhost, loadDocument({ warren: 1, ...first }));
  await expectSameTopology(other.vhost, loadDocument({ warren: 1, ...part('second') }));
});

/**
 * One line for each subscription on the broker. `subscriptionsIn` gives the same for a document's consumers.
 */
const subscriptionsOn = async (vhost) =>
  (await api(`consumers/${vhost}`))
    .map((one) =>
      [
        one.queue.name,
        one.ack_required,
        one.prefetch_count,
        one.exclusive,
        one.arguments['x-priority'],
      ].join(),
    )
    .sort();
const subscriptionsIn = ({ consumers }) =>
  consumers
    .filter(({ autostart }) => autostart)
    .flatMap((one) =>
      [one.queue, ...one.more_queues].flatMap((queue) =>
        Array(one.instances).fill(
          [queue, one.mode !== 'auto-ack', one.prefetch, one.exclusive, one.arguments['x-priority']].join(),
        ),
      ),
    )
    .sort();

test('listeners subscribe as their consumers do, and templates send where their producers do', async () => {
  const document = loadDocument({
    warren: 1,
    exchanges: [{ name: '${out}', type: 'direct' }],
    queues: ['a, b', 'c', 'd', '#{kept}'].map((name) => ({ name })),
    bindings: [{ source: '${out}', destination: '#{kept}', routing_key: '#{key}' }],
    producers: [
      { name: 'routed', exchange: '${out}', routing_key: '#{key}', mandatory: true },
      { name: 'straight', exchange: '', routing_key: '#{kept}', safety: 'transaction' },
    ],
    consumers: [
      { name: 'pair', queue: 'a, b', more_queues: ['c'], mode: 'worker', prefetch: 7, instances: 2 },
      { name: 'unlimited', queue: 'c', mode: 'by-hand', arguments: { 'x-priority': 3 } },
      { name: 'alone', queue: 'd', exclusive: true },
      { name: 'asleep', queue: '#{kept}', autostart: false },
    ],
  });
  const { vhost, url } = await throwawayVhost();
  await load(xmlOf(document), url, 'listeners');
  await expect.poll(() => subscriptionsOn(vhost), { interval: 250 }).toEqual(subscriptionsIn(document));
  await sendCommand('send', 'routed');
  await sendCommand('send', 'straight');
  await expect.poll(() => depthOn(vhost, '#{kept}')).toBe(2);
});

test('Warren reads a file as Spring does, with its defaults', async () => {
  const text = readFileSync(new URL('spring-xml/defaults.xml', import.meta.url), 'utf8');
  const { document: read, missing } = readSpring(text, new Map());
  const document = loadDocument(read);
  const { vhost, url } = await throwawayVhost();
  await load(text, url);
  const declared = await topologyOf(vhost);
  // Spring asks for an anonymous queue to be on the node that it is connected to.
  for (const queue of declared.queues.filter(({ name }) => name === '(anonymous)'))
    for (const key of ['x-queue-master-locator', 'x-queue-leader-locator']) delete queue.arguments[key];
  expect(missing).toEqual([]);
  const own = await topologyInWarren(document);
  expect(declared.exchanges).toEqual(own.exchanges);
  expect(new Set(declared.queues)).toEqual(new Set(own.queues));
  await expect.poll(() => subscriptionsOn(vhost), { interval: 250 }).toEqual(subscriptionsIn(document));
});
