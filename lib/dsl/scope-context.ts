import { withEntry, type Table } from '@/lib/document/table';
import type { Message, Outcome, Outgoing } from './api';

export interface Hooks {
  error: ((error: Error, message?: Message) => unknown)[];
  before: ((message: Outgoing) => unknown)[];
  after: ((message: Outgoing, outcome: Outcome) => unknown)[];
}

/**
 * The state behind one scope: where its `publish` sends by default, and its hooks. Inner scopes inherit the
 * hooks.
 */
export class ScopeContext {
  readonly hooks: Hooks = { error: [], before: [], after: [] };

  constructor(
    readonly vhost: string,
    readonly exchange = '',
    readonly key = '',
    private readonly parent?: ScopeContext,
    /** The default headers of a publish, which are the arguments of the queue's binding. */
    readonly headers: Table = {},
  ) {}

  createChild(exchange: string, key = '', match: Table = {}): ScopeContext {
    return new ScopeContext(this.vhost, exchange, key, this, withEntry(match, 'x-match', undefined));
  }

  /** The hooks of this scope and of the enclosing scopes, outermost first. */
  collectHooks<Kind extends 'before' | 'after'>(kind: Kind): Hooks[Kind] {
    return [...(this.parent?.collectHooks(kind) ?? []), ...this.hooks[kind]] as Hooks[Kind];
  }

  get errorHooks(): Hooks['error'] {
    return this.hooks.error.length > 0 ? this.hooks.error : (this.parent?.errorHooks ?? []);
  }
}
