import { z } from 'zod';
import { delayMs, rabbitMqVersions } from '@/lib/document/fields';
import { documentSchema, type Document, type DocumentInput } from '@/lib/document/schema';
import { stepSchema } from '@/lib/document/steps';
import { isTable } from '@/lib/document/table';
import { checkSchema, valueSchema } from './check-schema';
import type { Change } from './document-change';
import { namesOneNode, nodeFields, nodeSchema, ONE_NODE_ERROR } from './node-names';

export const lessonBrokers = ['builtin', 'rabbitmq'] as const;

export const views = ['events', 'charts', 'problems', 'connections'] as const;

const text = z.string().trim().min(1, 'is empty');

/**
 * A whole document, or a change to a document. The loader validates it, because a change needs its base
 * document.
 */
const drawing = z
  .custom<DocumentInput | Change>(isTable, 'must be a document, or a change to one')
  .meta({ type: 'object' });

/** A step that waits until nothing more is due to happen, for at most `ms`. */
const settleSchema = z.strictObject({ do: z.literal('settle'), ms: delayMs.default(15_000) });

const lessonStepSchema = z
  .discriminatedUnion('do', [...stepSchema.options, settleSchema])
  .meta({ id: 'step' });

const steps = z.array(lessonStepSchema);
const checks = z.array(checkSchema.meta({ id: 'check' }));
const values = z.record(z.string().regex(/^\w+$/), valueSchema.meta({ id: 'value' })).default(() => ({}));

/** What a stage's steps do on the versions of RabbitMQ where that is not what the stage itself says. */
const variantSchema = z.strictObject({
  rabbitmq: z.array(z.enum(rabbitMqVersions)).min(1),
  shows: checks.default(() => []),
  after: text,
});

const stageSchema = z
  .strictObject({
    title: text,
    text,
    version_note: text.optional(),
    points: z.array(nodeSchema).default(() => []),
    view: z.enum(views).optional(),
    document: drawing.optional(),
    button: text.default('Play'),
    steps: steps.default(() => []),
    /** What the steps must have done for `after` to be true. */
    shows: checks.default(() => []),
    after: text.optional(),
    /** In place of `after` on the built-in broker, where routing and confirms take no time. */
    after_on_builtin: text.optional(),
    variants: z.array(variantSchema).optional(),
    values,
  })
  .refine(
    (stage) =>
      stage.steps.length > 0 ||
      (stage.shows.length === 0 && !stage.after && !stage.after_on_builtin && !stage.variants),
    'has "shows" or "after", but no "steps" for them to follow',
  );

const predictionSchema = z.strictObject({
  question: text,
  points: z.array(nodeSchema).default(() => []),
  view: z.enum(views).optional(),
  document: drawing.optional(),
  steps: steps.min(1),
  /** The answer is the option whose checks hold in the run. */
  options: z
    .array(z.strictObject({ text, when: checks.min(1), explanation: text.optional() }))
    .min(2)
    .refine((list) => list.some(({ explanation }) => explanation), 'need an "explanation" on the right one'),
  values,
});

const givenSchema = z
  .strictObject({ ...nodeFields, may_change: z.array(z.string()).default(() => []) })
  .refine(namesOneNode, ONE_NODE_ERROR);

const trialSchema = z.strictObject({ title: text, steps: steps.min(1), checks: checks.min(1) });

const challengeSchema = z.strictObject({
  goal: text,
  version_note: text.optional(),
  start: drawing.optional(),
  /**
   * Nodes that are part of the problem. The learner must leave them as they are in `start`, except for
   * `may_change`.
   */
  givens: z.array(givenSchema).default(() => []),
  trials: z.array(trialSchema).min(1),
  hint: text,
  solution: drawing,
  explanation: text,
  values,
});

export const lessonSchema = z.strictObject({
  $schema: z.string().optional(),
  'warren-lesson': z.literal(1),
  name: z.string().regex(/^[a-z0-9]+(-[a-z0-9]+)*$/, 'must be lower-case words joined by hyphens'),
  title: text,
  summary: text,
  brokers: z
    .array(z.enum(lessonBrokers))
    .min(1)
    .default(() => [...lessonBrokers]),
  document: documentSchema,
  stages: z.array(stageSchema).min(1),
  prediction: predictionSchema,
  challenge: challengeSchema,
});

export function lessonJsonSchema(): object {
  const options = { target: 'draft-7', io: 'input', unrepresentable: 'any' } as const;
  return { title: 'Warren lesson, format 1', ...z.toJSONSchema(lessonSchema, options) };
}

type WithDocuments<LessonPart, Key extends string> = Omit<LessonPart, Key> & Record<Key, Document>;

export type LessonInput = z.input<typeof lessonSchema>;
export type LessonStep = z.output<typeof lessonStepSchema>;
export type LessonBroker = (typeof lessonBrokers)[number];
export type Given = z.output<typeof givenSchema>;
export type Trial = z.output<typeof trialSchema>;
export type Stage = WithDocuments<z.output<typeof stageSchema>, 'document'>;
export type Prediction = WithDocuments<z.output<typeof predictionSchema>, 'document'>;
export type Challenge = WithDocuments<z.output<typeof challengeSchema>, 'start' | 'solution'>;

/** A part of a lesson that has texts, and values for their placeholders. */
export type LessonPart = Stage | Prediction | Challenge;

/**
 * A loaded lesson, in which every change has been resolved to a whole document. As JSON, it is a valid lesson
 * file.
 */
export type Lesson = Omit<z.output<typeof lessonSchema>, 'stages' | 'prediction' | 'challenge'> & {
  stages: Stage[];
  prediction: Prediction;
  challenge: Challenge;
};
