import { DEFAULT_RABBITMQ, rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import type { Document } from '@/lib/document/schema';
import type { Json } from '@/lib/document/table';
import { closestVersion, profileOf } from '@/lib/semantics/version-profile';
import type { ImportDraft } from './types';

// Chooses the RabbitMQ version of an imported drawing.

export interface VersionChoice {
  /** Absent if the drawing names no version. */
  rabbitmq?: RabbitMqVersion;
  /** The sentence for the import report. */
  note: string;
}

/**
 * The version for a release such as `4.2.1`, or undefined if the value is none. `source` starts the sentence, as
 * in "It is from".
 */
export function readVersion(value: Json | undefined, source: string): VersionChoice | undefined {
  // A file that was written by hand may have a number, in which 4.0 has become 4.
  const text = typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '';
  const release = /^v?(\d{1,3}(?:\.\d{1,3}){0,2})(?!\d)/.exec(text)?.[1];
  if (release === undefined) return undefined;
  const { rabbitmq, fit } = closestVersion(release.includes('.') ? release : `${release}.0`);
  const result =
    fit === 'same'
      ? `, so the drawing follows ${rabbitmq}.`
      : `, which is ${fit} than any that Warren models. The drawing follows ${rabbitmq}.`;
  return { rabbitmq, note: `${source} RabbitMQ ${release}${result}` };
}

/** The comments in which Warren's Kubernetes and Spring XML exports name the drawing's version. */
const VERSION_COMMENT =
  /^(?:# Resources for RabbitMQ's Messaging Topology Operator, meant for| *<!-- For) RabbitMQ (\d+\.\d+)\./m;

/** Gives a draft that has no version the one in an export's comment, if its text has such a comment. */
export function withCommentedVersion(draft: ImportDraft, text: string): ImportDraft {
  const version = draft.document.rabbitmq
    ? undefined
    : readVersion(VERSION_COMMENT.exec(text)?.[1], 'A comment says that it is for');
  if (!version) return draft;
  return { ...draft, document: { ...draft.document, rabbitmq: version.rabbitmq }, versionNote: version.note };
}

/** For a file that names no version. Mirroring policies show that it is for an old one. */
export function inferVersion({ policies }: Document): VersionChoice {
  const mirroring = policies.find(({ definition }) => Object.hasOwn(definition, 'ha-mode'));
  const rabbitmq = rabbitMqVersions.findLast((version) => profileOf({ rabbitmq: version }).hasMirroring);
  if (!mirroring)
    return { note: `It names no RabbitMQ version, so the drawing follows ${DEFAULT_RABBITMQ}.` };
  return {
    rabbitmq,
    note: `It names no RabbitMQ version. The drawing follows ${rabbitmq}, the last with the mirroring of policy "${mirroring.name}".`,
  };
}
