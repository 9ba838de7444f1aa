// Builds build/klvdump: one executable for this system, made of the running Node and the whole command.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { bundleCommand } from './bundle.mjs';

const folder = resolve('build');
const bundle = resolve(folder, 'klvdump.cjs');
const output = resolve(folder, process.platform === 'win32' ? 'klvdump.exe' : 'klvdump');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
await bundleCommand({ entryPoints: ['src/cli/main.ts'], outfile: bundle });

// pkg runs `npx postject` from its temporary folder, which must lie in the project for ours to be found.
process.env.TMPDIR = process.env.TEMP = folder;
// Only this entry to pkg takes the local Node; its command line would download one.
const { default: sea } = createRequire(import.meta.url)('@yao-pkg/pkg/lib-es5/sea.js');
await sea(bundle, {
  useLocalNode: true,
  signature: true,
  targets: [{ platform: { darwin: 'macos', win32: 'win' }[process.platform] ?? 'linux', arch: process.arch, output }],
  // Worker threads start from this copy of the bundle.
  seaConfig: { assets: { 'klvdump.cjs': bundle } },
});

// pkg reports success even where the injection failed, which leaves a plain Node.
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const answer = execFileSync(output, ['--version'], { encoding: 'utf8' }).trim();
if (answer !== version) throw new Error(`${output} is not klvdump: its version is ${answer}`);
for (const leftover of [bundle, resolve(folder, 'pkg-sea')]) rmSync(leftover, { recursive: true, force: true });
console.log(`built ${output}`);
