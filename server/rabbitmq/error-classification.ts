import { Refusal } from '@/lib/broker/refusal';
import type {
  NamedReasonKind,
  PlainReasonKind,
  RefusalReason,
} from '@/lib/semantics/validation/refusal-reason';

// The only file that reads the error texts of RabbitMQ, its management API, amqplib and the socket. It turns them
// into typed reasons, and all other code switches on those.

type ErrorWithCode = Error & { code?: unknown };

/** The first pattern that matches a reply text gives its reason. A pattern's group captures the reason's name. */
const REPLY_PATTERNS: [RegExp, PlainReasonKind | { named: NamedReasonKind }][] = [
  [/reserved prefix/, 'reserved-name'],
  [/transient_nonexcl_queues/, 'transient-queue'],
  [/queue_master_locator|deprecated queue-master-locator/, 'master-locator'],
  [/'#' wildcards, at most/, 'too-many-hash-words'],
  [/default exchange/, 'default-exchange'],
  [/internal exchange '(.*)' in vhost/s, { named: 'internal-exchange' }],
  [/no exchange '(.*?)' in vhost/s, { named: 'no-exchange' }],
  [/no queue '(.*?)' in vhost/s, { named: 'no-queue' }],
  [/is down or inaccessible|process is stopped/, 'queue-node-down'],
  [/queue limit .* is reached/s, 'queue-limit'],
  [/in exclusive use/, 'exclusive-consumer'],
  [/basic.get operations are not supported/, 'get-unsupported'],
  [/exclusive access to locked queue/, 'queue-locked'],
  [/inequivalent arg '(.*?)'/, { named: 'inequivalent-argument' }],
  [/(?:unknown|invalid) exchange type '(.*)'/s, { named: 'unknown-exchange-type' }],
  [/routing_key_but_no_dlx/, 'dead-letter-key-without-exchange'],
  [/invalid property 'auto-delete'/, 'auto-delete-needs-classic'],
  [/invalid property 'exclusive/, 'exclusive-needs-classic'],
  [/invalid property 'non-durable'/, 'transient-needs-classic'],
  [/server-named/, 'anonymous-needs-classic'],
  [/invalid arg '(.*?)'.* of queue type/s, { named: 'unsupported-argument' }],
  [/invalid arg '(.*?)'/, { named: 'invalid-argument' }],
  [/invalid type '.*?' for arg '(.*?)'/, { named: 'invalid-argument-type' }],
  [/invalid expiration/, 'invalid-expiration'],
  [/x-match/, 'invalid-x-match'],
  [/The binding key must be/, 'invalid-binding-weight'],
  [/unacceptable_type_in_header/, 'invalid-cc-header'],
  [/user_id property/, 'wrong-user-id'],
  [/acknowledgement on channel .* timed out/, 'ack-timeout'],
  [/partial tx completion/, 'partial-commit'],
  [/fast reply consumer does not exist/, 'no-direct-reply-consumer'],
  [/reply consumer cannot acknowledge/, 'direct-reply-needs-auto-ack'],
  // These come from the management API.
  [/<<"([^"]*)">>.*not recognised policy settings/s, { named: 'unknown-policy-setting' }],
  [/apply-to '(\w+)' unrecognised/, { named: 'unknown-policy-target' }],
  [/regular expression/, 'invalid-policy-pattern'],
  [/no policy provided/, 'empty-policy'],
  [/component.*not found/s, 'plugin-disabled'],
  // These match many texts, so they come last.
  [/Validation failed/, 'invalid-policy-value'],
  [/ACCESS_REFUSED/, 'access-refused'],
];

/** The reason in an AMQP reply text or a management API error, or undefined if Warren does not know the text. */
export function classifyReply(text: string): RefusalReason | undefined {
  for (const [pattern, kind] of REPLY_PATTERNS) {
    const match = pattern.exec(text);
    if (match) return typeof kind === 'string' ? { kind } : { kind: kind.named, name: match[1] ?? '' };
  }
  return undefined;
}

export function refusalFromReply(code: number, text: string): Refusal {
  return new Refusal(code, text, 'broker', { reason: classifyReply(text) });
}

/** Extracts the refusal from an amqplib error, if the broker closed a channel or connection with a reply code. */
export function parseRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  const match = /(\d{3}) \([A-Z-]+\) with message "(.*)"$/s.exec(error instanceof Error ? error.message : '');
  return match ? refusalFromReply(Number(match[1]), match[2] ?? '') : undefined;
}

export function isRefusal(error: unknown, code: number): boolean {
  return error instanceof Refusal && error.code === code;
}

/** The 0-9-1 reply code for each AMQP 1.0 error condition, so that a step has the same result on both protocols. */
const AMQP1_REPLY_CODES = new Map([
  ['amqp:not-found', 404],
  ['amqp:unauthorized-access', 403],
  ['amqp:resource-locked', 405],
  ['amqp:not-implemented', 540],
  ['amqp:internal-error', 541],
]);

/** The errors of RabbitMQ 3's AMQP 1.0 plugin can contain a whole stack trace. */
const MAX_AMQP1_ERROR_CHARACTERS = 300;

/** Converts the error of an AMQP 1.0 connection, session, link or outcome. */
export function toAmqp1Refusal(error: unknown): Refusal {
  const { condition = 'amqp:internal-error', description = '' } = (error ?? {}) as {
    condition?: string;
    description?: string;
  };
  const text = `${condition} - ${description}`.slice(0, MAX_AMQP1_ERROR_CHARACTERS);
  const reason = classifyReply(text);
  const code = reason?.kind === 'wrong-user-id' ? 406 : (AMQP1_REPLY_CODES.get(condition) ?? 406);
  return new Refusal(code, text, 'broker', { reason });
}

export type CertificateFailure = 'certificate-for-other-host' | 'certificate-untrusted';

/** Why a TLS handshake rejected the server's certificate, or undefined for any other error. */
export function classifyCertificateError({ code }: ErrorWithCode): CertificateFailure | undefined {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'certificate-for-other-host';
  return /CERT|SIGNATURE/.test(String(code)) ? 'certificate-untrusted' : undefined;
}

export type ConnectFailure =
  CertificateFailure | 'login-refused' | 'vhost-not-allowed' | 'not-listening' | 'timeout' | 'other';

/** Why amqplib could not open a connection. */
export function classifyConnectError(error: ErrorWithCode): ConnectFailure {
  if (/ACCESS.REFUSED/.test(error.message)) return 'login-refused';
  if (/ConnectionOpenOk|NOT.ALLOWED/.test(error.message)) return 'vhost-not-allowed';
  if (error.code === 'ECONNREFUSED') return 'not-listening';
  if (error.message === 'connect ETIMEDOUT') return 'timeout';
  return classifyCertificateError(error) ?? 'other';
}

/** Whether a socket error says that the other side has dropped the connection. */
export function isConnectionReset({ code }: ErrorWithCode): boolean {
  return code === 'ECONNRESET' || code === 'EPIPE';
}

/** `abrupt`: the socket ended without a connection.close from the broker. */
export type ConnectionLoss = 'vhost-gone' | 'broker-shutdown' | 'abrupt' | 'other';

/**
 * Whether a refusal says that the default exchange is missing. That happens only while its vhost is being deleted:
 * RabbitMQ removes a vhost's exchanges before it closes the vhost's connections.
 */
export function isVhostBeingDeleted({ message }: Error): boolean {
  return /^NOT_FOUND - no exchange '' in vhost '[^']*'$/.test(message);
}

/** Why an open connection ended, from the error that amqplib reported. */
export function classifyConnectionLoss(error: ErrorWithCode): ConnectionLoss {
  if (/vhost .*(deleted|is down)/.test(error.message) || isVhostBeingDeleted(error)) return 'vhost-gone';
  if (/reason 'shutdown'/.test(error.message)) return 'broker-shutdown';
  return error.message === 'Unexpected close' || isConnectionReset(error) ? 'abrupt' : 'other';
}

/** The kind of alarm in the text of a connection.blocked, such as "low on memory". */
export function classifyAlarm(text: string): 'memory' | 'other' {
  return text.includes('memory') ? 'memory' : 'other';
}
