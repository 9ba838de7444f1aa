import {
  closeSync,
  fchmodSync,
  fstatSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Output } from '../base/output.js';

/** Writing failed, or would do harm. `cause` has the system's error, if there is one. */
export class OutputError extends Error {
  constructor(
    readonly path: string,
    message: string,
    cause?: unknown,
  ) {
    super(message, { cause });
  }
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
let pause: Int32Array | undefined;

export const standardOutput = { used: false };

/** Writes every byte, waiting for a slow reader. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  if (fd === 1) standardOutput.used = true;
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(fd, bytes, at, bytes.length - at);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      pause ??= new Int32Array(new SharedArrayBuffer(4));
      Atomics.wait(pause, 0, 0, 0.2);
    }
  }
}

/**
 * Runs `job` with standard output, or with a file that appears whole or not at all and is none of `inputs`.
 * With `direct` the file is written in place, as a live capture must be.
 */
export async function withOutput<T>(
  path: string | undefined,
  inputs: readonly string[],
  job: (out: Output) => Promise<T> | T,
  direct = false,
): Promise<T> {
  if (path === undefined || path === '-') return writeTo(1, 'standard output', job);
  const existing = attempt(path, () => statSync(path, { throwIfNoEntry: false }));
  if (existing?.isFile() && inputs.some((input) => isSameFile(input, existing))) {
    throw new OutputError(path, 'this is an input, which is never replaced. Give -o another name');
  }
  const target = existing ? realpathSync(path) : path;
  const inPlace = direct || (existing !== undefined && !existing.isFile());
  const draft = inPlace ? path : join(dirname(target), `.${basename(target).slice(0, 60)}.${process.pid}.part`);
  const fd = attempt(path, () => openSync(draft, 'w'));
  const discard = () => inPlace || rmSync(draft, { force: true });
  const onSignal = (signal: NodeJS.Signals) => {
    discard();
    process.kill(process.pid, signal);
  };
  if (!inPlace) for (const signal of SIGNALS) process.once(signal, onSignal);
  try {
    if (existing && !inPlace) fchmodSync(fd, existing.mode);
    const result = await writeTo(fd, path, job).finally(() => attempt(path, () => closeSync(fd)));
    if (!inPlace) attempt(path, () => renameSync(draft, target));
    return result;
  } finally {
    discard();
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

async function writeTo<T>(fd: number, name: string, job: (out: Output) => Promise<T> | T): Promise<T> {
  const out = new Output((bytes) => attempt(name, () => writeAll(fd, bytes)));
  try {
    return await job(out);
  } finally {
    out.flush();
  }
}

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new OutputError(path, 'cannot write', error);
  }
}

function isSameFile(input: string, file: { dev: number; ino: number }): boolean {
  try {
    const stats = input === '-' ? fstatSync(0) : statSync(input);
    return stats.dev === file.dev && stats.ino === file.ino;
  } catch {
    // An address, or a path that opening will complain about.
    return false;
  }
}
