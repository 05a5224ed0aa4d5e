/**
 * Maps between a queue's name in the document and its name on the broker. They differ for an anonymous queue,
 * which the broker names.
 */
export class QueueNames {
  private readonly byLabel = new Map<string, string>();
  private readonly byName = new Map<string, string>();

  readonly toBrokerName = (label: string): string => this.byLabel.get(label) ?? label;
  readonly toDocumentName = (name: string): string => this.byName.get(name) ?? name;

  /** An earlier broker name stays mapped, because dead letters still name the queue that they died in. */
  set(label: string, name: string): void {
    this.byLabel.set(label, name);
    this.byName.set(name, label);
  }
}
