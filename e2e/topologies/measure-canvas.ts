/** How the nodes on the canvas look on the screen: their names' smallest size, and those that cannot be read whole. */
export function measureCanvas(page) {
  return page.locator('.react-flow').evaluate((canvas) => {
    const zoom = new DOMMatrix(getComputedStyle(canvas.querySelector('.react-flow__viewport')).transform).a;
    const nodes = [...canvas.querySelectorAll('[data-kind][data-name]:not([data-kind=vhost])')].map(
      (node) => ({
        name: node.dataset.name,
        box: node.getBoundingClientRect(),
        text: node.querySelector('span[title]'),
      }),
    );
    const contains = (outer, inner) =>
      inner.left >= outer.left &&
      inner.right <= outer.right + 1 &&
      inner.top >= outer.top &&
      inner.bottom <= outer.bottom;
    const overlaps = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const covers = [...canvas.querySelectorAll('.react-flow__panel, [data-link]')].map((element) =>
      element.getBoundingClientRect(),
    );
    const namesOf = (test) => nodes.filter(test).map(({ name }) => name);
    return {
      names: namesOf(() => true),
      smallest: Math.min(99, ...nodes.map(({ text }) => parseFloat(getComputedStyle(text).fontSize) * zoom)),
      unreadable: {
        outside: namesOf(({ box }) => !contains(canvas.getBoundingClientRect(), box)),
        cut: namesOf(
          ({ box, text }) =>
            !contains(box, text.getBoundingClientRect()) ||
            [...text.children].some((part) => part.scrollWidth > part.clientWidth),
        ),
        overlapped: namesOf((node) =>
          [...covers, ...nodes.filter((other) => other !== node).map(({ box }) => box)].some((box) =>
            overlaps(node.box, box),
          ),
        ),
      },
    };
  });
}

export const ALL_READABLE = { outside: [], cut: [], overlapped: [] };
