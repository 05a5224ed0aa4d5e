import type { ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';

export function brokerTitle({ name, product, version, virtual }: BrokerSummary): string {
  if (virtual) return product;
  return `${name === 'rabbitmq' || name === 'local' ? '' : `${name}: `}${product} ${version}`.trim();
}

export function HowToGetRabbit(): ReactNode {
  return (
    <span className="[&>code]:font-mono [&>code]:text-[12px] [&>code]:whitespace-nowrap">
      For a real RabbitMQ, start Warren with <code>--broker amqp://HOST</code>, or with{' '}
      <code>--broker local</code> after <code>sudo apt-get install rabbitmq-server</code>.
    </span>
  );
}
