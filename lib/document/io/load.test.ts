import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalJson } from '../table';
import { decodeText, InputError, loadDocument, loadStep, parseJson } from './load';

describe('the loader', () => {
  it('opens a saved file of format 1 without losing anything', () => {
    const saved = JSON.parse(
      readFileSync(new URL('../../../test/formats/format-1.json', import.meta.url), 'utf8'),
    );
    const loaded = loadDocument(saved);
    expect(loaded).toMatchObject(saved);
    expect(canonicalJson(loaded.queues[0].arguments)).toContain('"__proto__":[1,{"a":null}]');
  });

  it("fills in RabbitMQ's defaults", () => {
    const { queues } = loadDocument({ warren: 1, queues: [{ name: 'q' }] });
    expect(queues).toMatchObject([
      { vhost: '/', durable: true, auto_delete: false, exclusive: false, arguments: {} },
    ]);
  });

  it.each([
    [[], /not a Warren document/],
    [{ warren: 2 }, /format 2, and needs a newer Warren/],
    [{ warren: 1, queues: [{ name: 'q', durabel: true }] }, /queues\[0\] has an unknown key "durabel"/],
    [{ warren: 1, consumers: [{ name: 'c' }, { name: 'c' }] }, /consumer name "c" is used twice/],
    [{ warren: 1, script: [{ do: 'wait' }] }, /script\[0\]\.ms is missing/],
  ])('names the cause in %j', (input, cause) => {
    expect(() => loadDocument(input)).toThrow(cause);
  });

  it('reads UTF-8 and UTF-16 with a byte-order mark', () => {
    const text = '\uFEFF{"title": "é"}';
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(text, 'utf16le'),
      Buffer.from(text, 'utf16le').swap16(),
    ]) {
      expect(parseJson(decodeText(bytes))).toEqual({ title: 'é' });
    }
  });

  it('turns any JSON into a document that loads again unchanged, or throws an InputError', () => {
    const item = fc.dictionary(
      fc.constantFrom('name', 'type', 'arguments', 'do'),
      fc.oneof(fc.string(), fc.jsonValue()),
    );
    const lists = fc.dictionary(
      fc.constantFrom('queues', 'exchanges', 'script', 'title'),
      fc.array(item, { maxLength: 2 }),
    );
    const holds = (parts) => {
      let document;
      try {
        document = loadDocument({ warren: 1, ...parts });
      } catch (error) {
        return error instanceof InputError;
      }
      return canonicalJson(loadDocument(JSON.parse(JSON.stringify(document)))) === canonicalJson(document);
    };
    fc.assert(fc.property(lists, holds), { seed: 1, numRuns: 500 });
  });
});

it('names an exceeded limit exactly once', () => {
  expect(() => loadDocument({ warren: 1, producers: [{ name: 'p', rate: 6_000 }] })).toThrow(
    /^producers\[0\]\.rate may be at most 5000\.$/,
  );
  expect(() => loadStep({ do: 'send', producer: 'p', count: 10_001 })).toThrow(
    /^count may be at most 10000\.$/,
  );
});
