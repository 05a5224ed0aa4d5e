import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { RunQuota } from '@/server/hosting/run-quota';
import { ownershipOf, requireOwner } from './owner';

const on = (address, family = 'IPv4') => ({ address, family, port: 3000 });
const request = (headers) => new Request('http://localhost/', { headers });

describe('the owner', () => {
  it('is every caller on loopback, if the Host header names this machine', () => {
    const ownership = ownershipOf(on('127.0.0.1'));
    expect(ownership).toEqual({ origins: [] });
    expect(() => requireOwner(request({ host: 'localhost:3000' }), ownership)).not.toThrow();
    expect(() => requireOwner(request({ host: 'other.test' }), ownership)).toThrow('Only this machine');
  });

  it('is whoever has the key, under any host name, when the server listens beyond loopback', () => {
    const ownership = ownershipOf(on('0.0.0.0'));
    expect(() => requireOwner(request({ host: 'localhost' }), ownership)).toThrow('you are a guest');
    expect(() =>
      requireOwner(request({ host: 'other.test', 'warren-owner': ownership.key }), ownership),
    ).not.toThrow();
    expect(() => ownershipOf(on('0.0.0.0'), undefined, 'short')).toThrow('WARREN_OWNER_KEY');
  });
});

it("gives others the machine's addresses on its networks, a real one first", () => {
  const interfaces = () => ({
    lo: [{ ...on('127.0.0.1'), internal: true }],
    docker0: [on('198.51.100.1')],
    wlan0: [on('fe80::1', 'IPv6'), on('192.0.2.7')],
  });
  const originsOn = (listening) => ownershipOf(listening, undefined, undefined, interfaces).origins;
  expect(originsOn(on('0.0.0.0'))).toEqual(['http://192.0.2.7:3000', 'http://198.51.100.1:3000']);
  expect(originsOn(on('2001:db8::1', 'IPv6'))).toEqual(['http://[2001:db8::1]:3000']);
});

it("keeps every example and lesson within a guest's quotas", () => {
  const lessons = entries.map(({ name }) => findLesson(name));
  const documents = [
    ...Object.values(examples).map((example) => loadDocument(example)),
    ...lessons.flatMap(({ stages, prediction, challenge }) => [
      ...[...stages, prediction].map(({ document }) => document),
      challenge.start,
      challenge.solution,
    ]),
  ];
  for (const document of documents) expect(() => new RunQuota(document), document.title).not.toThrow();
  for (const { document, steps } of lessons.flatMap(({ stages, prediction }) => [...stages, prediction])) {
    const quota = new RunQuota(document);
    expect(() => steps.forEach((step) => quota.admitStep(step)), document.title).not.toThrow();
  }
});
