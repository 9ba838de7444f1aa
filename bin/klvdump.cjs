#!/usr/bin/env node
// Runs the bundles with the bytecode that the build kept, which spares compiling them at each start.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const dist = `${__dirname}/../dist`;
const scripts = {};

function load(id) {
  if (!id.startsWith('.')) return require(id);
  const filename = `${dist}/${id}`;
  let cachedData;
  try {
    cachedData = readFileSync(`${filename}.cache`);
  } catch {
    // Without it, or with that of another Node, the bundle is simply compiled.
  }
  // The build makes each bundle ASCII, and wraps it in a function.
  scripts[filename] = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
  const bundle = { exports: {} };
  scripts[filename].runInThisContext()(load, bundle, bundle.exports);
  return bundle.exports;
}

load('./main.cjs');
module.exports = { load, scripts };
