import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // Much of the time is spent waiting for the command, so every core gets a worker.
  maxWorkers: availableParallelism(),
};

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/tools/**'],
          isolate: false,
          // Extra certificates slow each start of Node by a third, and these tests use none.
          env: { NODE_EXTRA_CA_CERTS: '' },
          ...shared,
        },
      },
      // These need FFmpeg, GStreamer, Chromium and the other programs that .ci/run installs, or minutes of time.
      { test: { name: 'tools', include: ['test/tools/**/*.test.ts'], ...shared, maxWorkers: 1 } },
    ],
  },
});
