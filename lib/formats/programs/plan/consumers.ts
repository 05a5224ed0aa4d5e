import { quoteList } from '@/lib/checks/problem';
import { isAutoAck, queuesOf, ruleSchema } from '@/lib/document/consumer';
import type { Consumer, WorkerRule } from '@/lib/document/schema';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { describeUnsupported, findUnsupportedSettings, describeUnsupportedSettings } from '../../left-out';
import type { Action, ConsumerModel, RuleModel, Text } from '../model';
import { entriesOf, usesPlaceholder, parseText } from '../values';
import { planRoutingKey, noteRandomness, TARGET, type PlanContext } from './context';

/** The prefetch for a consumer that has no limit in the document. */
const DEFAULT_PREFETCH = 100;

const parseRuleText = (text: string): Text => parseText(text, ['n', 'key', 'time', 'body']);

const conditions = [
  'routing_key',
  'body_contains',
  'header',
  'attempt_at_least',
  'attempt_at_most',
  'chance',
];

const actionFields: Partial<Record<WorkerRule['outcome'], string[]>> = {
  nack: ['requeue'],
  reply: ['body'],
  forward: ['exchange', 'routing_key', 'body'],
  retry: ['queues', 'park'],
};

function actionOf(rule: WorkerRule, subject: string, context: PlanContext): Action {
  const { names, leftOut } = context;
  const { outcome, exchange = '', routing_key = '{{key}}', queues = [], park } = rule;
  const body = rule.body === undefined ? undefined : parseRuleText(rule.body);
  switch (outcome) {
    case 'crash':
      leftOut.push(`${subject} crashes its worker. The program requeues the message instead.`);
      return { do: 'requeue' };
    case 'nack':
      return { do: rule.requeue === false ? 'nack-without-requeue' : 'nack' };
    case 'reply':
      return { do: outcome, body };
    case 'forward': {
      const key =
        routing_key === '{{key}}'
          ? parseRuleText(routing_key)
          : planRoutingKey(exchange, routing_key, parseRuleText, subject, context);
      return { do: outcome, exchange: names.exchange(exchange), key, body };
    }
    case 'retry': {
      const waits = queues.map((queue) => names.queueKey(queue));
      return { do: outcome, queues: waits, park: park === undefined ? undefined : names.queueKey(park) };
    }
    default:
      return { do: outcome };
  }
}

function planRules(consumer: Consumer, context: PlanContext): Pick<ConsumerModel, 'rules' | 'otherwise'> {
  const { document, names, leftOut } = context;
  const rules: RuleModel[] = [];
  let otherwise: Action | undefined;
  for (const [index, rule] of consumer.rules.entries()) {
    const which = `${index + 1} of consumer "${consumer.name}"`;
    if (otherwise) {
      leftOut.push(`Rule ${which} can never apply, so it is not in the program.`);
      continue;
    }
    const unsupported = [
      ...findUnsupportedSettings(ruleSchema, rule, [
        'when',
        'outcome',
        ...(actionFields[rule.outcome] ?? []),
      ]),
      ...Object.keys(rule.when).filter((key) => !conditions.includes(key)),
    ];
    for (const field of unsupported)
      leftOut.push(describeUnsupported(`The "${field}" of rule ${which}`, TARGET));
    const action = actionOf(rule, `Rule ${which}`, context);
    const { routing_key: key, ...when } = rule.when;
    // In a run, a message sent straight to an anonymous queue has the queue's label as its key. In the
    // program it has the generated name.
    const isLabel = (text: string): boolean =>
      names.isAnonymous(text) && !document.bindings.some(({ routing_key }) => routing_key === text);
    const text = key === undefined ? undefined : isLabel(key) ? names.queueKey(key) : [key];
    if (Object.entries(rule.when).some(([name, value]) => conditions.includes(name) && value !== undefined))
      rules.push({ when: { ...when, key: text }, action });
    else otherwise = action;
  }
  return { rules, otherwise: otherwise ?? { do: 'ack' } };
}

/**
 * Reports the rules that behave differently in the program, because a real client knows less about a message
 * than a run does.
 */
function noteLimits(consumer: Consumer, model: ConsumerModel, { document, leftOut }: PlanContext): void {
  const { name, rules, otherwise } = model;
  const requeues = [otherwise, ...rules.map(({ action }) => action)].some(
    (action) => action.do === 'requeue' || action.do === 'nack',
  );
  const counts = rules.some(
    ({ when }) => (when.attempt_at_least ?? 0) > 2 || (when.attempt_at_most ?? 0) > 1,
  );
  const readsClassic = document.queues.some(
    (queue) => queuesOf(consumer).includes(queue.name) && queueType(queue) === 'classic',
  );
  if (requeues && counts && readsClassic) {
    leftOut.push(
      `Consumer "${name}" counts attempts, but a classic queue does not tell how often a message was requeued. ` +
        'The program counts its own requeues, and forgets them when it exits. Use a quorum queue, which tells.',
    );
  }
  const readsBody =
    rules.some(({ when }) => when.body_contains !== undefined) || usesPlaceholder(model, 'body');
  const senders = [...document.producers, ...document.script];
  if (readsBody && senders.some((sender) => 'body_type' in sender && sender.body_type === 'binary'))
    leftOut.push(
      `The rules of consumer "${name}" read a binary body as text in the program, not as hex digits.`,
    );
}

function noteAcks(consumers: Consumer[], { leftOut }: PlanContext): void {
  const note = (subject: string, fits: (consumer: Consumer) => boolean, instead: string): void => {
    const names = consumers.filter(fits).map(({ name }) => name);
    const who = `${names.length === 1 ? 'consumer' : 'consumers'} ${quoteList(names, Infinity)}`;
    if (names.length > 0) leftOut.push(`${describeUnsupported(`${subject} of ${who}`, TARGET)} ${instead}`);
  };
  note('The auto-ack', isAutoAck, 'A message is settled once it is handled, so that a crash loses none.');
  note('The mode "by-hand"', ({ mode }) => mode === 'by-hand', 'A message is acked once it is printed.');
  note('The unlimited prefetch', ({ prefetch }) => prefetch === 0, `It is ${DEFAULT_PREFETCH} there.`);
}

export function planConsumers(context: PlanContext): ConsumerModel[] {
  const { document, names, leftOut } = context;
  const connected = document.consumers.filter((consumer) => {
    if (queuesOf(consumer).length > 0) return true;
    leftOut.push(`Consumer "${consumer.name}" is not connected, so it is not in the program.`);
    return false;
  });
  noteAcks(connected, context);
  return connected.map((consumer) => {
    const { name, instances, prefetch, exclusive, autostart } = consumer;
    const isWorker = consumer.mode === 'worker';
    const supported: (keyof Consumer)[] = [
      'queue',
      'more_queues',
      'mode',
      'auto_ack',
      'instances',
      'prefetch',
    ];
    supported.push('exclusive', 'arguments', 'autostart', 'unpack');
    if (isWorker) supported.push('work_ms', 'work_ms_max', 'work_ms_per_dot', 'rules');
    leftOut.push(...describeUnsupportedSettings('consumer', consumer, TARGET, supported));
    const ms = (value: number): number => (isWorker ? Math.ceil(value) : 0);
    const minMs = ms(consumer.work_ms);
    const maxMs = Math.max(minMs, ms(consumer.work_ms_max ?? 0));
    const model = {
      ...{ name, instances, exclusive, autostart },
      words: names.clientWords('consumer', name),
      queues: queuesOf(consumer).map((queue) => names.getWithIdentifier('queue', queue)),
      prefetch: prefetch || DEFAULT_PREFETCH,
      arguments: entriesOf(consumer.arguments),
      work: { minMs, maxMs, perDotMs: ms(consumer.work_ms_per_dot) },
      ...planRules(isWorker ? consumer : { ...consumer, rules: [] }, context),
    };
    const isRandom = maxMs > minMs || model.rules.some(({ when }) => when.chance !== undefined);
    noteRandomness(`Consumer "${name}"`, model, isRandom, context);
    noteLimits(consumer, model, context);
    return model;
  });
}
