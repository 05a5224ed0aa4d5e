/**
 * Measures the canvas as it is on the screen: the size of the smallest name in px, the nodes that are not wholly in
 * view, and the pairs that overlap. A label or a vhost's frame counts like a node, and so do the canvas's buttons.
 */
export function measureCanvas(page) {
  return page.locator('.react-flow').evaluate((canvas) => {
    const view = canvas.getBoundingClientRect();
    const zoom = new DOMMatrix(getComputedStyle(canvas.querySelector('.react-flow__viewport')).transform).a;
    const find = (selector, nameOf) =>
      [...canvas.querySelectorAll(selector)]
        .map((element) => ({ element, name: nameOf(element), box: element.getBoundingClientRect() }))
        .filter(({ box }) => box.width > 0 && box.height > 0);
    const nodes = find('[data-kind][data-name]:not([data-kind=vhost])', ({ dataset }) => dataset.name);
    const labels = find('[data-link]', ({ dataset }) => `the label of ${dataset.link}`);
    const frames = find('[data-id^="vhost:"]', ({ dataset }) => dataset.id);
    const buttons = find('.react-flow__panel:has(button), .react-flow__minimap', () => 'the buttons');
    const overlaps = (a, b) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
    const isInView = ({ left, right, top, bottom }) =>
      left >= view.left - 1 && right <= view.right + 1 && top >= view.top - 1 && bottom <= view.bottom + 1;
    const fontSize = ({ element }) =>
      parseFloat(getComputedStyle(element.querySelector('span[title]')).fontSize);
    const solid = [...nodes, ...labels, ...buttons];
    return {
      smallestName: zoom * Math.min(...nodes.map(fontSize)),
      outOfView: [...nodes, ...labels, ...frames].filter(({ box }) => !isInView(box)).map(({ name }) => name),
      overlapping: solid.flatMap((a, index) =>
        solid.slice(index + 1).flatMap((b) => (overlaps(a.box, b.box) ? `${a.name} and ${b.name}` : [])),
      ),
    };
  });
}
