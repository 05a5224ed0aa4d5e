/** @type {import('next').NextConfig} */
const config = {
  poweredByHeader: false,
  devIndicators: false,
  // Telemetry is off, but Next would still ask the registry about its own version, and write files of advice.
  agentRules: false,
  experimental: {
    agentUpgrade: false,
    mcpServer: false,
    // An installed package may be read-only.
    isrFlushToDisk: false,
  },
  // The project has its own type check, which covers the server too.
  typescript: { ignoreBuildErrors: true },
  turbopack: { root: import.meta.dirname },
};

export default config;
