import type { ReactNode } from 'react';
import { queuesOf } from '@/lib/document/consumer';
import { producerKeys, type ProducerTarget } from '@/lib/document/producer';
import type { Consumer, Producer } from '@/lib/document/schema';
import { sourceAddress, targetAddress } from '@/lib/semantics/amqp1';
import { useRunProfile } from '../view/vhost-broker';

function chosenTarget(item: Producer | Consumer): ProducerTarget | undefined {
  return 'targets' in item ? item.targets.find(({ key }) => key === item.lookup_key) : undefined;
}

function addressesOf(item: Producer | Consumer, version: string): string[] {
  if ('mode' in item) return queuesOf(item).map((queue) => sourceAddress(version, queue));
  const target = chosenTarget(item);
  const [{ exchange }, keys] = [
    target ?? item,
    target?.routing_key === undefined ? producerKeys(item) : [target.routing_key],
  ];
  if (exchange === undefined) return [];
  const varies = keys.length > 1 || keys[0]?.includes('{{');
  const { address, subject } = targetAddress(version, exchange, varies ? 'KEY' : (keys[0] ?? ''));
  return [subject ? `${address}, with the key as subject` : address];
}

/**
 * The AMQP 1.0 addresses of a client's exchange or queues, in the syntax of the RabbitMQ version that it runs
 * on.
 */
export function Amqp1Address({ item }: { item: Producer | Consumer }): ReactNode {
  const { version, series } = useRunProfile((chosenTarget(item) ?? item).vhost);
  return addressesOf(item, version).map((address) => (
    <p
      key={address}
      title={`Its AMQP 1.0 address on RabbitMQ ${series}`}
      className="mt-1 font-mono text-[10.5px] leading-3.5 wrap-anywhere text-muted"
    >
      {address}
    </p>
  ));
}
