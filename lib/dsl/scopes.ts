import { DEFAULT_VHOST, rabbitMqVersions } from '@/lib/document/fields';
import { refTo, type Ref } from '@/lib/document/identity';
import {
  ScriptError,
  type Declaring,
  type Destination,
  type ExchangeScope,
  type QueueScope,
  type RootScope,
  type Scope,
  type VhostScope,
} from './api';
import { createPublishStep } from './content';
import {
  bindOptions,
  parseOptions,
  consumerOptions,
  exchangeOptions,
  requireType,
  requireMilliseconds,
  policyOptions,
  queueOptions,
} from './options';
import type { Program } from './program';
import { ScopeContext } from './scope-context';
import { formatRef, type PolicyKind } from './topology-builder';

// Builds the scopes that setup functions receive. Every member is a closure, so that a scope can be
// destructured.

/** Calls a setup function, if there is one. */
export function runSetup<Inner>(scope: Inner, setup: unknown): Inner {
  if (setup === undefined) return scope;
  requireType('A setup', 'function', setup);
  const isAsync = (setup as object).constructor.name === 'AsyncFunction';
  if (isAsync)
    throw new ScriptError(
      'A setup function cannot be async: it runs before there is a broker. Put what awaits in onStart.',
    );
  (setup as (scope: Inner) => unknown)(scope);
  return scope;
}

/** Separates the options from the setup function. Either may be omitted. */
function splitOptionsAndSetup([first, second]: unknown[]): [options: unknown, setup: unknown] {
  if (typeof first !== 'function') return [first, second];
  if (second !== undefined) throw new ScriptError('The options go before the setup function, not after it.');
  return [undefined, first];
}

function createScope(program: Program, context: ScopeContext): Scope {
  const { session } = program;
  const hook =
    <Hook>(name: string, list: Hook[]) =>
    (added: Hook): void => {
      requireType(`The hook for ${name}`, 'function', added);
      list.push(added);
    };
  return {
    publish: (body, options) => program.publish(context, createPublishStep(context, body, options)),
    on: (event, handler) => program.on(event, handler),
    onStart: (task) => program.onStart(context, task),
    onError: hook('onError', context.hooks.error),
    beforePublish: hook('beforePublish', context.hooks.before),
    afterPublish: hook('afterPublish', context.hooks.after),
    every: (ms, task) => program.every(context, ms, task),
    wait: (ms) => {
      requireMilliseconds('wait', ms, 0);
      return session.wait(ms);
    },
    quiet: () => program.waitForIdle(context),
    stop: () => program.stop(),
  };
}

function createDestination(
  program: Program,
  context: ScopeContext,
  ref: Ref<'exchange' | 'queue'>,
): Destination {
  return {
    ...createScope(program, context),
    name: ref.name,
    bind: (exchange, options) => {
      requireType('The exchange to bind to', 'string', exchange);
      const { key = '', match } = parseOptions(`A binding to "${exchange}"`, bindOptions, options);
      program.editTopology('A binding').bind(exchange, ref, [key].flat(), match);
    },
  };
}

/**
 * Binds an object to the enclosing exchange, and returns the binding keys. The default exchange cannot have
 * bindings.
 */
function bindToEnclosingExchange(
  program: Program,
  { exchange }: ScopeContext,
  ref: Ref<'exchange' | 'queue'>,
  { key, match }: ReturnType<typeof bindOptions.parse>,
): string[] {
  if (exchange === '') {
    if (key === undefined && match === undefined) return [];
    throw new ScriptError(
      `${formatRef(ref)} has a key or a match, but is in no exchange to be bound to. Put it in one, or use bind.`,
    );
  }
  const keys = [key ?? ''].flat();
  program.topology.bind(exchange, ref, keys, match);
  return keys;
}

function declareExchange(
  program: Program,
  outer: ScopeContext,
  name: string,
  ...rest: unknown[]
): ExchangeScope {
  requireType("An exchange's name", 'string', name);
  const ref = refTo('exchange', outer.vhost, name);
  const [options, setup] = splitOptionsAndSetup(rest);
  const { key, match, ...settings } = parseOptions(formatRef(ref), exchangeOptions, options);
  program.editTopology(formatRef(ref)).declare(ref, settings);
  bindToEnclosingExchange(program, outer, ref, { key, match });
  const context = outer.createChild(name);
  return runSetup(
    { ...createDeclaringScope(program, context), ...createDestination(program, context, ref) },
    setup,
  );
}

function declareQueue(program: Program, outer: ScopeContext, ...args: unknown[]): QueueScope {
  const { vhost } = outer;
  const name = typeof args[0] === 'string' ? (args.shift() as string) : '';
  // `queue(undefined, options)` is a mistake, such as a name variable that was never set.
  if (args[0] === undefined && typeof args[1] === 'object') requireType("A queue's name", 'string', args[0]);
  const [options, setup] = splitOptionsAndSetup(args);
  let ref = refTo('queue', vhost, name);
  const what = name === '' ? 'An anonymous queue' : formatRef(ref);
  const { key, match, ...settings } = parseOptions(what, queueOptions, options);
  const topology = program.editTopology(what);
  if (name === '') ref = topology.declareUnnamed(vhost, settings);
  else topology.declare(ref, settings);
  const [first] = bindToEnclosingExchange(program, outer, ref, { key, match });
  const context =
    first === undefined ? outer.createChild('', ref.name) : outer.createChild(outer.exchange, first, match);
  const shared = createDestination(program, context, ref);
  const scope: Omit<QueueScope, 'brokerName'> = {
    ...shared,
    consume: (handler, consumeOptions) =>
      program.consume(
        context,
        ref.name,
        shared.publish,
        handler,
        parseOptions(`A consumer of "${ref.name}"`, consumerOptions, consumeOptions),
      ),
  };
  // This getter can throw, so it is not enumerable: copying or printing the scope does not read it.
  return runSetup(
    Object.defineProperty(scope, 'brokerName', { get: () => program.brokerNameOf(ref) }) as QueueScope,
    setup,
  );
}

function createDeclaringScope(program: Program, context: ScopeContext): Declaring {
  return {
    ...createScope(program, context),
    exchange: (name: string, ...rest: unknown[]) => declareExchange(program, context, name, ...rest),
    queue: (...args: unknown[]) => declareQueue(program, context, ...args),
  };
}

function createVhostScope(program: Program, context: ScopeContext): VhostScope {
  const declarePolicy =
    (kind: PolicyKind): VhostScope['policy'] =>
    (name, options) => {
      requireType("A policy's name", 'string', name);
      const what = formatRef(refTo(kind, context.vhost, name));
      const defaultTarget = kind === 'policy' ? 'all' : 'queues';
      const { applyTo = defaultTarget, priority = 0, ...rest } = parseOptions(what, policyOptions, options);
      program
        .editTopology(what)
        .setPolicy(kind, { name, vhost: context.vhost, 'apply-to': applyTo, priority, ...rest });
    };
  return {
    ...createDeclaringScope(program, context),
    policy: declarePolicy('policy'),
    operatorPolicy: declarePolicy('operator policy'),
  };
}

export function createRootScope(program: Program): RootScope {
  const root = new ScopeContext(DEFAULT_VHOST);
  return {
    ...createVhostScope(program, root),
    rabbitmq: (version) => {
      if (!rabbitMqVersions.includes(version))
        throw new ScriptError(
          `The RabbitMQ version must be one of '${rabbitMqVersions.join("', '")}', in quotes.`,
        );
      program.editTopology('The RabbitMQ version').setVersion(version);
    },
    vhost: (name, setup) => {
      requireType("A vhost's name", 'string', name);
      return runSetup(createVhostScope(program, new ScopeContext(name, '', '', root)), setup);
    },
  };
}
