import { loadDocument } from '../../lib/document/load';
import { canonical } from '../../lib/document/table';
import { builtinSource } from '../../server/brokers/sources';
import { generate } from './generate';

/** What a step may take on a busy machine. A case whose results turn on that says nothing about the model. */
const STEP_COSTS_MS = [3, 15, 45];
const RACE_SEEDS = Array.from({ length: 150 }, (_, index) => index + 1);
const TRIES = 3;

/** Everything about each result, except when a death happened. Version 3 has other death headers. */
function comparable(result, portable) {
  if (!Array.isArray(result)) return result;
  if (portable)
    return result.map(({ body, exchange, routing_key, redelivered, deaths }) => ({
      body,
      exchange,
      routing_key,
      redelivered,
      deaths,
    }));
  return JSON.parse(JSON.stringify(result, (key, value) => (key === 'time' ? undefined : value)));
}

export async function play(source, json, { seed = 0, stepCostMs = 0, portable = false } = {}) {
  const document = loadDocument(json);
  const run = await source.start(document, { seed, paused: true });
  try {
    const results = [];
    for (const step of document.script) {
      if (stepCostMs > 0) await run.step({ do: 'wait', ms: stepCostMs });
      results.push(comparable(await run.step(step), portable));
    }
    const events = run.log.after(0);
    return { results, text: canonical(results), events, cut: events.some((event) => event.code === 508) };
  } finally {
    await run.close();
  }
}

/** The model's results, unless they depend on how long steps take, or on a loop being cut. */
export async function predict(json, options) {
  const model = await play(builtinSource, json, options);
  for (const stepCostMs of STEP_COSTS_MS) {
    if ((await play(builtinSource, json, { ...options, stepCostMs })).text !== model.text) return undefined;
  }
  return model.cut ? undefined : model;
}

/** The first document from a seed on that can be compared. */
export async function caseFor(seed, options) {
  for (let attempt = 0; ; attempt++) {
    const json = generate(seed * 100 + attempt, options);
    if (await predict(json, options)) return json;
  }
}

/**
 * `same`: RabbitMQ gave the model's results at the first try. `raced`: it gave those of the model with
 * another seed, so a race went the other way. `varied`: it gave one of these only when run again.
 */
export async function compare(rabbit, json, options = {}) {
  const model = await predict(json, options);
  if (!model) return { verdict: 'untimely' };
  let real;
  for (let attempt = 0; attempt < TRIES; attempt++) {
    real = await play(rabbit, json, options);
    if (real.text === model.text) return { verdict: attempt === 0 ? 'same' : 'varied', real };
    for (const seed of RACE_SEEDS) {
      const { text } = await play(builtinSource, json, { ...options, seed });
      if (text === real.text) return { verdict: attempt === 0 ? 'raced' : 'varied', real };
    }
  }
  const step = real.results.findIndex(
    (result, index) => canonical(result) !== canonical(model.results[index]),
  );
  return { verdict: 'different', real, model, step };
}
