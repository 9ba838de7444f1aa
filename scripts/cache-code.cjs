// Keeps the bytecode of everything that a dump of the demo flight runs, for bin/klvdump.cjs to start from.
const { spawnSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');

if (process.argv.length === 2) {
  const { status } = spawnSync(process.execPath, [__filename, 'fixtures/demo-flight.ts'], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  process.exitCode = status ?? 1;
} else {
  const script = require('../bin/klvdump.cjs');
  process.on('exit', () => writeFileSync('dist/main.cache', script.createCachedData()));
}
