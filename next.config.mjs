/** @type {import('next').NextConfig} */
const config = {
  poweredByHeader: false,
  devIndicators: false,
  // Telemetry is off, but Next would still ask the registry about its own version, and write files of advice.
  agentRules: false,
  experimental: {
    agentUpgrade: false,
    mcpServer: false,
    // Few, large chunks compress better than many small ones.
    turbopackChunking: { minChunkSize: 300_000, maxMergeChunkSize: 1_000_000, maxChunkSize: 0 },
    // An installed package may be read-only.
    isrFlushToDisk: false,
  },
  // The page has no images, and the optimiser would fetch what a request names.
  images: { unoptimized: true },
  // The project has its own type check, which covers the server too.
  typescript: { ignoreBuildErrors: true },
  turbopack: {
    root: import.meta.dirname,
    // An import that ends in ?raw gives the file's text. The exporters load their templates this way.
    rules: { '*': { condition: { query: '?raw' }, type: 'text' } },
  },
};

export default config;
