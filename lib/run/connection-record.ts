import type { Protocol } from '../document/fields';
import type { ConnectionFields } from '../trace/events';
import type { BrokerContext } from './broker';
import type { Cancel } from './clock';

type Owner = ConnectionFields['owner'];

/** What a connection tells the broker that it is called. */
export function connectionName({ kind, name }: NonNullable<Owner>, protocol?: Protocol): string {
  return `${kind === 'queue' ? 'exclusive queue' : kind} ${name}${protocol === '1.0' ? ' (AMQP 1.0)' : ''}`;
}

/** Keeps the log's picture of one connection and its channels. */
export class ConnectionRecord {
  private readonly connection: number;
  private readonly channels = new Map<number, { name: string }>();
  private state: ConnectionFields['state'] = 'open';

  constructor(
    private readonly context: Pick<BrokerContext, 'emit' | 'nextId'>,
    private readonly vhost: string,
    private readonly name: string,
    private owner?: Owner,
  ) {
    this.connection = context.nextId('connection');
    this.log();
  }

  /** Notes a channel, by default under the lowest free number. Returns the way to note that it has closed. */
  addChannel(name: string, number = this.freeNumber()): Cancel {
    const channel = { name };
    this.channels.set(number, channel);
    if (this.state === 'open') this.log();
    return () => {
      if (this.state !== 'open' || this.channels.get(number) !== channel) return;
      this.channels.delete(number);
      this.log();
    };
  }

  /** Its node has a new name. A connection's own cannot change. */
  passTo(owner: Owner): void {
    this.owner = owner;
    if (this.state === 'open') this.log();
  }

  end(state: 'closed' | 'lost'): void {
    if (this.state !== 'open') return;
    this.state = state;
    this.channels.clear();
    this.log();
  }

  private freeNumber(): number {
    let number = 1;
    while (this.channels.has(number)) number++;
    return number;
  }

  private log(): void {
    const { connection, vhost, name, owner, state } = this;
    const channels = [...this.channels]
      .map(([number, channel]) => ({ number, ...channel }))
      .sort((a, b) => a.number - b.number);
    this.context.emit({ type: 'connection', vhost, connection, name, owner, state, channels });
  }
}
