import { defineConfig } from '@playwright/test';
import { findChromium } from './scripts/required-programs.mjs';

const unusedUiFeatures = [
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'PreloadTopChromeWebUI',
  'SpareRendererForSitePerProcess',
];
const playwrightDefaults = [
  'AimEnabled',
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'LensOverlay',
  'MediaRouter',
  'DialMediaRouteProvider',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'PreconnectToSearch',
  'SkipListAccountsWithoutGaiaCookies',
  'ThirdPartyStoragePartitioning',
  'Translate',
];

const teaching = /(examples|lessons|classroom|accessibility)\.spec/;
const consistency = /e2e\/consistency\//;
const topologies = /e2e\/(topologies\/.*|applications|deploy|frames|importing)\.spec/;
const storageAndLoad = /e2e\/(storage|load|two-workbenches)\.spec/;
const serverless = /e2e\/serverless\//;

export default defineConfig({
  testDir: 'e2e',
  globalSetup: './test/support/broker-setup.ts',
  // The tests mostly wait for dots and TTLs, so four of them share two cores well.
  workers: 4,
  fullyParallel: true,
  forbidOnly: true,
  reporter: 'list',
  timeout: 90_000,
  expect: { timeout: 20_000 },
  // `npm test` runs `editor`. The scripts in package.json, such as `test:teaching`, run the others.
  projects: [
    { name: 'editor', testIgnore: [teaching, consistency, storageAndLoad, topologies, serverless] },
    { name: 'teaching', testMatch: teaching, testIgnore: [consistency, serverless] },
    { name: 'consistency', testMatch: [/e2e\/consistency\/.*\.spec/, storageAndLoad] },
    { name: 'topologies', testMatch: topologies },
    { name: 'serverless', testDir: 'e2e/serverless' },
    { name: 'builtin', grep: /examples\.spec|@both/, testIgnore: consistency, use: { builtin: true } },
  ],
  use: {
    viewport: { width: 1440, height: 860 },

    actionTimeout: 20_000,
    screenshot: 'only-on-failure',
    launchOptions: {
      executablePath: findChromium(),
      args: [
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
        '--disable-quic',
        // Frames are drawn in software here, and each window would load an address bar that no test sees.
        // This flag replaces Playwright's own list, so that list is repeated. It keeps the browser off the network.
        '--fake-vsync-rate=30',
        `--disable-features=${[...unusedUiFeatures, ...playwrightDefaults].join()}`,
      ],
    },
  },
});
