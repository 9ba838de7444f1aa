// Keeps the bytecode that the commands run on the demo flight, for bin/klvdump.cjs to start from.
const { spawnSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');

const DEMO = 'fixtures/demo-flight.ts';
const DUMPS = [
  `${DEMO} --merge --frames --fields 2,13 --from 1`,
  ...['csv', 'text', 'geojson', 'klv'].map((format) => `${DEMO} --format ${format}`),
];
const COMMANDS = ['check', 'info', 'report', 'cut', `diff ${DEMO}`].map((command) => `${command} ${DEMO}`);

if (process.argv.length === 2) {
  const { status } = spawnSync(process.execPath, [__filename, DEMO], { stdio: ['ignore', 'ignore', 'inherit'] });
  process.exitCode = status ?? 1;
} else {
  // This is the plain dump. The other commands follow once it is done.
  process.exit = () => {};
  // Bytecode is taken only under the flags that it was kept with, and some commands change theirs.
  require('node:v8').setFlagsFromString = () => {};
  const { load, scripts } = require('../bin/klvdump.cjs');
  process.once('beforeExit', async () => {
    const { dumpWithOptions } = load('./dump-only.cjs');
    for (const command of DUMPS) await dumpWithOptions(command.split(' '));
    const { main } = load('./program.cjs');
    for (const command of [...COMMANDS, 'completion bash']) await main(command.split(' '));
    for (const [path, script] of Object.entries(scripts)) {
      // The page and the geoid are strings, which have no bytecode.
      if (!/page-assets|egm96/.test(path)) writeFileSync(`${path}.cache`, script.createCachedData());
    }
  });
}
