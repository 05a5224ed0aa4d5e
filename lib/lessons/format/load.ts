import { InputError, loadDocument, validate } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';
import { applyChange } from './document-change';
import { requireReferences } from './references';
import { lessonSchema, type Lesson } from './schema';

function resolveDocument(place: string, base: Document, drawing: object | undefined): Document {
  if (drawing === undefined) return base;
  try {
    return 'warren' in drawing ? loadDocument(drawing) : applyChange(base, drawing);
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`In ${place}: ${error.message}`);
    throw error;
  }
}

/** The single entry point for lessons, whether they come from the course, a file or a link. */
export function loadLesson(input: unknown): Lesson {
  const format = isTable(input) ? input['warren-lesson'] : undefined;
  if (format === undefined)
    throw new InputError('This is not a Warren lesson: it must have "warren-lesson": 1.');
  if (typeof format === 'number' && format > 1)
    throw new InputError(`This lesson has format ${format}, and needs a newer Warren.`);

  const { stages, prediction, challenge, ...about } = validate(lessonSchema, input, 'The lesson');
  const base = resolveDocument('document', about.document, about.document);
  const start = resolveDocument('challenge.start', base, challenge.start);
  const lesson: Lesson = {
    ...about,
    stages: stages.map((stage, index) => ({
      ...stage,
      document: resolveDocument(`stages[${index}].document`, base, stage.document),
    })),
    prediction: {
      ...prediction,
      document: resolveDocument('prediction.document', base, prediction.document),
    },
    challenge: {
      ...challenge,
      start,
      solution: resolveDocument('challenge.solution', start, challenge.solution),
    },
  };
  requireReferences(lesson);
  return lesson;
}
