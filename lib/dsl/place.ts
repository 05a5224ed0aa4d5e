import { withEntry, type Table } from '../document/table';
import type { Message, Outcome, Outgoing } from './api';

export interface Hooks {
  error: ((error: Error, message?: Message) => unknown)[];
  before: ((message: Outgoing) => unknown)[];
  after: ((message: Outgoing, outcome: Outcome) => unknown)[];
}

/** What a scope hands down: where a publish goes, and its hooks. */
export class Place {
  readonly hooks: Hooks = { error: [], before: [], after: [] };

  constructor(
    readonly vhost: string,
    readonly exchange = '',
    readonly key = '',
    private readonly parent?: Place,
    /** Those that its queue is bound with. */
    readonly headers: Table = {},
  ) {}

  within(exchange: string, key = '', match: Table = {}): Place {
    return new Place(this.vhost, exchange, key, this, withEntry(match, 'x-match', undefined));
  }

  /** Outermost first. */
  all<Kind extends 'before' | 'after'>(kind: Kind): Hooks[Kind] {
    return [...(this.parent?.all(kind) ?? []), ...this.hooks[kind]] as Hooks[Kind];
  }

  get errorHooks(): Hooks['error'] {
    return this.hooks.error.length > 0 ? this.hooks.error : (this.parent?.errorHooks ?? []);
  }
}
