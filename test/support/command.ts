import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

export const BIN = resolve('bin/klvdump.cjs');
export const DEMO = resolve('fixtures/demo-flight.ts');

/** Runs the built command. */
export function klvdump(args: string[], input?: Uint8Array | string, env = {}) {
  const { NO_COLOR, FORCE_COLOR, ...inherited } = process.env;
  const run = spawnSync(process.execPath, [BIN, ...args], {
    input,
    env: { ...inherited, ...env },
    maxBuffer: 2 ** 28,
    timeout: 60_000,
  });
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
