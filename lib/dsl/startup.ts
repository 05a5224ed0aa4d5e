import { findNode, refTo } from '@/lib/document/identity';
import { describeSubject } from '@/lib/events/vocabulary';
import { describeModelGaps } from '@/lib/run/model-notes';
import type { Run } from '@/lib/run/run';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { ScriptError, type Whereabouts } from './api';

// Inspects a run that has just started.

export function whereaboutsOf({ placement }: Run, vhost: string): Whereabouts {
  const { product, version, sandbox, vhosts } = placement;
  return { product, version, sandbox, vhost: vhosts.find(({ name }) => name === vhost)?.onBroker ?? vhost };
}

/**
 * Throws if the broker refused any declaration, because results from an incomplete topology would mislead. What
 * the built-in broker does not model is among the warnings instead.
 */
export function requireNoRefusals({ log }: Run): void {
  const refusals = (log.after(log.firstSeq - 1) ?? []).flatMap((event) =>
    event.type === 'refused' && !event.notModelled ? event : [],
  );
  const lines = refusals.map(
    ({ subject, explanation }) => `The broker refused ${describeSubject(subject)}. ${explanation}`,
  );
  if (lines.length > 0) throw new ScriptError(lines.join('\n'), refusals[0]?.code);
}

/** Finds behaviour that would surprise the script's author. */
export function findStartupWarnings(run: Run): string[] {
  const [{ placement }, { document }] = [run, run.state];
  const warnings = placement.sandbox
    ? []
    : [
        `No sandbox could be made, so the script shares the vhost "${placement.vhosts[0]?.onBroker}": ${placement.noSandbox}.`,
      ];
  if (placement.noShadows) warnings.push(placement.noShadows);
  warnings.push(...describeModelGaps(run));
  if (!document?.queues.some(({ anonymous }) => anonymous)) return warnings;
  for (const queue of document.queues) {
    const { exchange, routingKey = '' } = queueSettings(queue, scopeOf(document)).deadLetter ?? {};
    if (exchange === '' && findNode(document, refTo('queue', queue.vhost, routingKey))?.anonymous)
      warnings.push(
        `The dead letters of queue "${queue.name}" will be dropped: a dead-letter key cannot name an anonymous queue. Bind that one to an exchange.`,
      );
  }
  return warnings;
}
