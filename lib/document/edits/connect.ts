import { streamSettingsFor, queuesOf, queueFields } from '../consumer';
import {
  destinationOf,
  findNode,
  CONSISTENT_HASH_TYPE,
  builtInExchanges,
  refOf,
  sameRef,
  sourceOf,
  bindingTouches,
  publishTarget,
  type Ref,
} from '../identity';
import type { ProducerTarget } from '../producer';
import type { Binding, Document, WorkerRule } from '../schema';
import type { Shovel } from '../shovel';
import { getEntry, withEntry, type Json } from '../table';
import { hasBinding } from './bindings';
import { refuse, type EdgeRef } from './edge-kinds';
import { addNode, updateNode, type Point } from './nodes';
import { replaceInRules, withCatchAllRule, withoutPublishing } from './worker-rules';

const DEFAULT_BINDING_KEYS = new Map<string | undefined, string>([
  ['topic', '#'],
  [CONSISTENT_HASH_TYPE, '1'],
]);

/** Creates a binding between two nodes that differs from their existing bindings, and guesses its key. */
export function newBinding(document: Document, from: Ref, to: Ref): Binding {
  const source = findNode(document, refOf('exchange', from));
  // A delayed-message exchange names the type that it routes like.
  const routesLike = source?.type === 'x-delayed-message' && String(source.arguments['x-delayed-type']);
  const type = routesLike || (source?.type ?? builtInExchanges.get(from.name));
  // An exchange's first binding takes its producer's key, so that a beginner's first drawing delivers
  // messages.
  const isUnbound = !document.bindings.some((binding) => sameRef(sourceOf(binding), from));
  const sender = document.producers.find(
    ({ vhost, exchange }) => isUnbound && vhost === from.vhost && exchange === from.name,
  );
  const first: Binding = {
    source: from.name,
    vhost: from.vhost,
    destination: to.name,
    destination_type: to.kind === 'exchange' ? 'exchange' : 'queue',
    routing_key:
      type === 'direct' ? (sender?.routing_key ?? to.name) : (DEFAULT_BINDING_KEYS.get(type) ?? ''),
    arguments: type === 'headers' ? { 'x-match': 'all' } : {},
  };
  if (type === 'fanout' && hasBinding(document, first)) {
    refuse(`"${to.name}" already gets everything from "${from.name}": a fanout exchange ignores keys.`);
  }
  if (
    type === CONSISTENT_HASH_TYPE &&
    document.bindings.some((other) => bindingTouches(other, from) && bindingTouches(other, to))
  )
    refuse(`"${to.name}" already has a share of "${from.name}". For a larger one, raise its weight.`);
  let binding = first;
  for (let number = 2; hasBinding(document, binding); number++) {
    binding =
      type === 'headers'
        ? { ...first, arguments: { ...first.arguments, header: `value-${number}` } }
        : { ...first, routing_key: `key-${number}` };
  }
  return binding;
}

function setArguments(
  document: Document,
  ref: Ref<'exchange' | 'queue'>,
  values: Record<string, Json | undefined>,
): Document {
  const item = findNode(document, ref) ?? refuse(`"${ref.name}" is not in the document. Add it first.`);
  const changed = Object.entries(values).reduce(
    (table, [key, value]) => withEntry(table, key, value),
    item.arguments,
  );
  return updateNode(document, ref, { arguments: changed });
}

function setDeadLetterTarget(document: Document, queue: Ref<'queue'>, to: Ref | undefined): Document {
  const old = findNode(document, queue)?.arguments ?? {};
  // Drop a key that named a queue through the default exchange. Keep any other key, because the user chose
  // it.
  const ownKey =
    getEntry(old, 'x-dead-letter-exchange') === '' ? undefined : old['x-dead-letter-routing-key'];
  return setArguments(document, queue, {
    'x-dead-letter-exchange': to?.kind === 'queue' ? '' : to?.name,
    'x-dead-letter-routing-key': to?.kind === 'queue' ? to.name : to && ownKey,
  });
}

/** The producer's routing key. If it has none, a key that its direct exchange is bound with. */
function initialRoutingKey(document: Document, producer: Ref, exchange: Ref): string {
  const isDirect = findNode(document, refOf('exchange', exchange))?.type === 'direct';
  const bound = document.bindings.find((binding) => isDirect && sameRef(sourceOf(binding), exchange));
  return findNode(document, refOf('producer', producer))?.routing_key || (bound?.routing_key ?? '');
}

function changeRules(
  document: Document,
  worker: Ref,
  change: (rules: WorkerRule[]) => WorkerRule[],
): Document {
  const ref = refOf('consumer', worker);
  return updateNode(document, ref, { rules: change(findNode(document, ref)?.rules ?? []) });
}

/**
 * Changes the queues that a consumer reads. If it gains a stream, it also gets the settings that a stream
 * requires.
 */
export function changeQueues(
  document: Document,
  consumer: Ref,
  change: (queues: string[]) => string[],
): Document {
  const ref = refOf('consumer', consumer);
  const item = findNode(document, ref);
  const before = item ? queuesOf(item) : [];
  const after = [...new Set(change(before))];
  const defaultType = document.vhosts.find(({ name }) => name === ref.vhost)?.metadata.default_queue_type;
  const gainsStream = document.queues.some(
    (queue) =>
      queue.vhost === ref.vhost &&
      after.includes(queue.name) &&
      !before.includes(queue.name) &&
      (getEntry(queue.arguments, 'x-queue-type') ?? defaultType) === 'stream',
  );
  return updateNode(document, ref, {
    ...queueFields(after),
    ...(item && gainsStream && streamSettingsFor(item)),
  });
}

/** Without a queue, the producer gets its replies by direct reply-to. */
function setReplyQueue(document: Document, producer: Ref, reply_queue: string | undefined): Document {
  const ref = refOf('producer', producer);
  const request = findNode(document, ref)?.request;
  return updateNode(document, ref, { request: request && { ...request, reply_queue } });
}

/** Gives a worker a `reply` rule if `to` is a producer or a reply queue, and a `forward` rule otherwise. */
function addPublishingRule(document: Document, worker: Ref, to: Ref): Document {
  const add = (edited: Document, rule: Omit<WorkerRule, 'when'>): Document =>
    changeRules(edited, worker, (rules) => withCatchAllRule(rules, rule));
  if (to.kind === 'producer') return add(setReplyQueue(document, to, undefined), { outcome: 'reply' });
  if (to.kind === 'exchange') return add(document, { outcome: 'forward', exchange: to.name });
  const holdsReplies = document.producers.some(
    ({ vhost, request }) => vhost === to.vhost && request?.reply_queue === to.name,
  );
  return add(document, holdsReplies ? { outcome: 'reply' } : { outcome: 'forward', routing_key: to.name });
}

const addressOf = (to: Ref): { exchange: string; routing_key?: string } =>
  to.kind === 'queue' ? { exchange: '', routing_key: to.name } : { exchange: to.name };

function changeTargets(
  document: Document,
  producer: Ref,
  change: (targets: ProducerTarget[]) => ProducerTarget[],
): Document {
  const ref = refOf('producer', producer);
  return updateNode(document, ref, { targets: change(findNode(document, ref)?.targets ?? []) });
}

/**
 * Adds a target, keyed by its vhost's name if that is free. If the producer has no other destination, selects
 * that target.
 */
function addTarget(document: Document, from: Ref, to: Ref): Document {
  const ref = refOf('producer', from);
  const { targets = [], exchange, lookup_key = '' } = findNode(document, ref) ?? {};
  let key = to.vhost;
  for (let number = 2; targets.some((target) => target.key === key); number++) key = `${to.vhost}-${number}`;
  return updateNode(document, ref, {
    targets: [...targets, { key, vhost: to.vhost, ...addressOf(to) }],
    lookup_key: exchange === undefined && targets.length === 0 ? key : lookup_key,
  });
}

/** Sets a queue's shovel, or removes it if `to` is undefined. */
export function setShovel(
  document: Document,
  from: Pick<Ref, 'vhost' | 'name'>,
  to?: Omit<Shovel, 'vhost' | 'queue'>,
): Document {
  const { vhost, name: queue } = from;
  const index = document.shovels.findIndex((other) => other.vhost === vhost && other.queue === queue);
  const added = to ? [{ ...to, vhost, queue }] : [];
  return {
    ...document,
    shovels: index < 0 ? [...document.shovels, ...added] : document.shovels.toSpliced(index, 1, ...added),
  };
}

/**
 * Emulates a binding between vhosts: binds a new queue in the first vhost, and adds a shovel from that queue.
 */
export function bridgeWithShovel(
  document: Document,
  from: Ref,
  to: Ref,
  at?: Point,
): { document: Document; queue: Ref } {
  let queue: Ref = { kind: 'queue', vhost: from.vhost, name: `to.${to.name}` };
  for (let number = 2; findNode(document, queue); number++)
    queue = { ...queue, name: `to.${to.name}-${number}` };
  const bound = connect(addNode(document, queue, at), { kind: 'binding', from, to: queue });
  return { document: connect(bound, { kind: 'shovel', from: queue, to }), queue };
}

/** Makes the change to the document that a new edge stands for. */
export function connect(document: Document, { kind, from, to }: EdgeRef): Document {
  switch (kind) {
    case 'publish':
      if (from.kind === 'consumer') return addPublishingRule(document, from, to);
      if (from.vhost !== to.vhost) return addTarget(document, from, to);
      return updateNode(
        document,
        refOf('producer', from),
        to.kind === 'queue'
          ? { exchange: '', routing_key: to.name, rotate_keys: false }
          : { exchange: to.name, routing_key: initialRoutingKey(document, from, to) },
      );
    case 'binding':
      return { ...document, bindings: [...document.bindings, newBinding(document, from, to)] };
    case 'consume':
      if (to.kind === 'producer') return setReplyQueue(document, to, from.name);
      return changeQueues(document, to, (queues) => [...queues, from.name]);
    case 'dead-letter':
      return setDeadLetterTarget(document, refOf('queue', from), to);
    case 'alternate':
      return setArguments(document, refOf('exchange', from), { 'alternate-exchange': to.name });
    case 'shovel':
      return setShovel(document, from, { to_vhost: to.vhost, ...addressOf(to) });
  }
}

export function disconnect(document: Document, { kind, from, to, role }: EdgeRef): Document {
  switch (kind) {
    case 'publish':
      if (from.kind === 'producer') {
        const leadsThere = (target: ProducerTarget): boolean =>
          sameRef(publishTarget(target.vhost, target.exchange, target.routing_key), to);
        return findNode(document, refOf('producer', from))?.targets.some(leadsThere)
          ? changeTargets(document, from, (targets) => targets.filter((target) => !leadsThere(target)))
          : updateNode(document, refOf('producer', from), { exchange: undefined });
      }
      return changeRules(document, from, (rules) =>
        role === 'reply'
          ? withoutPublishing(rules, ({ outcome }) => outcome === 'reply')
          : replaceInRules(rules, to, undefined),
      );
    case 'binding': {
      const between = (binding: Binding): boolean =>
        sameRef(sourceOf(binding), from) && sameRef(destinationOf(binding), to);
      return { ...document, bindings: document.bindings.filter((binding) => !between(binding)) };
    }
    case 'consume':
      if (to.kind === 'producer') return setReplyQueue(document, to, undefined);
      return changeQueues(document, to, (queues) => queues.filter((queue) => queue !== from.name));
    case 'dead-letter':
      return setDeadLetterTarget(document, refOf('queue', from), undefined);
    case 'alternate':
      return setArguments(document, refOf('exchange', from), { 'alternate-exchange': undefined });
    case 'shovel':
      return setShovel(document, from);
  }
}
