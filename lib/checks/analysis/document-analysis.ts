import { DocumentIndex } from './document-index';
import { analyzeTraffic, type Traffic } from './traffic';

/** What every check is given: the document, lookups into it, and where its messages would go. */
export class DocumentAnalysis extends DocumentIndex {
  private cachedTraffic?: Traffic;

  /** Computed at the first use, because it is expensive and the checks for errors do not need it. */
  get traffic(): Traffic {
    return (this.cachedTraffic ??= analyzeTraffic(this));
  }
}
