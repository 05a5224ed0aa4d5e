import type { Channel } from 'amqplib';

// amqplib can encode AMQP's tx class but has no API for it. A method's id is the class id in the high 16
// bits, plus the method's index.
const TX_CLASS = 90 << 16;
const methods = { select: 10, commit: 20, rollback: 30 };

interface Rpc {
  rpc(method: number, fields: object, expected: number): Promise<unknown>;
}

/** Sends tx.select, tx.commit or tx.rollback, and waits for its ok. */
export async function sendTx(channel: Channel, method: keyof typeof methods): Promise<void> {
  const methodId = TX_CLASS + methods[method];
  await (channel as Channel & Rpc).rpc(methodId, {}, methodId + 1);
}
