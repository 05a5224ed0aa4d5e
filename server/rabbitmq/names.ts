/** Pairs the document's labels for anonymous queues with the names that the broker gave them. */
export class QueueNames {
  private readonly byLabel = new Map<string, string>();
  private readonly byName = new Map<string, string>();

  readonly onBroker = (label: string): string => this.byLabel.get(label) ?? label;
  readonly label = (name: string): string => this.byName.get(name) ?? name;

  /** An old name keeps its label, since dead letters go on naming the queue that they died in. */
  set(label: string, name: string): void {
    this.byLabel.set(label, name);
    this.byName.set(name, label);
  }
}
