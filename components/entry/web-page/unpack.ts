// The first script of an exported web page. The main script is compressed, which halves the file's size. This
// unpacks it from the element before this one, and runs it.

const packed = atob(document.currentScript?.previousElementSibling?.textContent ?? '');
const bytes = new Response(Uint8Array.from(packed, (character) => character.charCodeAt(0)));
void new Response(bytes.body?.pipeThrough(new DecompressionStream('deflate')))
  .text()
  .then((text) =>
    document.body.append(Object.assign(document.createElement('script'), { type: 'module', text })),
  );

export {};
