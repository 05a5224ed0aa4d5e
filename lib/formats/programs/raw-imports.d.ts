/**
 * An import that ends in `?raw` gives the file's text. Vitest supports this by itself, and next.config.mjs and
 * scripts/project.mjs add it to the two bundlers.
 */
declare module '*?raw' {
  const text: string;
  export default text;
}
