import { escapeHtml } from '@/lib/formats/html-text';

/** The height of an embedded lesson, which has its text beside or below its canvas. */
export const LESSON_EMBED_HEIGHT = 720;

/** The HTML that shows an embed in another page. Its size is in attributes, because some course systems remove styles. */
export function embedCode(address: string, title: string, height: number): string {
  const attributes = {
    src: address,
    title,
    width: '100%',
    height: String(height),
    loading: 'lazy',
    style: 'box-sizing: border-box; border: 1px solid #8886; border-radius: 8px',
  };
  const text = Object.entries(attributes).map(([name, value]) => `${name}="${escapeHtml(value)}"`);
  return `<iframe ${text.join(' ')}></iframe>`;
}
