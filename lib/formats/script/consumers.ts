import { isAutoAck, queuesOf, type Consumer, type WorkerRule } from '@/lib/document/consumer';
import { isCatchAll } from '@/lib/document/edits/worker-rules';
import { idOf, refOf, refTo } from '@/lib/document/identity';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { describeUnsupportedSettings } from '../left-out';
import { NameAllocator } from '../name-allocator';
import { addTo, TARGET, type ScriptBuilder } from './builder';
import { block, call, Code, literal, template, unlessEmpty, type Expressions } from './code';

const supportedSettings = [
  'queue',
  'more_queues',
  'mode',
  'auto_ack',
  'instances',
  'prefetch',
  'exclusive',
  'arguments',
  'autostart',
  'stop_after',
  'work_ms',
  'work_ms_max',
  'work_ms_per_dot',
  'rules',
  'seed',
] as const;

/** Facts about the whole document that affect how every worker republishes messages. */
interface ForwardingOptions {
  hasBytes: boolean;
  mayNack: boolean;
}

const writeWait = (builder: ScriptBuilder, ms: string): string =>
  `${builder.await(`${builder.useMember('wait')}(${ms})`)};`;

function writeWork(builder: ScriptBuilder, consumer: Consumer): string[] {
  const { work_ms: min, work_ms_max: max = min, work_ms_per_dot: perDot } = consumer;
  if (max > min) builder.noteUnseeded(refOf('consumer', consumer));
  const terms = [
    min > 0 && `${min}`,
    max > min && `Math.random() * ${max - min}`,
    perDot > 0 && `${perDot} * (message.text.split('.').length - 1)`,
  ].filter(Boolean);
  return terms.length === 0 ? [] : [writeWait(builder, terms.join(' + '))];
}

function writeCondition(builder: ScriptBuilder, consumer: Consumer, { when }: WorkerRule): string {
  const { routing_key, body_contains, header, attempt_at_least, attempt_at_most, chance } = when;
  if (chance !== undefined) builder.noteUnseeded(refOf('consumer', consumer));
  const value = header && `message.headers[${literal(header.name)}]`;
  const terms = [
    routing_key !== undefined && `message.key === ${literal(routing_key)}`,
    body_contains !== undefined && call('message.text.includes', body_contains),
    header && `Object.hasOwn(message.headers, ${literal(header.name)})`,
    header?.equals !== undefined &&
      (/^[[{]/.test(header.equals)
        ? `[${value}, JSON.stringify(${value})].includes(${literal(header.equals)})`
        : `String(${value}) === ${literal(header.equals)}`),
    attempt_at_least !== undefined && `message.attempt >= ${attempt_at_least}`,
    attempt_at_most !== undefined && `message.attempt <= ${attempt_at_most}`,
    chance !== undefined && `Math.random() < ${chance}`,
  ];
  return terms.filter(Boolean).join(' && ');
}

function writeAction(
  builder: ScriptBuilder,
  consumer: Consumer,
  rule: WorkerRule,
  forwarding: ForwardingOptions,
): string[] {
  const ref = refOf('consumer', consumer);
  const settle = (outcome: string, options?: object): string[] =>
    isAutoAck(consumer) ? [] : [`${call(`message.${outcome}`, options)};`];
  const expressions: Expressions = {
    n: 'consumer.received',
    key: 'message.key',
    time: 'Math.round(performance.now())',
    body: 'message.text',
    choose: (options) => builder.randomChoice(ref, options),
  };
  const originalBody = new Code(forwarding.hasBytes ? 'message.bytes' : 'message.text');
  const body = (): unknown => (rule.body === undefined ? originalBody : template(rule.body, expressions));
  const republish = (content: unknown, target: string, retries = ''): string[] => {
    const options = new Code(`{ ...${builder.useHelper('carried')}(message${retries}), ${target} }`);
    const sending = builder.await(call(builder.useMember('publish', consumer.vhost), content, options));
    if (!forwarding.mayNack || isAutoAck(consumer)) return [`${sending};`];
    return [`if ((${sending}) === 'nacked') ${block([writeWait(builder, '1000'), ...settle('requeue')])}`];
  };
  switch (rule.outcome) {
    case 'ack':
      return [];
    case 'crash':
      builder.leaveOut(
        `The crash in a rule of consumer "${consumer.name}"`,
        'It acks those messages instead.',
      );
      return [];
    case 'reject':
    case 'requeue':
      return settle(rule.outcome);
    case 'nack':
      return settle('nack', rule.requeue === false ? { requeue: false } : undefined);
    case 'reply':
      return [`if (message.properties.replyTo) ${builder.await(call('message.reply', body()))};`];
    case 'forward': {
      const key =
        rule.routing_key === undefined ? 'message.key' : literal(template(rule.routing_key, expressions));
      return republish(body(), `${rule.exchange ? `exchange: ${literal(rule.exchange)}, ` : ''}key: ${key}`);
    }
    case 'retry':
      return [
        "const retries = Number(message.headers['x-retries']) || 0;",
        `const key = ${literal(rule.queues ?? [])}[retries];`,
        `if (key !== undefined) ${block(republish(originalBody, 'key', ', retries + 1'))} else ${block(
          rule.park === undefined
            ? settle('reject')
            : republish(originalBody, `key: ${literal(rule.park)}`, ', retries'),
        )}`,
      ];
  }
}

/** Writes the rules as one if-else chain, because the first rule that matches decides. */
function writeRules(builder: ScriptBuilder, consumer: Consumer, forwarding: ForwardingOptions): string[] {
  const last = consumer.rules.findIndex(isCatchAll);
  const branches = consumer.rules.slice(0, last < 0 ? undefined : last + 1).map((rule) => ({
    condition: writeCondition(builder, consumer, rule),
    lines: writeAction(builder, consumer, rule, forwarding),
  }));
  while (branches.at(-1)?.lines.length === 0) branches.pop();
  const [first] = branches;
  if (!first || first.condition === '') return first?.lines ?? [];
  const chain = branches.map(
    ({ condition, lines }) =>
      `${condition && `if (${condition}) `}${block(lines.length > 0 ? lines : ['// It is acked.'])}`,
  );
  return [chain.join(' else ')];
}

function writeHandler(builder: ScriptBuilder, consumer: Consumer, forwarding: ForwardingOptions): Code {
  const { mode, stop_after } = consumer;
  const awaitsBefore = builder.awaitCount;
  const lines =
    mode === 'worker' ? [...writeWork(builder, consumer), ...writeRules(builder, consumer, forwarding)] : [];
  const isAsync = builder.awaitCount > awaitsBefore;
  const isRestarted = builder.findVariable(refOf('consumer', consumer), 'Consumer') !== undefined;
  if (stop_after !== undefined)
    lines.push(`return consumer.received ${isRestarted ? `% ${stop_after} !== 0` : `< ${stop_after}`};`);
  const print = builder.useHelper('print');
  if (lines.length === 0) return new Code(print);
  return new Code(
    `${isAsync ? 'async ' : ''}(message, consumer) => ${block([`${print}(message, consumer);`, ...lines])}`,
  );
}

/** Writes the `consume` calls, grouped by queue id. `declared` holds the ids of the declared queues. */
export function writeConsumers(
  builder: ScriptBuilder,
  declared: ReadonlyMap<string, unknown>,
): Map<string, string[]> {
  const { consumers, producers, script, queues } = builder.document;
  const { policies, operatorPolicies } = scopeOf(builder.document);
  const forwarding = {
    hasBytes: [...producers, ...script].some((item) => 'body_type' in item && item.body_type === 'binary'),
    mayNack: [
      ...queues.map((queue) => queue.arguments['x-overflow']),
      ...[...policies, ...operatorPolicies].map(({ definition }) => definition.overflow),
    ].some((overflow) => overflow !== undefined && overflow !== 'drop-head'),
  };
  const calls = new Map<string, string[]>();
  const allocator = new NameAllocator();
  for (const { name, vhost } of consumers) allocator.allocate(name, vhost);
  for (const consumer of consumers) {
    const { name, vhost, mode, prefetch, instances, exclusive, autostart } = consumer;
    const read = queuesOf(consumer);
    const idFor = (queue: string): string => idOf(refTo('queue', vhost, queue));
    const present = read.filter((queue) => declared.has(idFor(queue)));
    for (const queue of read.filter((item) => !present.includes(item)))
      builder.leaveOut(`The reading of queue "${queue}", which is not declared, by consumer "${name}"`);
    if (read.length === 0) builder.leaveOut(`Consumer "${name}", which has no queue,`);
    if (present.length === 0) continue;
    if (present.length > 1)
      builder.leaveOut(
        `The reading of several queues by consumer "${name}"`,
        'It becomes a consumer for each, and steps reach only the first.',
      );
    if (mode === 'by-hand')
      builder.leaveOut(`The settling by hand of consumer "${name}"`, 'It acks each message.');
    for (const note of describeUnsupportedSettings('consumer', consumer, TARGET, supportedSettings))
      builder.leftOut.add(note);
    const handler = writeHandler(builder, consumer, forwarding);
    for (const [index, queue] of present.entries()) {
      const variable = index === 0 && builder.findVariable(refOf('consumer', consumer), 'Consumer');
      const options = {
        name: index === 0 ? name : allocator.allocate(name, vhost),
        autoAck: isAutoAck(consumer) || undefined,
        prefetch: prefetch || undefined,
        instances: instances > 1 ? instances : undefined,
        exclusive: exclusive || undefined,
        autostart: autostart ? undefined : false,
        arguments: unlessEmpty(consumer.arguments),
      };
      addTo(calls, idFor(queue), `${variable ? `${variable} = ` : ''}${call('consume', handler, options)};`);
    }
  }
  return calls;
}
