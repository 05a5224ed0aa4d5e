/**
 * Records the names that a piece of code uses, while that code is written. A writer then derives the imports,
 * the parameters and the optional support files from the record.
 *
 * Records nest: a function's record passes each name on to its file's, and a file's to its project's. Do not
 * write code that may be discarded with the record of a real file, or the file gets an unused import.
 */
export class Usage<Name extends string> {
  private readonly names = new Set<Name>();

  constructor(private readonly parent?: Usage<Name>) {}

  /** Records a name and returns it, so that the call can stand where the name is written. */
  readonly use = (name: Name): Name => {
    this.names.add(name);
    this.parent?.use(name);
    return name;
  };

  has(name: Name): boolean {
    return this.names.has(name);
  }

  /** The candidates that were used, in the order given. */
  among<Candidate extends Name>(candidates: readonly Candidate[]): Candidate[] {
    return candidates.filter((name) => this.names.has(name));
  }
}

/** The support code that only some programs need, in every language: two methods of a delivery, and `onward`. */
export type Feature = 'header' | 'attempt' | 'onward';

/** Which sections of a language's templates for deliveries and subscriptions a project needs. */
export function deliverySections(project: Pick<Usage<Feature>, 'has'>): Record<string, boolean> {
  return {
    header: project.has('header'),
    attempt: project.has('attempt'),
    retries: project.has('attempt') || project.has('onward'),
  };
}
