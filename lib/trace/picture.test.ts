import { describe, expect, it } from 'vitest';
import { HOP_MS, MOST_LAG_MS } from './lanes';
import { Picture } from './picture';
import { Reel } from './reel';

const [producer, exchange, queue, consumer] = ['producer:/:p', 'exchange:/:x', 'queue:/:q', 'consumer:/:c'];

function pictureOf(facts) {
  const reel = new Reel();
  reel.add(
    facts.map((fact, index) => ({
      seq: index + 1,
      at: 0,
      vhost: '/',
      evidence: 'observed',
      routingKey: 'k',
      ...fact,
    })),
  );
  return new Picture(reel);
}

const sent = (n, more = {}) => [
  { type: 'published', message: n, producer: 'p', exchange: 'x', body: '', ...more },
  { type: 'queued', message: n, copy: n, queue: 'q', priority: 0, path: [{ exchange: 'x' }], ...more },
];
const delivered = (n, more = {}) => ({
  type: 'delivered',
  message: n,
  copy: n,
  queue: 'q',
  consumer: 'c',
  autoAck: false,
  ...more,
});
const acked = (n, more = {}) => ({ type: 'acked', message: n, copy: n, queue: 'q', consumer: 'c', ...more });

/** Each different thing that is seen as the playhead moves on. */
function film(picture, look, until = 10_000) {
  const frames = [];
  for (let time = 0; time <= until; time += 10) {
    picture.seek(time);
    const frame = look();
    if (frame !== frames.at(-1)) frames.push(frame);
  }
  return frames;
}

describe('the picture', () => {
  it('takes a message over every hop, and changes a count as its dot arrives or leaves', () => {
    const picture = pictureOf([...sent(1), delivered(1), acked(1)]);
    const look = () => {
      const dots = picture.flights.map(({ way, node }) => `${way.from} > ${node}`);
      return `${dots} | ready ${picture.view(queue)?.ready ?? 0}, held ${picture.view(consumer)?.unacked ?? 0}`;
    };
    expect(film(picture, look)).toEqual([
      `${producer} > ${exchange} | ready 0, held 0`,
      `${exchange} > ${queue} | ready 0, held 0`,
      ' | ready 1, held 0',
      `${queue} > ${consumer} | ready 0, held 0`,
      ' | ready 0, held 1',
      ' | ready 0, held 0',
    ]);
  });

  it('shows a TTL at its full length, though the message arrived late', () => {
    const died = { type: 'died', at: 1000, message: 1, copy: 1, queue: 'q', reason: 'expired' };
    const picture = pictureOf([...sent(1, { expiresAt: 1000 }), died]);
    picture.seek(2 * HOP_MS + 999);
    expect(picture.view(queue).ready).toBe(1);
    picture.seek(2 * HOP_MS + 1000);
    expect([picture.view(queue).tallies, picture.flights[0].look]).toEqual([{ expired: 1 }, 'expired']);
  });

  it('brings a returned message back to its producer', () => {
    const picture = pictureOf([
      sent(1)[0],
      { type: 'returned', message: 1, producer: 'p', path: [{ exchange: 'x' }] },
    ]);
    const look = () => picture.flights.map((flight) => `${flight.look} ${flight.node}`).join();
    expect(film(picture, look)).toEqual([`plain ${exchange}`, `returned ${producer}`, '']);
  });

  it('keeps up with a flood, with exact counts and a prefetch that is never exceeded', () => {
    const numbers = Array.from({ length: 3000 }, (_, index) => index + 1);
    const picture = pictureOf(
      numbers.flatMap((n) => [...sent(n, { at: n }), delivered(n, { at: n }), acked(n, { at: n })]),
    );
    const look = () =>
      (picture.view(queue)?.ready ?? 0) >= 0 && [0, 1].includes(picture.view(consumer)?.unacked ?? 0);
    expect(film(picture, look, 3000 + MOST_LAG_MS)).toEqual([true]);
    expect([picture.view(consumer).tallies, picture.view(queue).ready]).toEqual([
      { received: 3000, acked: 3000 },
      0,
    ]);
  });
});
