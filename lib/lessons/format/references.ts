import { findNode, isBuiltInExchange, itemsOf, vhostsOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import {
  consumerSchema,
  exchangeSchema,
  producerSchema,
  queueSchema,
  type Document,
} from '@/lib/document/schema';
import type { LessonCheck } from './check-schema';
import { inVhost, refOfNode, refsOf } from './node-names';
import type { Challenge, Lesson, LessonStep, LessonPart, Prediction, Stage } from './schema';
import { documentOf, placeholdersIn, settingOf, textsOf } from './texts';

const shapes = {
  producer: producerSchema.shape,
  exchange: exchangeSchema.shape,
  queue: queueSchema.shape,
  consumer: consumerSchema.shape,
};

const quoted = (name: string): string => `"${name}"`;

function requireNodes(place: string, refs: Ref[], document: Document): void {
  for (const ref of refs) {
    if (findNode(document, ref) || (ref.kind === 'exchange' && isBuiltInExchange(ref.name))) continue;
    const known = itemsOf(document, ref.kind).map(({ name, vhost }) => quoted(name) + inVhost(vhost, quoted));
    throw new InputError(
      `${place} names the ${ref.kind} "${ref.name}"${inVhost(ref.vhost, quoted)}, which its document does not have. ` +
        (known.length > 0 ? `It has ${known.join(', ')}.` : `It has no ${ref.kind}s.`),
    );
  }
}

function requireEach<Item>(
  place: string,
  items: Item[],
  refs: (item: Item) => Ref[],
  document: Document,
): void {
  for (const [index, item] of items.entries()) requireNodes(`${place}[${index}]`, refs(item), document);
}

/** A step may publish to a missing exchange on purpose, to show the refusal. */
function stepRefs(step: LessonStep): Ref[] {
  return step.do === 'settle' ? [] : refsOf({ ...step, exchange: undefined });
}

function checkRefs(check: LessonCheck): Ref[] {
  return [...refsOf(check), ...refsOf(check.or ?? {})];
}

/** Vhosts are checked too. A check that expects nothing to happen would always pass in a misspelt vhost. */
function requireChecks(place: string, checks: LessonCheck[], document: Document): void {
  requireEach(place, checks, checkRefs, document);
  const known = vhostsOf(document);
  for (const [index, check] of checks.entries()) {
    const unknown = [check.vhost, check.or?.vhost].find(
      (vhost) => vhost !== undefined && !known.includes(vhost),
    );
    if (unknown !== undefined)
      throw new InputError(
        `${place}[${index}] names the vhost "${unknown}", which its document does not have.`,
      );
  }
}

function requireValues(place: string, part: LessonPart): void {
  for (const [name, value] of Object.entries(part.values)) {
    const at = `${place}.values.${name}`;
    const refs = 'peak' in value ? refsOf({ queue: value.peak, vhost: value.vhost }) : refsOf(value);
    requireNodes(at, refs, documentOf(part, 'setting' in value && value.in_solution));
    if ('setting' in value && settingOf(part, value) === undefined)
      throw new InputError(`${at}: there is no number or text at "${value.setting}".`);
  }
  for (const { field, text, afterRun } of textsOf(part)) {
    for (const name of placeholdersIn(text)) {
      const value = Object.hasOwn(part.values, name) ? part.values[name] : undefined;
      if (!value)
        throw new InputError(`${place}.${field} uses {{${name}}}, which is not in ${place}.values.`);
      if (!afterRun && !('setting' in value))
        throw new InputError(
          `${place}.${field} is shown before any run, so it cannot use the measured {{${name}}}.`,
        );
    }
  }
}

function requireStageOrPrediction(place: string, part: Stage | Prediction): void {
  requireEach(`${place}.points`, part.points, refsOf, part.document);
  requireEach(`${place}.steps`, part.steps, stepRefs, part.document);
  requireValues(place, part);
}

function requireChallenge(challenge: Challenge): void {
  const { givens, trials, start, solution } = challenge;
  requireEach('challenge.givens', givens, refsOf, start);
  for (const [index, given] of givens.entries()) {
    const { kind } = refOfNode(given);
    const unknown = given.may_change.find((field) => !Object.hasOwn(shapes[kind], field));
    if (unknown !== undefined)
      throw new InputError(`challenge.givens[${index}].may_change: a ${kind} has no setting "${unknown}".`);
  }
  // The goal may ask the learner to add a node, so names are checked against the solution.
  for (const [index, { steps, checks }] of trials.entries()) {
    requireEach(`challenge.trials[${index}].steps`, steps, stepRefs, solution);
    requireChecks(`challenge.trials[${index}].checks`, checks, solution);
  }
  requireValues('challenge', challenge);
}

/**
 * Reports a misspelt node, setting or placeholder when the lesson is loaded, not when a learner reaches it.
 */
export function requireReferences({ stages, prediction, challenge }: Lesson): void {
  for (const [index, stage] of stages.entries()) {
    requireStageOrPrediction(`stages[${index}]`, stage);
    requireChecks(`stages[${index}].shows`, stage.shows, stage.document);
    for (const [variant, { shows }] of (stage.variants ?? []).entries())
      requireChecks(`stages[${index}].variants[${variant}].shows`, shows, stage.document);
  }
  requireStageOrPrediction('prediction', prediction);
  for (const [index, { when }] of prediction.options.entries())
    requireChecks(`prediction.options[${index}].when`, when, prediction.document);
  requireChallenge(challenge);
}
