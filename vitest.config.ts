import { defineConfig } from 'vitest/config';

const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/tools/**'], ...patience } },
      // These need FFmpeg, GStreamer, Chromium and the other programs that .ci/run installs.
      { test: { name: 'tools', include: ['test/tools/**/*.test.ts'], ...patience } },
    ],
  },
});
