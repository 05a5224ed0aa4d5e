import { DEFAULT_VHOST } from '../document/fields';
import { refTo, type Ref } from '../document/identity';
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
import { publicationOf } from './content';
import {
  bindOptions,
  checked,
  consumerOptions,
  exchangeOptions,
  need,
  needMs,
  policyOptions,
  queueOptions,
} from './options';
import { Place } from './place';
import type { Program } from './program';
import { titleOf } from './topology';

// Builds the scopes that setup functions receive. Every member is a closure, so that a scope can be
// destructured.

/** Calls a setup function, if there is one. */
export function enter<Inner>(scope: Inner, setup: unknown): Inner {
  if (setup === undefined) return scope;
  need('A setup', 'function', setup);
  const isAsync = (setup as object).constructor.name === 'AsyncFunction';
  if (isAsync)
    throw new ScriptError(
      'A setup function cannot be async: it runs before there is a broker. Put what awaits in onStart.',
    );
  (setup as (scope: Inner) => unknown)(scope);
  return scope;
}

/** Separates the options from the setup function. Either may be omitted. */
function optionsAndSetup([first, second]: unknown[]): [options: unknown, setup: unknown] {
  if (typeof first !== 'function') return [first, second];
  if (second !== undefined) throw new ScriptError('The options go before the setup function, not after it.');
  return [undefined, first];
}

function scopeAt(program: Program, place: Place): Scope {
  const { session } = program;
  const hook =
    <Hook>(name: string, list: Hook[]) =>
    (added: Hook): void => {
      need(`The hook for ${name}`, 'function', added);
      list.push(added);
    };
  return {
    publish: (body, options) => program.publish(place, publicationOf(place, body, options)),
    on: (event, handler) => program.on(event, handler),
    onStart: (task) => program.onStart(place, task),
    onError: hook('onError', place.hooks.error),
    beforePublish: hook('beforePublish', place.hooks.before),
    afterPublish: hook('afterPublish', place.hooks.after),
    every: (ms, task) => program.every(place, ms, task),
    wait: (ms) => {
      needMs('wait', ms, 0);
      return session.wait(ms);
    },
    quiet: () => program.quiet(place),
    stop: () => program.stop(),
  };
}

function destination(program: Program, place: Place, ref: Ref<'exchange' | 'queue'>): Destination {
  return {
    ...scopeAt(program, place),
    name: ref.name,
    bind: (exchange, options) => {
      need('The exchange to bind to', 'string', exchange);
      const { key = '', match } = checked(`A binding to "${exchange}"`, bindOptions, options);
      program.declaring('A binding').bind(exchange, ref, [key].flat(), match);
    },
  };
}

/**
 * Binds an object to the enclosing exchange, and returns the binding keys. The default exchange cannot have
 * bindings.
 */
function bindWithin(
  program: Program,
  { exchange }: Place,
  ref: Ref<'exchange' | 'queue'>,
  { key, match }: ReturnType<typeof bindOptions.parse>,
): string[] {
  if (exchange === '') {
    if (key === undefined && match === undefined) return [];
    throw new ScriptError(
      `${titleOf(ref)} has a key or a match, but is in no exchange to be bound to. Put it in one, or use bind.`,
    );
  }
  const keys = [key ?? ''].flat();
  program.topology.bind(exchange, ref, keys, match);
  return keys;
}

function exchangeIn(program: Program, outer: Place, name: string, ...rest: unknown[]): ExchangeScope {
  need("An exchange's name", 'string', name);
  const ref = refTo('exchange', outer.vhost, name);
  const [options, setup] = optionsAndSetup(rest);
  const { key, match, ...settings } = checked(titleOf(ref), exchangeOptions, options);
  program.declaring(titleOf(ref)).declare(ref, settings);
  bindWithin(program, outer, ref, { key, match });
  const place = outer.within(name);
  return enter({ ...declaring(program, place), ...destination(program, place, ref) }, setup);
}

function queueIn(program: Program, outer: Place, ...given: unknown[]): QueueScope {
  const { vhost } = outer;
  const name = typeof given[0] === 'string' ? (given.shift() as string) : '';
  // `queue(undefined, options)` is a mistake, such as a name variable that was never set.
  if (given[0] === undefined && typeof given[1] === 'object') need("A queue's name", 'string', given[0]);
  const [options, setup] = optionsAndSetup(given);
  let ref = refTo('queue', vhost, name);
  const what = name === '' ? 'An anonymous queue' : titleOf(ref);
  const { key, match, ...settings } = checked(what, queueOptions, options);
  const topology = program.declaring(what);
  if (name === '') ref = topology.declareUnnamed(vhost, settings);
  else topology.declare(ref, settings);
  const [first] = bindWithin(program, outer, ref, { key, match });
  const place = first === undefined ? outer.within('', ref.name) : outer.within(outer.exchange, first, match);
  const shared = destination(program, place, ref);
  const scope: Omit<QueueScope, 'brokerName'> = {
    ...shared,
    consume: (handler, consuming) =>
      program.consume(
        place,
        ref.name,
        shared.publish,
        handler,
        checked(`A consumer of "${ref.name}"`, consumerOptions, consuming),
      ),
  };
  // This getter can throw, so it is not enumerable: copying or printing the scope does not read it.
  return enter(
    Object.defineProperty(scope, 'brokerName', { get: () => program.brokerNameOf(ref) }) as QueueScope,
    setup,
  );
}

function declaring(program: Program, place: Place): Declaring {
  return {
    ...scopeAt(program, place),
    exchange: (name: string, ...rest: unknown[]) => exchangeIn(program, place, name, ...rest),
    queue: (...given: unknown[]) => queueIn(program, place, ...given),
  };
}

function vhostAt(program: Program, place: Place): VhostScope {
  return {
    ...declaring(program, place),
    policy: (name, options) => {
      need("A policy's name", 'string', name);
      const what = `Policy "${name}"`;
      const { applyTo = 'all', priority = 0, ...rest } = checked(what, policyOptions, options);
      program.declaring(what).setPolicy({ name, vhost: place.vhost, 'apply-to': applyTo, priority, ...rest });
    },
  };
}

export function rootScope(program: Program): RootScope {
  const root = new Place(DEFAULT_VHOST);
  return {
    ...vhostAt(program, root),
    vhost: (name, setup) => {
      need("A vhost's name", 'string', name);
      return enter(vhostAt(program, new Place(name, '', '', root)), setup);
    },
  };
}
