import fc from 'fast-check';
import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { generate } from '@/test/differential/generate';
import { expectStateMatchesBroker, startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog } from '@/test/support/runs/playback';

/** A generated document, and the seed that decides its races. */
const cases = [fc.integer({ min: 1, max: 1e6 }).map((seed) => generate(seed)), fc.nat(3)];
const forAll = (numRuns, property) => fc.assert(fc.asyncProperty(...cases, property), { seed: 1, numRuns });

/**
 * Tracks each copy through a log, independently of the reducer. Throws if a copy leaves a place where it is
 * not.
 */
function trackCopies(events) {
  const copies = new Map();
  const move = (number, from, to) => {
    const copy = copies.get(number);
    if (copy?.place !== from) throw new Error(`Copy ${number} leaves "${from}", but is at "${copy?.place}"`);
    copy.place = to;
  };
  const enter = ({ copy, queue, from }, place) => {
    if (copies.has(copy)) throw new Error(`Copy ${copy} enters a queue twice`);
    if (from) move(from.copy, 'ended', 'ended');
    copies.set(copy, { queue, place });
  };

  for (const event of events) {
    const { type, copy, queue, consumer } = event;
    const [ready, held] = [`ready in ${queue}`, `held by ${consumer}`];
    if (type === 'queued') enter(event, ready);
    if (type === 'turned-away') enter(event, 'ended');
    // A stream keeps its copy, and each delivery is a new one.
    if (type === 'delivered' && event.offset !== undefined) enter(event, held);
    else if (type === 'delivered') move(copy, ready, event.autoAck ? 'ended' : held);
    if (type === 'acked' || type === 'let-go') move(copy, held, 'ended');
    if (type === 'requeued') move(copy, held, ready);
    if (type === 'died') move(copy, consumer === undefined ? ready : held, 'ended');
    if (type === 'removed') for (const number of event.copies) move(number, ready, 'ended');
    if (type === 'deleted' && event.kind === 'queue')
      for (const tracked of copies.values()) if (tracked.queue === event.name) tracked.place = 'ended';
  }
  return [...copies].flatMap(([number, { place }]) => (place === 'ended' ? [] : `${number} ${place}`)).sort();
}

/** Removes the drains at the end of a script, so that messages stay in their queues. */
const undrained = ({ script }) => script.slice(0, script.findLastIndex((step) => step.do === 'publish') + 1);

it('keeps every copy in exactly one place, or logs its end exactly once', { timeout: 60_000 }, () =>
  forAll(400, async (json, seed) => {
    const { run, document, broker, events } = await startBuiltinRun(json, seed);
    await playScript(run, undrained(document));
    const inModel = [...broker.virtualHosts.get('/').queues.values()].flatMap((queue) => [
      ...queue.readyCopies().map(({ copy }) => `${copy} ready in ${queue.name}`),
      ...Array(queue.unackedCount).fill('held'),
    ]);
    const inLog = trackCopies(run.log.after(0)).map((place) => (place.includes('held') ? 'held' : place));
    expect(inLog.sort()).toEqual(inModel.sort());

    // No message or dead letter disappears on its way to a queue either.
    const arrivals = events('queued', 'turned-away', 'dropped', 'unroutable', 'returned', 'refused');
    const accounted = new Set(
      arrivals.map(({ from, message }) => (from ? `copy ${from.copy}` : `message ${message}`)),
    );
    for (const { copy } of events('dead-letter-held')) accounted.add(`copy ${copy}`);
    const sent = events('published').map(({ message }) => `message ${message}`);
    const dead = events('died', 'turned-away').flatMap((event) =>
      event.deadLetterExchange === undefined ? [] : `copy ${event.copy}`,
    );
    expect([...sent, ...dead].filter((item) => !accounted.has(item))).toEqual([]);
  }),
);

it("has a log that reduces to the broker's state after every step", { timeout: 60_000 }, () =>
  forAll(200, async (json, seed) => {
    const played = await startBuiltinRun(json, seed);
    for (const step of played.document.script) {
      await played.run.step(step);
      expectStateMatchesBroker(played);
    }
    expectPlaybackMatchesLog(played.run);
  }),
);

it('gives the same log for the same document and seed, byte for byte', { timeout: 60_000 }, () =>
  forAll(100, async (json, seed) => {
    const logOf = async () => {
      const { run, document } = await startBuiltinRun(json, seed);
      await playScript(run, document.script);
      return JSON.stringify(run.log.after(0));
    };
    expect(await logOf()).toBe(await logOf());
  }),
);
