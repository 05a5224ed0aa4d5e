import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { rabbitMqVersions } from '@/lib/document/fields';
import { loadDocument } from '@/lib/document/io/load';
import { exportFormats } from './export';
import { importData, importFile } from './import';
import { reportSections } from './import-report';

const queues = [{ name: 'q', durable: true, auto_delete: false }];
const policies = [{ name: 'ha', pattern: '', definition: { 'ha-mode': 'all' } }];
const cameIn = (imported) => reportSections(imported)[0].lines.join(' ');
const importAll = (...values) => importFile(values.map((value) => stringify(value)).join('---\n'));

describe('the version of an import', () => {
  it.each([
    [{ rabbit_version: '3.13.7' }, '3.13', 'from RabbitMQ 3.13.7, so the drawing follows 3.13.'],
    [{ rabbit_version: '3.13.7', rabbitmq_version: '4.2.0-rc.1' }, '4.2', 'from RabbitMQ 4.2.0, so'],
    [{ rabbitmq_version: 4 }, '4.0', 'follows 4.0'],
    [{ rabbit_version: '3.8.10+15.dirty' }, '3.13', '3.8.10, which is older than any that Warren models'],
    [{ rabbit_version: '4.10.1' }, '4.3', '4.10.1, which is newer than any that Warren models'],
    [{ rabbit_version: '${VERSION}' }, undefined, 'names no RabbitMQ version, so the drawing follows 4.0'],
    [{ lavinmq_version: '2.4.0' }, undefined, 'names no RabbitMQ version'],
  ])('is read from %j', (fields, rabbitmq, note) => {
    const imported = importData({ ...fields, queues });
    expect([imported.document.rabbitmq, imported.leftOut]).toEqual([rabbitmq, []]);
    expect(cameIn(imported)).toContain(note);
  });

  it('allows mirroring, unless the file names a version that has none', () => {
    expect(importData({ rabbit_version: '3.12.1', policies }).errors).toEqual([]);
    expect(importData({ rabbit_version: '4.1.0', policies }).errors).toHaveLength(1);
    const unnamed = importData({ policies });
    expect(unnamed).toMatchObject({ document: { rabbitmq: '3.13' }, errors: [] });
    expect(cameIn(unnamed)).toContain('the mirroring of policy "ha"');
  });

  it('is the first that a part of the file names', () => {
    const imported = importAll(
      { queues },
      { rabbit_version: '4.1.0', queues },
      { rabbit_version: '4.2.0', queues },
    );
    expect(imported.document.rabbitmq).toBe('4.1');
    expect(cameIn(imported)).toContain('from RabbitMQ 4.1.0');
    expect(imported.leftOut).toEqual([expect.stringMatching(/the first names 4\.1: "4\.2"/)]);
  });

  it.each([
    ['registry.example:5000/rabbitmq:4.2.5-management', '4.2'],
    ['rabbitmq:4-management', '3.13'],
  ])('is that of a RabbitmqCluster whose image has one: %s', (image, rabbitmq) => {
    const cluster = { apiVersion: 'rabbitmq.com/v1beta1', kind: 'RabbitmqCluster', spec: { image } };
    expect(importAll({ rabbit_version: '3.13.0', queues }, cluster).document.rabbitmq).toBe(rabbitmq);
  });

  it('does not say that operator policies are not applied', () => {
    const value = { pattern: '', definition: { 'max-length': 1 } };
    expect(
      cameIn(importData({ parameters: [{ component: 'operator_policy', name: 'cap', value }] })),
    ).not.toContain('apply');
  });
});

describe('an export', () => {
  const write = (format, parts) => exportFormats[format].write(loadDocument({ warren: 1, ...parts }));
  const programs = ['typescript', 'python', 'java', 'spring-boot'];

  it.each(['definitions', 'asyncapi', 'kubernetes', 'spring-xml'])(
    'as %s keeps the version through an import',
    async (format) => {
      for (const rabbitmq of rabbitMqVersions)
        expect(importFile((await write(format, { rabbitmq, queues })).files[0].text).document.rabbitmq).toBe(
          rabbitmq,
        );
    },
  );

  it.each([...programs, 'definitions', 'kubernetes', 'spring-xml', 'asyncapi', 'script', 'mermaid'])(
    "as %s applies the vhost's default queue type, and leaves out neither that nor the version",
    async (format) => {
      const vhosts = [{ name: '/', metadata: { default_queue_type: 'quorum' } }];
      const byDefault = await write(format, { rabbitmq: '4.3', vhosts, queues });
      expect(byDefault.leftOut.join()).not.toMatch(/version|vhost/);
      expect(byDefault.files[0].text).toContain('quorum');
      expect(byDefault.files[0].text).not.toContain('classic');
    },
  );

  it.each([...programs, 'definitions', 'kubernetes', 'spring-xml'])(
    'as %s names the version, and says that a queue without a type is classic',
    async (format) => {
      const { files } = await write(format, { rabbitmq: '4.2', queues });
      expect(files[0].text).toMatch(format === 'kubernetes' ? 'type: classic' : /x-queue-type.{1,20}classic/);
      expect((files.find(({ path }) => path === 'README.md') ?? files[0]).text).toMatch(
        /(RabbitMQ |version": ")4\.2/,
      );
    },
  );
});
