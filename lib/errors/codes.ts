// Every failure and ending has one of these codes. Code decides by the code; the message is only for people.
// The codes are public (docs/api.md), so add new ones but never rename one.

/** Why a request failed. */
export const FAILURE_CODES = [
  // The input is wrong.
  'invalid',
  'has-errors',
  'unknown-broker',
  'not-real',
  'real-time',
  'would-lose-messages',
  // The caller may not do this.
  'no-token',
  'wrong-token',
  'wrong-host',
  'cross-origin',
  'not-owner',
  'not-allowed',
  'no-sandbox',
  'no-login',
  'only-watching',
  'only-sending',
  // Something does not exist.
  'no-such-route',
  'no-such-run',
  'no-such-vhost',
  'no-such-presentation',
  'events-gone',
  'not-running',
  // A limit or a quota was reached.
  'too-large',
  'over-limit',
  'over-quota',
  'too-many-runs',
  'too-many-sockets',
  'too-many-presentations',
  'too-many-viewers',
  // A deployment was refused, or stopped halfway.
  'plan-changed',
  'plan-blocked',
  'risks-not-accepted',
  'deploy-stopped',
  // The broker or the server cannot do it now.
  'name-taken',
  'broker-unavailable',
  'starting',
  'stopping',
  'internal',
] as const;

/** Why a run ended. Four of these are also failure codes, with the same meaning. */
export const RUN_ENDING_CODES = [
  'finished',
  'deleted',
  'interrupted',
  'abandoned',
  'server-stopped',
  'start-failed',
  'loop',
  'amplification',
  'over-limit',
  'over-quota',
  'broker-unavailable',
  'internal',
] as const;

/** Why the server closed a presentation's socket. */
export const PRESENTATION_ENDING_CODES = ['presentation-ended', 'taken-over'] as const;

/** Failures that the page finds itself: it got no answer, or an answer that is not Warren's. */
export const NETWORK_FAILURE_CODES = ['unreachable', 'unknown'] as const;

/** The Web Worker that holds a run in the browser could not be loaded, or has crashed. */
export const WORKER_FAILURE_CODES = ['worker-failed'] as const;

export type FailureCode = (typeof FAILURE_CODES)[number];
export type RunEndingCode = (typeof RUN_ENDING_CODES)[number];

export type ErrorCode =
  | FailureCode
  | RunEndingCode
  | (typeof PRESENTATION_ENDING_CODES)[number]
  | (typeof NETWORK_FAILURE_CODES)[number]
  | (typeof WORKER_FAILURE_CODES)[number];

/** Why a run ended. Its `ended` event carries the code, and the message as `reason`. */
export interface RunEnding {
  code: RunEndingCode;
  message: string;
}
