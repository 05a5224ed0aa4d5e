import { CodedError } from '@/lib/errors/coded-error';

/** The broker cannot be used at all. The message names the cause and never holds a password. */
export class BrokerUnavailable extends CodedError {
  constructor(message: string) {
    super('broker-unavailable', message);
  }
}

/** One connection was lost. The broker itself may still be available. */
export class ConnectionLost extends BrokerUnavailable {}

/** The run shares a vhost with other clients, and one of its names is already in use there. */
export class NameTaken extends BrokerUnavailable {
  override readonly code = 'name-taken';
}
