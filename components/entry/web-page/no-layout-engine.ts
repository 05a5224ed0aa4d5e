/** ELK would double the file's size. An embed has no Tidy, and places a drawing's nodes without it. */
export const startEngine = (): Promise<never> =>
  Promise.reject(new Error('A web page has no layout engine.'));
