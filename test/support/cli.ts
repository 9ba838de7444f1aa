import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

export const BIN = resolve('bin/klvdump.cjs');
export const DEMO = resolve('fixtures/demo-flight.ts');

/** Runs the built command. */
export function klvdump(args: string[], input?: Uint8Array | string, env = {}) {
  const { NO_COLOR, FORCE_COLOR, ...inherited } = process.env;
  const run = spawnSync(process.execPath, [BIN, ...args], { input, env: { ...inherited, ...env }, maxBuffer: 2 ** 28 });
  const stdout = run.stdout.toString();
  return {
    status: run.status,
    bytes: new Uint8Array(run.stdout),
    stdout,
    stderr: run.stderr.toString(),
    get records() {
      return stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
  };
}

/** A folder for one test file. The function gives a path in it, and writes the file if given its content. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'klvdump-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content?: Uint8Array | string) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
