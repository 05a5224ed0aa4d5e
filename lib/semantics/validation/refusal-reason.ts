/**
 * Why a broker refuses an operation, in a form that code can switch on. Validation and the built-in broker state
 * the reason directly. For RabbitMQ, server/rabbitmq/error-classification.ts derives it from the reply text.
 */
export type RefusalReason = { kind: PlainReasonKind } | { kind: NamedReasonKind; name: string };

/** The reasons that are about one exchange, queue, type, argument or setting, whose name they carry. */
export type NamedReasonKind =
  | 'no-exchange'
  | 'no-queue'
  | 'internal-exchange'
  | 'unknown-exchange-type'
  | 'inequivalent-argument'
  | 'unsupported-argument'
  | 'invalid-argument'
  | 'invalid-argument-type'
  | 'unknown-policy-setting'
  | 'unknown-policy-target';

export type PlainReasonKind =
  // Declarations and bindings.
  | 'reserved-name'
  | 'default-exchange'
  | 'queue-locked'
  | 'queue-node-down'
  | 'queue-limit'
  | 'dead-letter-key-without-exchange'
  | 'auto-delete-needs-classic'
  | 'exclusive-needs-classic'
  | 'transient-needs-classic'
  | 'anonymous-needs-classic'
  | 'transient-queue'
  | 'master-locator'
  | 'too-many-hash-words'
  | 'invalid-x-match'
  | 'invalid-binding-weight'
  // Consuming.
  | 'exclusive-consumer'
  | 'get-unsupported'
  | 'ack-timeout'
  | 'direct-reply-needs-auto-ack'
  // Publishing.
  | 'invalid-expiration'
  | 'invalid-cc-header'
  | 'wrong-user-id'
  | 'partial-commit'
  | 'no-direct-reply-consumer'
  // Policies, parameters and permissions.
  | 'invalid-policy-pattern'
  | 'empty-policy'
  | 'invalid-policy-value'
  | 'plugin-disabled'
  | 'access-refused';
