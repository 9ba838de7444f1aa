#!/usr/bin/env node
// Runs the bundle with the bytecode that the build kept, which spares compiling it at each start.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const dist = join(__dirname, '..', 'dist');
const filename = join(dist, 'main.cjs');
let cachedData;
try {
  cachedData = readFileSync(join(dist, 'main.cache'));
} catch {
  // Without it, or with that of another Node, the bundle is simply compiled.
}
// The bundle is ASCII, and wrapped in a function by the build.
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
const requireInDist = (id) => require(id.startsWith('.') ? join(dist, id) : id);
script.runInThisContext()(requireInDist);
module.exports = script;
