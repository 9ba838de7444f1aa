import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/browser.js';
import { DEMO, klvdump, scratch } from '../support/cli.js';

const path = scratch();
const flight = path('Flug über See.ts', readFileSync(DEMO));
const dumped = klvdump([DEMO]).stdout;
const run = (cwd, program, args, env = process.env) =>
  execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 2 ** 26 });

/** A new project outside the checkout, with these packages installed. */
function install(name, ...packages) {
  mkdirSync(path(name));
  path(`${name}/package.json`, '{"type":"module"}');
  run(path(name), 'npm', ['install', ...packages]);
  return path(name);
}

function expectWorking(cwd, [program, ...first], env?) {
  const command = (...args) => run(cwd, program, [...first, ...args], env);
  expect(command(flight)).toBe(dumped);
  expect(JSON.parse(command('check', '--strict', '--format', 'json', flight)).files[0].passed).toBe(true);
  expect(command(flight, DEMO, '--jobs', '2')).toBe(klvdump([flight, DEMO]).stdout);
  command('report', flight, '-o', 'report.html');
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('SURVEY 7');
}

const PROGRAM = `import { readKlv } from 'klvdump';
for await (const { fields } of readKlv(${JSON.stringify(flight)})) {
  const latitude: number | null | undefined = fields.sensorLatitude;
  // @ts-expect-error
  const wrong: string = fields.sensorLatitude;
  console.log(latitude?.toFixed(3));
  break;
}`;

let fromTarball;
let fromGit;
beforeAll(() => {
  // Packing builds anew, so it is done in a clone and not under the other tests' feet.
  run('.', 'git', ['clone', '-q', '.', path('clone')]);
  // What is not committed yet is tested too.
  const git = (...args) => run('.', 'git', ['--git-dir', path('clone/.git'), '--work-tree', '.', ...args]);
  git('add', '--all');
  git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--allow-empty', '-m', 'Working tree');
  run(path('clone'), 'git', ['reset', '--hard']);
  run(path('clone'), 'npm', ['ci', '--ignore-scripts']);
  run(path('clone'), 'npm', ['pack', '--pack-destination', path()]);
  fromTarball = install('tarball', path(`klvdump-${klvdump(['--version']).stdout.trim()}.tgz`));
  fromGit = install('git', `git+file://${path('clone')}`);
}, 600_000);

test.each([
  ['a tarball', () => fromTarball],
  ['a git URL', () => fromGit],
])('installed from %s, the command works and the library has its types', (_, folder) => {
  expectWorking(folder(), [join(folder(), 'node_modules/.bin/klvdump')]);
  writeFileSync(join(folder(), 'main.ts'), PROGRAM);
  run(folder(), resolve('node_modules/.bin/tsc'), [
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'main.ts',
  ]);
  expect(run(folder(), process.execPath, ['main.js'])).toBe('46.804\n');
  expect(readFileSync(join(folder(), 'node_modules/klvdump/dist/NOTICES.txt'), 'utf8')).toContain('== commander');
});

test.each(['node16', 'commonjs'])('the library loads as CommonJS, with its types under --module %s', (module) => {
  const program = `import { check } from 'klvdump';
check(${JSON.stringify(flight)}).then(({ passed }) => console.log(passed satisfies boolean));`;
  writeFileSync(join(fromTarball, `${module}.cts`), program);
  const flags = ['--strict', '--module', module, '--target', 'es2022'];
  run(fromTarball, resolve('node_modules/.bin/tsc'), [...flags, `${module}.cts`]);
  expect(run(fromTarball, process.execPath, [`${module}.cjs`])).toBe('true\n');
});

test('the package holds the manual', () => {
  const pages = (folder) => readdirSync(join(folder, 'docs'), { recursive: true }).sort();
  expect(pages(join(fromTarball, 'node_modules/klvdump'))).toEqual(pages(path('clone')));
});

test('it works on a current Node', () => {
  const name = `node-${process.platform}-${process.arch}`;
  const node = join(install('current', `${name}@24`), 'node_modules', name, 'bin/node');
  expect(run('.', node, ['--version'])).toMatch(/^v24/);
  expectWorking(fromTarball, [node, 'node_modules/klvdump/bin/klvdump.cjs']);
});

test('the library decodes a recording in a browser', async () => {
  const stdin = { contents: "export * from 'klvdump'", resolveDir: fromTarball };
  const { outputFiles } = await build({ stdin, bundle: true, globalName: 'klv', write: false });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: outputFiles[0].text });
    const source = `new Blob([Uint8Array.from(atob('${readFileSync(DEMO, 'base64')}'), (c) => c.charCodeAt(0))]).stream()`;
    const times = await page.evaluate(`Array.fromAsync(klv.readKlv(${source}), (record) => record.time)`);
    expect(times).toEqual(Array.from({ length: 300 }, (_, index) => index / 10));
  } finally {
    await browser.close();
  }
});

test('the single executable works with no Node on PATH', () => {
  run('.', 'npm', ['run', 'build:exe']);
  expectWorking(path(), [resolve('build/klvdump')], { PATH: '' });
});

test.each([
  [
    'bash',
    'source <(klvdump completion bash); COMP_WORDS=(klvdump --fields slantR); COMP_CWORD=2; _klvdump; echo $COMPREPLY',
  ],
  [
    'zsh',
    'compdef() {}; compadd() { print $found }; source <(klvdump completion zsh); words=(klvdump --fields slantR); CURRENT=3; _klvdump',
  ],
  ['fish', 'klvdump completion fish | source; complete -C "klvdump --fields slantR"'],
])('%s completes a field name', (shell, script) => {
  const env = { ...process.env, HOME: path(), PATH: `${join(fromTarball, 'node_modules/.bin')}:${process.env.PATH}` };
  expect(run(path(), shell, ['-c', script], env)).toBe('slantRange\n');
});
