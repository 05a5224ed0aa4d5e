import fc from 'fast-check';

// Generators that corrupt valid input slightly, so that it passes the first validation and reaches the code
// behind it.

/** `FUZZ_SCALE=100 FUZZ_SEED=7` runs the properties at length. */
export const fuzzOptions = (runs) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1),
});

const oddTexts = [
  ...['', ' ', '.', '..', '/', '#', '*', '%', '__proto__', 'constructor', 'toString', 'amq.x', 'amq.direct'],
  ...[
    '\0',
    '\ud800',
    '😀',
    'é'.repeat(128),
    'x'.repeat(256),
    '-1',
    '1e999',
    'true',
    '(',
    '^(a+)+$',
    '#/',
    '$',
  ],
  ...['{{n}}', '{{key}}', '{{choice:}}', '${a}', '${a:${a}}', '#{1/0}', '{a}', 'amq.rabbitmq.reply-to'],
];
const oddNumbers = [0, -1, 0.5, 256, 65_536, 2 ** 31, 2 ** 53, -(2 ** 63), 1e308];
const oddKeys = [
  '__proto__',
  'constructor',
  '!',
  '',
  '$ref',
  'vhost',
  'CC',
  'BCC',
  'x-death',
  'x-match',
  'x-packed',
];
const nested = (depth) => JSON.parse(`${'['.repeat(depth)}${']'.repeat(depth)}`);
const oddValues = [null, true, false, [], {}, [null], [[]], [{}], { '!': 'int8', value: 999 }, nested(300)];
const odd = [...oddTexts, ...oddNumbers, ...oddValues];

const pick = (list, number) => list[number % list.length];
const copyOf = (value) => JSON.parse(JSON.stringify(value));

function placesIn(holder) {
  if (typeof holder !== 'object' || holder === null) return [];
  return Object.keys(holder).flatMap((key) => [[holder, key], ...placesIn(holder[key])]);
}

function put(holder, key, value) {
  Object.defineProperty(holder, key, {
    value: copyOf(value),
    enumerable: true,
    writable: true,
    configurable: true,
  });
}

/** Each edit takes the place to change, a second place to copy from, and a random number. */
const edits = [
  ([holder, key]) => (Array.isArray(holder) ? holder.splice(Number(key), 1) : delete holder[key]),
  ([holder, key], _other, choice) => put(holder, key, pick(odd, choice)),
  ([holder, key], _other, choice) =>
    put(holder, key, pick(typeof holder[key] === 'number' ? oddNumbers : oddTexts, choice)),
  ([holder, key], [other, name]) => put(holder, key, other[name]),
  ([holder, key], [other, name]) =>
    Array.isArray(holder) ? holder.push(copyOf(holder[key])) : put(holder, name, other[name]),
  ([holder], _other, choice) =>
    Array.isArray(holder) ? holder.reverse() : put(holder, pick(oddKeys, choice), pick(odd, choice >> 4)),
];

// Unbiased, or most changes would fall on the first few places.
const number = fc.noBias(fc.nat());
const changes = fc.array(fc.tuple(number, number, number, number), { minLength: 1, maxLength: 3 });

/** One of some JSON values, with a few parts removed, replaced, moved or added. */
export const mutated = (samples) =>
  fc.tuple(number, changes).map(([sample, list]) => {
    const value = copyOf(pick(samples, sample));
    for (const [edit, place, other, choice] of list) {
      const places = placesIn(value);
      if (places.length > 0) pick(edits, edit)(pick(places, place), pick(places, other), choice);
    }
    return value;
  });

const TOKEN = /"[^"\n]*"|[\w:.-]+|\s+|[^]/g;
const oddTokens = [
  '',
  '<',
  '>',
  '"',
  '&',
  '&#0;',
  '<!--',
  '<![CDATA[',
  '{',
  ']',
  ':',
  '\t',
  '\n- ',
  '&a',
  '*a',
  '!!set',
  '?',
];

/** One of some texts, with a few quoted values, lines or tokens changed. */
export const mutatedText = (samples) =>
  fc.tuple(number, changes).map(([sample, list]) =>
    list.reduce(
      (text, [edit, place, other, choice]) => {
        const parts = edit % 4 === 0 ? text.split(/(?<=\n)/) : (text.match(TOKEN) ?? ['']);
        const fits = (part) => edit % 4 < 2 || part.startsWith('"');
        const places = parts.flatMap((part, index) => (fits(part) ? index : []));
        const own =
          edit % 4 < 2 ? pick(oddTokens, choice) : `"${pick([...oddTexts, ...oddNumbers], choice)}"`;
        return parts
          .with(pick(places, place) ?? 0, other % 2 ? own : parts[pick(places, other >> 1) ?? 0])
          .join('');
      },
      pick(samples, sample),
    ),
  );

/** Some bytes, with a few changed or the end cut off. */
export const damaged = (bytes) =>
  changes.map((list) =>
    list.reduce(
      (all, [edit, place, value]) =>
        edit % 4 === 0 ? all.slice(0, 1 + (place % all.length)) : all.with(place % all.length, value),
      Uint8Array.from(bytes),
    ),
  );
