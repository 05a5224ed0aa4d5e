import { expect } from './support';

/**
 * The dark theme differs from the light one in its colours alone, so `runOnly` narrows the rules there.
 * `region` is slow, and what it finds is never serious.
 */
export async function expectAccessible(page, view, runOnly) {
  const { violations } = await page.evaluate(
    (rules) =>
      window.axe
        .run({
          resultTypes: ['violations'],
          preload: false,
          rules: { region: { enabled: false } },
          ...(rules && { runOnly: rules }),
        })
        .then(({ violations }) => ({ violations })),
    runOnly,
  );
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect
    .soft(
      serious.map(
        ({ id, nodes }) => `${view}: ${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`,
      ),
    )
    .toEqual([]);
}
