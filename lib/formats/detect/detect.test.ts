import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { importFile } from '../import';
import { reportSections } from '../import-report';

const queue = (name) => ({ name, vhost: '/', durable: true, auto_delete: false });
const definitions = (name = 'größe', password = 'hunter2') =>
  JSON.stringify({ users: [{ name: 'ann', password }], queues: [queue(name)] }, null, 2);
const base64 = (text) => Buffer.from(text).toString('base64');
const manifest = (kind, contents) => ({ apiVersion: 'v1', kind, metadata: { name: 'mq' }, ...contents });
const bitnami = (text) => ({ extraSecrets: { 'load-definition': { 'load_definition.json': text } } });
const queueResource = {
  apiVersion: 'rabbitmq.com/v1beta1',
  kind: 'Queue',
  spec: { name: 'größe', durable: true },
};
const namesIn = (text) => importFile(text).document.queues.map(({ name }) => name);

describe('definitions inside other files', () => {
  it.each(
    Object.entries({
      'a ConfigMap': manifest('ConfigMap', {
        data: { 'rabbitmq.conf': 'load_definitions = /d: x', 'd.json': definitions() },
      }),
      "a ConfigMap's binaryData": manifest('ConfigMap', { binaryData: { d: base64(definitions()) } }),
      "a Secret's data": manifest('Secret', {
        data: { password: base64('hunter2'), d: base64(definitions()) },
      }),
      "a Secret's stringData": manifest('Secret', {
        data: { d: base64(definitions('old')) },
        stringData: { d: definitions() },
      }),
      'a ConfigMap that kubectl has annotated': manifest('ConfigMap', {
        metadata: { annotations: { last: definitions('old') } },
        data: { d: definitions() },
      }),
      "Bitnami's values": { auth: { password: 'hunter2' }, users: [], ...bitnami(definitions()) },
      'a subchart with a templated password': {
        rabbitmq: bitnami(definitions('größe', '{{ .Values.auth.password }}')),
      },
      "rabbitmq-ha's values": { definitions: { queues: JSON.stringify(queue('größe')), bindings: '' } },
      'values as YAML lists': {
        definitions: { enabled: true, queues: [queue('größe')] },
        sqs: { queues: [{ name: 'x' }] },
      },
      'extra manifests': { extraDeploy: [stringify(queueResource)] },
      'an Argo CD application': manifest('Application', {
        spec: { helm: { values: stringify(bitnami(definitions())) } },
      }),
    }),
  )('are found in %s', (_name, value) => {
    for (const text of [stringify(value), JSON.stringify(value)]) {
      expect(namesIn(text)).toEqual(['größe']);
      expect(JSON.stringify(importFile(text))).not.toContain('hunter2');
    }
  });

  it('are reported with their place, and with what is not read', () => {
    const text = [
      manifest('Service'),
      manifest('ConfigMap', {
        data: { 'd.json': definitions(), init: 'rabbitmqadmin declare queue name=b' },
      }),
    ].map((one) => stringify(one));
    expect(reportSections(importFile(text.join('---\n')))).toEqual([
      {
        title: 'Came in',
        lines: [
          '1 queue.',
          'The definitions in data["d.json"] of ConfigMap "mq".',
          'It names no RabbitMQ version, so the drawing follows 4.0.',
        ],
      },
      {
        title: 'Left out',
        lines: [
          expect.stringMatching(/^1 user/),
          'Resources that hold no topology: Service.',
          expect.stringContaining('shell'),
        ],
      },
    ]);
  });

  it.each([
    [
      manifest('ConfigMap', { data: { d: '{"queues": [\n{"name" "a"}]}' } }),
      /data\.d of ConfigMap "mq".*line 2, column 9/,
    ],
    [manifest('ConfigMap', { data: { d: '{"queues": [{}]}' } }), /At line 6.*queues\[0\]\.name is missing/],
    [manifest('Deployment'), /Kubernetes resources, but no topology: Deployment/],
    [{ loadDefinition: { existingSecret: 'a' } }, /Helm values, but has no definitions/],
  ])('say what is wrong: %#', (value, message) => {
    expect(() => importFile(stringify(value))).toThrow(message);
  });
});

describe('several YAML documents', () => {
  it('are joined, whatever their formats', () => {
    const text = `---\n# Nothing\n---\nwarren: 1\nqueues: [{name: a}]\n...\n---\n${definitions('b')}\n---\ncolour: red\n---\n${stringify(queueResource)}---\n`;
    expect(namesIn(text)).toEqual(['a', 'b', 'größe']);
    expect(importFile(text).leftOut).toContain('YAML documents in no format that Warren knows: number 4.');
  });

  it('have their mistakes located in the whole file', () => {
    expect(() => importFile('warren: 1\n---\nwarren: 1\ncolour: red')).toThrow('At line 4, column 1');
    expect(() => importFile('---\n---\nwarren: 1\ncolour: red')).toThrow('At line 4, column 1');
    expect(() => importFile('warren: 1\n---\na: [')).toThrow(/not valid YAML.*line 3/);
  });
});

describe('forms that Warren does not read', () => {
  it.each([
    ['Terraform', 'resource "rabbitmq_queue" "jobs" {\n  name = "jobs"\n}'],
    ['Terraform', '{"resource": {"rabbitmq_queue": {"jobs": {}}}}'],
    [
      'Ansible',
      '- name: Declare\n  community.rabbitmq.rabbitmq_queue:\n    name: "{{ item }}"\n    password: !vault x',
    ],
    ['Ansible', '---\n- hosts: mq\n  tasks:\n    - shell: rabbitmqadmin declare queue name=a'],
    ['Ansible', 'rabbitmq_queues:\n  - name: a'],
    ['Rascal', 'module.exports = {\n  vhosts: {\n    "/": {\n      queues: ["q"],\n    },\n  },\n};'],
    ['Rascal', '{"vhosts": {"/": {"queues": ["a"]}}}'],
    ['Rascal', "module.exports = {\n  vhosts: {\n    '/': { queues: ['a'], publications: {} } } };"],
    [
      'Spring Cloud Stream',
      'spring:\n  cloud:\n    function: {}\n    stream:\n      bindings:\n        in-0: {destination: a}',
    ],
    ['Spring Cloud Stream', 'spring.cloud.stream.bindings.in-0.destination=a'],
    ['Java', '/* Licence: MIT */\npackage a;\n\nimport org.springframework.amqp.core.Queue;\nclass A {}'],
    ['Java', '@Bean\nQueue jobs() { return new Queue("jobs"); }'],
    ['shell script', '#!/usr/bin/env bash\nset -e\n$ADMIN declare queue name=a'],
    ['shell script inside a YAML', 'services:\n  init:\n    command: rabbitmqadmin declare queue name=a'],
    ['shell script', 'rabbitmqadmin -V shop declare exchange name=e type=topic'],
    ['shell script', 'curl -X PUT -H "content-type: application/json" \\\n  "$HOST/api/queues/%2F/a"'],
  ])('%s is named, with a way to import its topology', (name, text) => {
    expect(() => importFile(text)).toThrow(new RegExp(`^It is [^.]*${name}.*warren convert --broker`));
  });

  it.each([
    '{{- range .Values.queues }}\nkind: Queue\n{{- end }}',
    'apiVersion: rabbitmq.com/v1beta1\nkind: Queue\nspec:\n  name: {{ .Values.name }}',
    'apiVersion: rabbitmq.com/v1beta1\nkind: Queue\nspec:\n  name: "{{ .Values.name }}"',
    'apiVersion: v1\nkind: Secret\ndata:\n  d.json: {{ .Files.Get "d.json" | b64enc }}',
    stringify(bitnami('{"queues": [{{ .Values.queues }}]}')),
  ])('a Helm template is told to be rendered: %#', (text) => {
    expect(() => importFile(text)).toThrow('helm template');
  });

  it.each([
    '- a\n- b',
    '  a: 1',
    'a.b: 1',
    '"a b": 1',
    '? a\n: b',
    'a: 1\n---\nb: 2',
    'a: !Ref b',
    'a: .inf',
    '%YAML 1.1\n---\na: 1',
  ])('valid YAML is not called invalid: %j', (text) => {
    expect(() => importFile(text)).toThrow(/no format that Warren knows|It is YAML with a value/);
  });

  it('a broken file of a known format keeps its own error', () => {
    expect(() => importFile('kind: Job\nrun: rabbitmqadmin declare queue\nspec: [')).toThrow(
      /^It is not valid YAML/,
    );
    expect(() => importFile('asyncapi: 3.0.0\nnote: rabbitmqadmin declare queue\ninfo: [')).toThrow(
      'not valid YAML',
    );
  });
});
