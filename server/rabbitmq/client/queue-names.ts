/**
 * Maps between a queue's name in the document and its name on the broker. They differ for an anonymous queue,
 * which the broker names.
 */
export class QueueNames {
  private readonly byDocumentName = new Map<string, string>();
  private readonly byBrokerName = new Map<string, string>();

  readonly toBrokerName = (documentName: string): string =>
    this.byDocumentName.get(documentName) ?? documentName;
  readonly toDocumentName = (brokerName: string): string => this.byBrokerName.get(brokerName) ?? brokerName;

  /** An earlier broker name stays mapped, because dead letters still name the queue that they died in. */
  set(documentName: string, brokerName: string): void {
    this.byDocumentName.set(documentName, brokerName);
    this.byBrokerName.set(brokerName, documentName);
  }
}
