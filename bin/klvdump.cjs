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
const source = `(function (require, module, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData });
const requireInDist = (id) => require(id.startsWith('.') ? join(dist, id) : id);
script.runInThisContext()(requireInDist, { exports: {} }, filename, dist);
module.exports = script;
