import { LOOP_CUT_EXPLANATION } from '@/lib/guards/instant-loops';
import type { ModelGap } from '@/lib/semantics/not-modelled';
import type { RefusalReason } from '@/lib/semantics/validation/refusal-reason';
import type { Violation } from '@/lib/semantics/validation/violation';

/** The broker refused one operation. The run continues. */
export class Refusal extends Error {
  /** The typed cause, if it is one that Warren knows. Code decides by this or by `code`, never by the message. */
  readonly reason?: RefusalReason;
  /** A plain explanation. Without it, `explainRefusal` derives one from `reason`. */
  readonly explanation?: string;

  constructor(
    readonly code: number,
    message: string,
    /**
     * `warren` when Warren refused the operation before it reached the broker. The message is then already in
     * plain words.
     */
    readonly by: 'broker' | 'warren' = 'broker',
    details: Pick<Refusal, 'reason' | 'explanation'> = {},
  ) {
    super(message);
    this.reason = details.reason;
    this.explanation = details.explanation;
  }
}

/** The refusal code with which the built-in broker stops a loop that would spin forever on RabbitMQ. */
export const LOOP_CUT = 508;

export function loopCutRefusal(): Refusal {
  return new Refusal(LOOP_CUT, LOOP_CUT_EXPLANATION, 'warren');
}

/** AMQP's code for a connection that the broker closed. A step gets it when its vhost's broker is down. */
export const BROKER_DOWN = 320;

/** AMQP's code for "not implemented". */
export const NOT_IMPLEMENTED = 540;

/** The built-in broker does not model what the operation needs. RabbitMQ might accept it. */
export class NotModelled extends Refusal {
  constructor({ explanation }: ModelGap, prefix = '') {
    super(NOT_IMPLEMENTED, prefix + explanation, 'warren');
  }
}

/** Both brokers refuse these in advance, because RabbitMQ would close the whole connection. */
export function streamRefusal(verb: 'purged' | 'drained' | 'polled'): Refusal {
  const message = `A stream cannot be ${verb}: it keeps its messages whoever reads them.`;
  return new Refusal(NOT_IMPLEMENTED, message, 'warren');
}

/** Throws the violation as a Refusal, if there is one. */
export function throwIfViolated(violation: Violation | undefined): void {
  if (!violation) return;
  const { code, reply, reason, explanation } = violation;
  throw new Refusal(code, reply ?? explanation, reply ? 'broker' : 'warren', { reason, explanation });
}
