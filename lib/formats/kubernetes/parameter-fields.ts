// Shovels and federation upstreams are parameters in RabbitMQ, and resources of their own in Kubernetes.

export interface ParameterKind {
  kind: string;
  component: string;
  /** RabbitMQ's name for each field of the resource's `spec`. */
  fields: Record<string, string>;
  /** RabbitMQ's name for each key of the Secret that `spec.uriSecret` names. */
  uris: Record<string, string>;
}

/** For fields whose two names differ only in style, such as `ackMode` and `ack-mode`. */
const inKebabCase = (...names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, name.replace(/[A-Z]+/g, '-$&').toLowerCase()]));

export const parameterKinds: ParameterKind[] = [
  {
    kind: 'Shovel',
    component: 'shovel',
    fields: inKebabCase(
      'ackMode',
      'prefetchCount',
      'reconnectDelay',
      'addForwardHeaders',
      'deleteAfter',
      'srcProtocol',
      'srcQueue',
      'srcQueueArgs',
      'srcExchange',
      'srcExchangeKey',
      'srcAddress',
      'srcConsumerArgs',
      'srcDeleteAfter',
      'srcPrefetchCount',
      'destProtocol',
      'destQueue',
      'destQueueArgs',
      'destExchange',
      'destExchangeKey',
      'destAddress',
      'destAddForwardHeaders',
      'destAddTimestampHeader',
      'destPublishProperties',
      'destApplicationProperties',
      'destProperties',
      'destMessageAnnotations',
    ),
    uris: inKebabCase('srcUri', 'destUri'),
  },
  {
    kind: 'Federation',
    component: 'federation-upstream',
    fields: inKebabCase(
      'prefetch-count',
      'ackMode',
      'expires',
      'messageTTL',
      'maxHops',
      'reconnectDelay',
      'trustUserId',
      'exchange',
      'queue',
      'queueType',
      'resourceCleanupMode',
    ),
    uris: inKebabCase('uri'),
  },
];

/** These shovel fields are a word or a count. The resource holds both as text. */
export const isCountAsText = (field: string): boolean => /^(d|srcD)eleteAfter$/.test(field);

/** RabbitMQ's name for each field of a Vhost's `spec.limits`. */
export const limitFields = { connections: 'max-connections', queues: 'max-queues' };
