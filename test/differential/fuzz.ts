import { mkdirSync, writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { canonicalJson } from '../../lib/document/table';
import { rabbitSource } from '../../server/brokers/sources';
import { parseAddress } from '../../server/rabbitmq/address';
import startTestBroker from '../support/broker-setup';
import { amqpUrl, managementUrl } from '../support/servers/test-broker';
import { caseFor, compare, optionsFor } from './compare';
import { checkRaceLimit } from './race-limit';
import { shrink } from './shrink';

const flags = new Command('npm run fuzz --')
  .option('--count <n>', 'how many documents to compare', Number, 2000)
  .option('--from <seed>', 'the first seed', Number, 1)
  .option('--jobs <n>', 'how many to run at once', Number, 3)
  .option('--shrink', 'cut each difference down to a small case')
  .parse()
  .opts();

const tearDown = await startTestBroker();
const rabbit = await rabbitSource(parseAddress(amqpUrl(), managementUrl()));
const options = optionsFor(rabbit.version);
const FOLDER = `fuzz-results/${rabbit.version}`;
console.log(
  `Comparing with RabbitMQ ${rabbit.version}${options.portable ? ', in what it shares with 4.0' : ''}`,
);

/** Of two lists of messages, only the first message that differs. */
function firstDifference(ours, theirs) {
  if (!Array.isArray(ours) || !Array.isArray(theirs)) return [ours, theirs];
  const index = [...ours, null].findIndex(
    (message, at) => canonicalJson(message) !== canonicalJson(theirs[at] ?? null),
  );
  return [ours[index], theirs[index]];
}

/** Saves a difference as a document that expects RabbitMQ's results. */
async function report(seed, json, found) {
  const differs = async (smaller) => {
    const again = await compare(rabbit, smaller, options);
    if (again.verdict === 'different') found = again;
    return again.verdict === 'different';
  };
  const small = flags.shrink ? await shrink(json, differs) : json;
  const { real, model, step } = found;
  mkdirSync(FOLDER, { recursive: true });
  const script = small.script.map((fields, index) => ({ ...fields, expect: real.results[index] }));
  writeFileSync(`${FOLDER}/${seed}.json`, JSON.stringify({ ...small, script }, null, 2));
  const [ours, theirs] = firstDifference(model.results[step], real.results[step]).map((part) =>
    canonicalJson(part ?? null),
  );
  console.log(`${FOLDER}/${seed}.json differs at step ${step + 1}\n  built-in ${ours}\n  RabbitMQ ${theirs}`);
}

const seeds = { same: [], raced: [], varied: [], different: [] };
const unexplained = [];
let taken = 0;
async function work() {
  while (taken < flags.count) {
    const seed = flags.from + taken++;
    const json = await caseFor(seed, options);
    const found = await compare(rabbit, json, options);
    seeds[found.verdict].push(seed);
    if (found.real.events.some((event) => event.type === 'counted' || event.cause === 'unknown'))
      unexplained.push(seed);
    if (found.verdict === 'different') await report(seed, json, found);
    if ((seed - flags.from + 1) % 100 === 0) console.log(`${seed - flags.from + 1} of ${flags.count}`);
  }
}
await Promise.all(Array.from({ length: flags.jobs }, work));
for (const [verdict, list] of Object.entries(seeds))
  console.log(verdict, list.length, verdict === 'same' ? '' : list.join(' '));
console.log('with a count that the observer could not explain', unexplained.length, unexplained.join(' '));
const tooManyRaces = checkRaceLimit(
  Object.entries(seeds).flatMap(([verdict, list]) => list.map(() => verdict)),
);
if (tooManyRaces) console.error(tooManyRaces);
await tearDown();
process.exit(seeds.different.length === 0 && !tooManyRaces ? 0 : 1);
