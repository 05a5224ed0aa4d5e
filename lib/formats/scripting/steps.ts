import { quoted } from '../../checks/problem';
import { queuesOf } from '../../document/consumer';
import { find, idOf, refOf, refTo } from '../../document/identity';
import { InputError } from '../../document/load';
import { keysOf, type Producer } from '../../document/producer';
import { actorOf, stepSchema, type Override, type Step } from '../../document/steps';
import { contentOf, typed } from '../../run/content';
import { overridesOf } from '../../run/steps';
import { unexpressedSettings } from '../unexpressed';
import { block } from './code';
import { TARGET, type Draft } from './draft';
import { nthMessage, publishing } from './messages';

/** A step with a higher count is written as a loop. */
const SPELT_OUT = 6;

const carried = [
  'exchange',
  'routing_key',
  'keys',
  'rotate_keys',
  'body',
  'body_type',
  'headers',
  'properties',
  'mandatory',
  'rate',
  'burst',
  'count',
  'seed',
] as const;

/**
 * The steps for a document without a script: the producer sends its `count`, or else each of its keys and
 * bodies.
 */
function stepsFor(producer: Producer): Step[] {
  const { name, vhost, exchange, count, keys, rotate_keys, routing_key, body } = producer;
  if (exchange === undefined) return [];
  if (count !== undefined) return [{ do: 'repeat', vhost, producer: name }];
  const offered = rotate_keys || keys.length === 0 ? keysOf(producer) : [...new Set([...keys, routing_key])];
  const length = Math.max(offered.length, [body].flat().length);
  return Array.from({ length }, (_, at) =>
    stepSchema.parse({ do: 'send', vhost, producer: name, routing_key: offered[at % offered.length] }),
  );
}

/** Writes a document's steps as statements. */
export class Timeline {
  readonly lines: string[] = [];
  /** Whether any statement uses `await`. */
  isAsync = false;
  private time = 0;
  /** The number of lines after which the broker was last known to be idle. */
  private awaited = 0;
  private readonly steps: Step[];
  /** How many messages each producer has sent, until a counter variable takes over. */
  private readonly made = new Map<Producer, number>();
  private readonly endless = new Set<string>();
  private readonly skipped = new Set<string>();

  constructor(private readonly draft: Draft) {
    const { script, producers } = draft.document;
    this.steps = script.length > 0 ? script : producers.flatMap(stepsFor);
    for (const [index, step] of this.steps.entries()) {
      try {
        this.write(step, index);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        draft.omit(script.length > 0 ? `Step ${index + 1} (${step.do})` : 'A message', error.message);
      }
    }
    // A run ends when its script ends, so stop the producers that are still repeating.
    for (const timer of this.endless) this.lines.push(`${timer}.stop();`);
    this.remark();
  }

  private remark(): void {
    const { draft, skipped } = this;
    if (skipped.size > 0)
      draft.omit(
        `The ${skipped.size === 1 ? 'step' : 'steps'} ${quoted(skipped, Infinity)}`,
        '',
        skipped.size,
      );
    if (this.steps.some(({ expect }) => expect !== undefined)) draft.omit('What the steps expect');
    for (const producer of draft.document.producers) {
      const { name, exchange, safety } = producer;
      if (this.made.has(producer)) {
        const settings = safety === 'confirm-each' ? [...carried, 'safety' as const] : carried;
        for (const remark of unexpressedSettings('producer', producer, TARGET, settings))
          draft.leftOut.add(remark);
      } else
        draft.omit(
          `Producer "${name}", which ${exchange === undefined ? 'is not connected' : 'sends nothing in the script'},`,
        );
    }
  }

  private awaiting(expression: string): void {
    // In a run, a step begins only when the broker is idle after the previous step.
    if (this.lines.length > this.awaited) this.lines.push(`await ${this.draft.use('quiet')}();`);
    this.isAsync = true;
    this.awaited = this.lines.push(`await ${expression};`);
  }

  private write(step: Step, index: number): void {
    const { draft, lines } = this;
    const { vhost } = step;
    switch (step.do) {
      case 'publish': {
        const { exchange, routing_key: key, body_type: type, headers } = step;
        const { body, properties } = typed(step.body, type, step.properties);
        return void lines.push(publishing(draft, { vhost, exchange, key, body, type, headers, properties }));
      }
      case 'wait':
        this.time += step.ms;
        return this.awaiting(`${draft.use('wait')}(${step.ms})`);
      case 'send':
        return this.send(this.producer(step), step);
      case 'repeat':
        return this.repeat(this.producer(step), this.steps.slice(index + 1));
      case 'stop': {
        const timer = draft.variableOf(refOf('producer', this.producer(step)), 'Timer');
        if (timer) lines.push(`${timer}.stop();`);
        return void this.endless.delete(timer ?? '');
      }
      case 'start':
      case 'resume':
      case 'cancel':
      case 'pause':
      case 'crash':
        return this.switchConsumer(step);
      default:
        this.skipped.add(step.do);
    }
  }

  private producer({ vhost, producer: name }: { vhost: string; producer: string }): Producer {
    const producer = find(this.draft.document, refTo('producer', vhost, name));
    if (!producer) throw new InputError(`There is no producer "${name}".`);
    return producer;
  }

  private switchConsumer({ do: verb, vhost, consumer: name }: Step & { consumer: string }): void {
    const { draft } = this;
    const ref = refTo('consumer', vhost, name);
    const consumer = find(draft.document, ref);
    if (!consumer || !queuesOf(consumer).some((queue) => find(draft.document, refTo('queue', vhost, queue))))
      throw new InputError(`There is no consumer "${name}" with a queue.`);
    const starts = verb === 'start' || verb === 'resume';
    if (!starts && consumer.mode !== 'auto-ack')
      draft.omit(
        `The exact "${verb}" of consumer "${name}"`,
        'It finishes the message in hand, and gives back the rest.',
      );
    this.awaiting(`${draft.variable(ref, 'Consumer')}.${starts ? 'start' : 'stop'}()`);
    // The messages that waited in the queue have yet to be delivered, so the broker is not idle.
    if (starts) this.awaited--;
  }

  /** Returns the variable that counts a producer's messages from this point on. */
  private counter(producer: Producer): string {
    const ref = refOf('producer', producer);
    const made = this.draft.variableOf(ref, 'Count') ? 0 : (this.made.get(producer) ?? 0);
    const counter = this.draft.variable(ref, 'Count');
    if (made > 0) this.lines.push(`${counter} = ${made};`);
    this.made.set(producer, 0);
    return counter;
  }

  private requireExchange({ name, exchange }: Producer, overrides: Partial<Override>[] = [{}]): void {
    if (exchange === undefined && overrides.some((override) => override.exchange === undefined))
      throw new InputError(`Producer "${name}" is not connected.`);
  }

  private send(producer: Producer, step: Step & { do: 'send' }): void {
    const { draft, lines } = this;
    const round = overridesOf({ ...step, count: 1 });
    const made = this.made.get(producer) ?? 0;
    this.requireExchange(producer, round);
    const isCounted = draft.variableOf(refOf('producer', producer), 'Count') !== undefined;
    if (isCounted || (step.count > SPELT_OUT && round.length > 1)) {
      const counter = this.counter(producer);
      const each = round.map((override) => [
        `const n = ++${counter};`,
        ...nthMessage(draft, producer, override),
      ]);
      const body = each.length > 1 ? each.map(block) : each.flat();
      return void lines.push(`for (let round = 0; round < ${step.count}; round++) ${block(body)}`);
    }
    const last = made + step.count * round.length;
    if (step.count > SPELT_OUT)
      lines.push(
        `for (let n = ${made + 1}; n <= ${last}; n++) ${block(nthMessage(draft, producer, round[0]))}`,
      );
    else {
      const messages = overridesOf(step).map((override, at) =>
        contentOf(producer, made + at + 1, this.time, override),
      );
      for (const { routingKey: key, ...message } of messages)
        lines.push(publishing(draft, { ...message, key, vhost: producer.vhost, type: producer.body_type }));
    }
    this.made.set(producer, last);
  }

  private repeat(producer: Producer, later: Step[]): void {
    const { draft, lines } = this;
    const { rate, count } = producer;
    const ref = refOf('producer', producer);
    this.requireExchange(producer);
    if (this.endless.has(draft.variableOf(ref, 'Timer') ?? '')) return;
    // `every` needs an interval of at least 1 ms, so higher rates use larger bursts.
    const burst = producer.burst * Math.ceil(rate / producer.burst / 1000);
    const own = later.filter((step) => idOf(actorOf(step) ?? refTo('', '', '')) === idOf(ref));
    const isAlone =
      burst === 1 &&
      !this.made.has(producer) &&
      !own.some((step) => step.do === 'send' || step.do === 'repeat');
    let task: string;
    if (isAlone) {
      this.made.set(producer, 0);
      task = `(n) => ${block([...nthMessage(draft, producer), ...(count ? [`return n < ${count};`] : [])])}`;
    } else {
      const one = [`const n = ++${this.counter(producer)};`, ...nthMessage(draft, producer)];
      const size = count ? `Math.min(${burst}, ${count} - ${burst} * (round - 1))` : burst;
      const all = burst === 1 ? one : [`for (let left = ${size}; left > 0; left--) ${block(one)}`];
      task = `(round) => ${block([...all, ...(count ? [`return round < ${Math.ceil(count / burst)};`] : [])])}`;
    }
    const timer = !count || own.some((step) => step.do === 'stop') ? draft.variable(ref, 'Timer') : undefined;
    if (timer && !count) this.endless.add(timer);
    const ms = Number(((1000 * burst) / rate).toPrecision(6));
    lines.push(`${timer ? `${timer} = ` : ''}${draft.use('every')}(${ms}, ${task});`);
  }
}
