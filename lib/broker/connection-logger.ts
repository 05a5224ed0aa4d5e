import type { Protocol } from '@/lib/document/fields';
import type { ConnectionFields } from '@/lib/events/event-types';
import type { BrokerContext } from './broker-context';
import type { Cancel } from './clock';

type Owner = ConnectionFields['owner'];

/** The `connection_name` that a connection gives to the broker. */
export function connectionName({ kind, name }: NonNullable<Owner>, protocol?: Protocol): string {
  return `${kind === 'queue' ? 'exclusive queue' : kind} ${name}${protocol === '1.0' ? ' (AMQP 1.0)' : ''}`;
}

/** Logs a `connection` event whenever one connection, or its list of channels, changes. */
export class ConnectionLogger {
  private readonly connectionId: number;
  private readonly channels = new Map<number, { name: string }>();
  private state: ConnectionFields['state'] = 'open';

  constructor(
    private readonly context: Pick<BrokerContext, 'emit' | 'nextId'>,
    private readonly vhost: string,
    private readonly name: string,
    private owner?: Owner,
  ) {
    this.connectionId = context.nextId('connection');
    this.log();
  }

  /** Logs a new channel, by default with the lowest free number. Returns a function that logs its closing. */
  addChannel(name: string, number = this.lowestFreeNumber()): Cancel {
    const channel = { name };
    this.channels.set(number, channel);
    if (this.state === 'open') this.log();
    return () => {
      if (this.state !== 'open' || this.channels.get(number) !== channel) return;
      this.channels.delete(number);
      this.log();
    };
  }

  /** Call this when the owner is renamed. The connection keeps its name, which AMQP cannot change. */
  setOwner(owner: Owner): void {
    this.owner = owner;
    if (this.state === 'open') this.log();
  }

  end(state: 'closed' | 'lost'): void {
    if (this.state !== 'open') return;
    this.state = state;
    this.channels.clear();
    this.log();
  }

  private lowestFreeNumber(): number {
    let number = 1;
    while (this.channels.has(number)) number++;
    return number;
  }

  private log(): void {
    const { connectionId, vhost, name, owner, state } = this;
    const channels = [...this.channels]
      .map(([number, channel]) => ({ number, ...channel }))
      .sort((a, b) => a.number - b.number);
    this.context.emit({ type: 'connection', vhost, connection: connectionId, name, owner, state, channels });
  }
}
