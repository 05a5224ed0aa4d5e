// Longer timeouts for the folders of test/ that start nodes, install packages or compile programs.
import { expect, vi } from 'vitest';

const restartingNodes = (interval) => ({
  testTimeout: 240_000,
  hookTimeout: 300_000,
  expect: { poll: { timeout: 60_000, interval } },
});

const timeouts = {
  // The first build downloads what the exported programs depend on.
  exports: { testTimeout: 300_000, hookTimeout: 900_000 },
  package: { testTimeout: 240_000, hookTimeout: 900_000 },
  faults: restartingNodes(100),
  nodes: restartingNodes(25),
};

for (const [suite, config] of Object.entries(timeouts))
  if (expect.getState().testPath.includes(`/test/${suite}/`)) vi.setConfig(config);
