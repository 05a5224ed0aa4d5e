import { isAutoAck, queuesOf, type Consumer, type Rule } from '../../document/consumer';
import { idOf, refOf, refTo } from '../../document/identity';
import { fitsAll } from '../../document/rules';
import { Namer } from '../namer';
import { unexpressedSettings } from '../unexpressed';
import { block, call, Code, literal, template, unlessEmpty, type Expressions } from './code';
import { addTo, TARGET, type Draft } from './draft';

const carried = [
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
interface Climate {
  hasBytes: boolean;
  mayNack: boolean;
}

function workOf(draft: Draft, consumer: Consumer): string[] {
  const { work_ms: least, work_ms_max: most = least, work_ms_per_dot: perDot } = consumer;
  if (most > least) draft.unseeded(refOf('consumer', consumer));
  const terms = [
    least > 0 && `${least}`,
    most > least && `Math.random() * ${most - least}`,
    perDot > 0 && `${perDot} * (message.text.split('.').length - 1)`,
  ].filter(Boolean);
  return terms.length === 0 ? [] : [`await ${draft.use('wait')}(${terms.join(' + ')});`];
}

function conditionOf(draft: Draft, consumer: Consumer, { when }: Rule): string {
  const { routing_key, body_contains, header, attempt_at_least, attempt_at_most, chance } = when;
  if (chance !== undefined) draft.unseeded(refOf('consumer', consumer));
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

function actionOf(draft: Draft, consumer: Consumer, rule: Rule, climate: Climate): string[] {
  const ref = refOf('consumer', consumer);
  const settle = (outcome: string): string[] => (isAutoAck(consumer) ? [] : [`message.${outcome}();`]);
  const expressions: Expressions = {
    n: 'consumer.received',
    key: 'message.key',
    time: 'Math.round(performance.now())',
    body: 'message.text',
    choose: (options) => draft.choice(ref, options),
  };
  const own = new Code(climate.hasBytes ? 'message.bytes' : 'message.text');
  const body = (): unknown => (rule.body === undefined ? own : template(rule.body, expressions));
  const passOn = (content: unknown, target: string, retries = ''): string[] => {
    const options = new Code(`{ ...${draft.helper('carried')}(message${retries}), ${target} }`);
    const sending = `await ${call(draft.use('publish', consumer.vhost), content, options)}`;
    if (!climate.mayNack || isAutoAck(consumer)) return [`${sending};`];
    return [
      `if ((${sending}) === 'nacked') ${block([`await ${draft.use('wait')}(1000);`, ...settle('requeue')])}`,
    ];
  };
  switch (rule.outcome) {
    case 'ack':
      return [];
    case 'crash':
      draft.omit(`The crash in a rule of consumer "${consumer.name}"`, 'It acks those messages instead.');
      return [];
    case 'reject':
    case 'requeue':
      return settle(rule.outcome);
    case 'reply':
      return [`if (message.properties.replyTo) await ${call('message.reply', body())};`];
    case 'forward': {
      const key =
        rule.routing_key === undefined ? 'message.key' : literal(template(rule.routing_key, expressions));
      return passOn(body(), `${rule.exchange ? `exchange: ${literal(rule.exchange)}, ` : ''}key: ${key}`);
    }
    case 'retry':
      return [
        "const retries = Number(message.headers['x-retries']) || 0;",
        `const key = ${literal(rule.queues ?? [])}[retries];`,
        `if (key !== undefined) ${block(passOn(own, 'key', ', retries + 1'))} else ${block(
          rule.park === undefined ? settle('reject') : passOn(own, `key: ${literal(rule.park)}`, ', retries'),
        )}`,
      ];
  }
}

/** Writes the rules as one if-else chain, because the first rule that matches decides. */
function rulesOf(draft: Draft, consumer: Consumer, climate: Climate): string[] {
  const last = consumer.rules.findIndex(fitsAll);
  const branches = consumer.rules.slice(0, last < 0 ? undefined : last + 1).map((rule) => ({
    condition: conditionOf(draft, consumer, rule),
    lines: actionOf(draft, consumer, rule, climate),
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

function handlerOf(draft: Draft, consumer: Consumer, climate: Climate): Code {
  const { mode, stop_after } = consumer;
  const lines = mode === 'worker' ? [...workOf(draft, consumer), ...rulesOf(draft, consumer, climate)] : [];
  const isAsync = lines.some((line) => line.includes('await '));
  const isRestarted = draft.variableOf(refOf('consumer', consumer), 'Consumer') !== undefined;
  if (stop_after !== undefined)
    lines.push(`return consumer.received ${isRestarted ? `% ${stop_after} !== 0` : `< ${stop_after}`};`);
  const print = draft.helper('print');
  if (lines.length === 0) return new Code(print);
  return new Code(
    `${isAsync ? 'async ' : ''}(message, consumer) => ${block([`${print}(message, consumer);`, ...lines])}`,
  );
}

/** Writes the `consume` calls, grouped by queue id. `declared` holds the ids of the declared queues. */
export function consumersByQueue(
  draft: Draft,
  declared: ReadonlyMap<string, unknown>,
): Map<string, string[]> {
  const { consumers, producers, script, queues, policies } = draft.document;
  const climate = {
    hasBytes: [...producers, ...script].some((one) => 'body_type' in one && one.body_type === 'binary'),
    mayNack: [
      ...queues.map((queue) => queue.arguments['x-overflow']),
      ...policies.map(({ definition }) => definition.overflow),
    ].some((overflow) => overflow !== undefined && overflow !== 'drop-head'),
  };
  const calls = new Map<string, string[]>();
  const namer = new Namer();
  for (const { name, vhost } of consumers) namer.take(name, vhost);
  for (const consumer of consumers) {
    const { name, vhost, mode, prefetch, instances, exclusive, autostart } = consumer;
    const read = queuesOf(consumer);
    const idFor = (queue: string): string => idOf(refTo('queue', vhost, queue));
    const present = read.filter((queue) => declared.has(idFor(queue)));
    for (const queue of read.filter((one) => !present.includes(one)))
      draft.omit(`The reading of queue "${queue}", which is not declared, by consumer "${name}"`);
    if (read.length === 0) draft.omit(`Consumer "${name}", which has no queue,`);
    if (present.length === 0) continue;
    if (present.length > 1)
      draft.omit(
        `The reading of several queues by consumer "${name}"`,
        'It becomes a consumer for each, and steps reach only the first.',
      );
    if (mode === 'by-hand') draft.omit(`The settling by hand of consumer "${name}"`, 'It acks each message.');
    for (const remark of unexpressedSettings('consumer', consumer, TARGET, carried))
      draft.leftOut.add(remark);
    const handler = handlerOf(draft, consumer, climate);
    for (const [index, queue] of present.entries()) {
      const variable = index === 0 && draft.variableOf(refOf('consumer', consumer), 'Consumer');
      const options = {
        name: index === 0 ? name : namer.take(name, vhost),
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
