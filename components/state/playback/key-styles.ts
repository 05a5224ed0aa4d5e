const colours = [
  '#2563eb',
  '#0f766e',
  '#b45309',
  '#c026d3',
  '#4d7c0f',
  '#e11d48',
  '#7c3aed',
  '#0e7490',
  '#854d0e',
  '#64748b',
];
const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
/** Routing keys that contain an id never repeat, and must not fill the page's memory. */
const MAX_KEYS = 2_000;

export interface KeyStyle {
  colour: string;
  /** Distinguishes routing keys for users who cannot distinguish the colours. */
  letter: string;
}

/**
 * Gives each routing key a colour and a letter, in order of first appearance, so that the first ten keys all
 * differ.
 */
export class KeyStyles {
  private readonly numbers = new Map<string, number>();

  of(routingKey: string): KeyStyle {
    let number = this.numbers.get(routingKey);
    if (number === undefined && this.numbers.size < MAX_KEYS)
      this.numbers.set(routingKey, (number = this.numbers.size));
    number ??= [...routingKey].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
    return { colour: colours[number % colours.length] ?? '', letter: LETTERS[number % LETTERS.length] ?? '' };
  }
}
