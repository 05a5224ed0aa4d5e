import { quoteList } from '@/lib/checks/problem';
import { queuesOf } from '@/lib/document/consumer';
import { findNode, idOf, refOf, refTo, stepClientOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { producerKeys, type Producer } from '@/lib/document/producer';
import { stepSchema, type MessageOverride, type Step } from '@/lib/document/steps';
import { createMessageDraft, createBody } from '@/lib/run/producer/create-message';
import { expandSendStep } from '@/lib/run/steps/perform-step';
import { describeUnsupportedSettings } from '../left-out';
import { TARGET, type ScriptBuilder } from './builder';
import { block } from './code';
import { writeNthMessage, writePublish } from './messages';

/** A step with a higher count is written as a loop. */
const MAX_UNROLLED_SENDS = 6;

const supportedSettings = [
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
function defaultSteps(producer: Producer): Step[] {
  const { name, vhost, exchange, count, keys, rotate_keys, routing_key, body } = producer;
  if (exchange === undefined) return [];
  if (count !== undefined) return [{ do: 'repeat', vhost, producer: name }];
  const offered =
    rotate_keys || keys.length === 0 ? producerKeys(producer) : [...new Set([...keys, routing_key])];
  const length = Math.max(offered.length, [body].flat().length);
  return Array.from({ length }, (_, at) =>
    stepSchema.parse({ do: 'send', vhost, producer: name, routing_key: offered[at % offered.length] }),
  );
}

/** Writes a document's steps as statements. */
export class StepWriter {
  readonly lines: string[] = [];
  /** Whether any statement uses `await`. */
  isAsync = false;
  private time = 0;
  /** The number of lines after which the broker was last known to be idle. */
  private idleLineCount = 0;
  private readonly steps: Step[];
  /** How many messages each producer has sent, until a counter variable takes over. */
  private readonly sentCounts = new Map<Producer, number>();
  private readonly endlessTimers = new Set<string>();
  private readonly skipped = new Set<string>();

  constructor(private readonly builder: ScriptBuilder) {
    const { script, producers } = builder.document;
    this.steps = script.length > 0 ? script : producers.flatMap(defaultSteps);
    for (const [index, step] of this.steps.entries()) {
      try {
        this.write(step, index);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        builder.leaveOut(script.length > 0 ? `Step ${index + 1} (${step.do})` : 'A message', error.message);
      }
    }
    // A run ends when its script ends, so stop the producers that are still repeating.
    for (const timer of this.endlessTimers) this.lines.push(`${timer}.stop();`);
    this.reportLeftOut();
  }

  private reportLeftOut(): void {
    const { builder, skipped } = this;
    if (skipped.size > 0)
      builder.leaveOut(
        `The ${skipped.size === 1 ? 'step' : 'steps'} ${quoteList(skipped, Infinity)}`,
        '',
        skipped.size,
      );
    if (this.steps.some(({ expect }) => expect !== undefined)) builder.leaveOut('What the steps expect');
    for (const producer of builder.document.producers) {
      const { name, exchange, safety } = producer;
      if (this.sentCounts.has(producer)) {
        const settings =
          safety === 'confirm-each' ? [...supportedSettings, 'safety' as const] : supportedSettings;
        for (const reportLeftOut of describeUnsupportedSettings('producer', producer, TARGET, settings))
          builder.leftOut.add(reportLeftOut);
      } else
        builder.leaveOut(
          `Producer "${name}", which ${exchange === undefined ? 'is not connected' : 'sends nothing in the script'},`,
        );
    }
  }

  private writeAwait(expression: string): void {
    // In a run, a step begins only when the broker is idle after the previous step.
    if (this.lines.length > this.idleLineCount)
      this.lines.push(`await ${this.builder.useMember('quiet')}();`);
    this.isAsync = true;
    this.idleLineCount = this.lines.push(`await ${expression};`);
  }

  private write(step: Step, index: number): void {
    const { builder, lines } = this;
    const { vhost } = step;
    switch (step.do) {
      case 'publish': {
        const { exchange, routing_key: key, body_type: type, headers } = step;
        const { body, properties } = createBody(step.body, type, step.properties);
        return void lines.push(
          writePublish(builder, { vhost, exchange, key, body, type, headers, properties }),
        );
      }
      case 'wait':
        this.time += step.ms;
        return this.writeAwait(`${builder.useMember('wait')}(${step.ms})`);
      case 'send':
        return this.send(this.producer(step), step);
      case 'repeat':
        return this.repeat(this.producer(step), this.steps.slice(index + 1));
      case 'stop': {
        const timer = builder.findVariable(refOf('producer', this.producer(step)), 'Timer');
        if (timer) lines.push(`${timer}.stop();`);
        return void this.endlessTimers.delete(timer ?? '');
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
    const producer = findNode(this.builder.document, refTo('producer', vhost, name));
    if (!producer) throw new InputError(`There is no producer "${name}".`);
    return producer;
  }

  private switchConsumer({ do: verb, vhost, consumer: name }: Step & { consumer: string }): void {
    const { builder } = this;
    const ref = refTo('consumer', vhost, name);
    const consumer = findNode(builder.document, ref);
    if (
      !consumer ||
      !queuesOf(consumer).some((queue) => findNode(builder.document, refTo('queue', vhost, queue)))
    )
      throw new InputError(`There is no consumer "${name}" with a queue.`);
    const starts = verb === 'start' || verb === 'resume';
    if (!starts && consumer.mode !== 'auto-ack')
      builder.leaveOut(
        `The exact "${verb}" of consumer "${name}"`,
        'It finishes its current message and requeues the rest.',
      );
    this.writeAwait(`${builder.declareVariable(ref, 'Consumer')}.${starts ? 'start' : 'stop'}()`);
    // The messages that waited in the queue have yet to be delivered, so the broker is not idle.
    if (starts) this.idleLineCount--;
  }

  /** Returns the variable that counts a producer's messages from this point on. */
  private counter(producer: Producer): string {
    const ref = refOf('producer', producer);
    const sentCounts = this.builder.findVariable(ref, 'Count') ? 0 : (this.sentCounts.get(producer) ?? 0);
    const counter = this.builder.declareVariable(ref, 'Count');
    if (sentCounts > 0) this.lines.push(`${counter} = ${sentCounts};`);
    this.sentCounts.set(producer, 0);
    return counter;
  }

  private requireExchange({ name, exchange }: Producer, overrides: Partial<MessageOverride>[] = [{}]): void {
    if (exchange === undefined && overrides.some((override) => override.exchange === undefined))
      throw new InputError(`Producer "${name}" is not connected.`);
  }

  private send(producer: Producer, step: Step & { do: 'send' }): void {
    const { builder, lines } = this;
    const round = expandSendStep({ ...step, count: 1 });
    const sentCounts = this.sentCounts.get(producer) ?? 0;
    this.requireExchange(producer, round);
    const isCounted = builder.findVariable(refOf('producer', producer), 'Count') !== undefined;
    if (isCounted || (step.count > MAX_UNROLLED_SENDS && round.length > 1)) {
      const counter = this.counter(producer);
      const each = round.map((override) => [
        `const n = ++${counter};`,
        ...writeNthMessage(builder, producer, override),
      ]);
      const body = each.length > 1 ? each.map(block) : each.flat();
      return void lines.push(`for (let round = 0; round < ${step.count}; round++) ${block(body)}`);
    }
    const last = sentCounts + step.count * round.length;
    if (step.count > MAX_UNROLLED_SENDS)
      lines.push(
        `for (let n = ${sentCounts + 1}; n <= ${last}; n++) ${block(writeNthMessage(builder, producer, round[0]))}`,
      );
    else {
      const messages = expandSendStep(step).map((override, at) =>
        createMessageDraft(producer, sentCounts + at + 1, this.time, override),
      );
      for (const { routingKey: key, ...message } of messages)
        lines.push(
          writePublish(builder, { ...message, key, vhost: producer.vhost, type: producer.body_type }),
        );
    }
    this.sentCounts.set(producer, last);
  }

  private repeat(producer: Producer, later: Step[]): void {
    const { builder, lines } = this;
    const { rate, count } = producer;
    const ref = refOf('producer', producer);
    this.requireExchange(producer);
    if (this.endlessTimers.has(builder.findVariable(ref, 'Timer') ?? '')) return;
    // `every` needs an interval of at least 1 ms, so higher rates use larger bursts.
    const burst = producer.burst * Math.ceil(rate / producer.burst / 1000);
    const laterSteps = later.filter((step) => idOf(stepClientOf(step) ?? refTo('', '', '')) === idOf(ref));
    const needsNoCounter =
      burst === 1 &&
      !this.sentCounts.has(producer) &&
      !laterSteps.some((step) => step.do === 'send' || step.do === 'repeat');
    let task: string;
    if (needsNoCounter) {
      this.sentCounts.set(producer, 0);
      task = `(n) => ${block([...writeNthMessage(builder, producer), ...(count ? [`return n < ${count};`] : [])])}`;
    } else {
      const item = [`const n = ++${this.counter(producer)};`, ...writeNthMessage(builder, producer)];
      const size = count ? `Math.min(${burst}, ${count} - ${burst} * (round - 1))` : burst;
      const all = burst === 1 ? item : [`for (let left = ${size}; left > 0; left--) ${block(item)}`];
      task = `(round) => ${block([...all, ...(count ? [`return round < ${Math.ceil(count / burst)};`] : [])])}`;
    }
    const timer =
      !count || laterSteps.some((step) => step.do === 'stop')
        ? builder.declareVariable(ref, 'Timer')
        : undefined;
    if (timer && !count) this.endlessTimers.add(timer);
    const ms = Number(((1000 * burst) / rate).toPrecision(6));
    lines.push(`${timer ? `${timer} = ` : ''}${builder.useMember('every')}(${ms}, ${task});`);
  }
}
