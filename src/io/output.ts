import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  fchmodSync,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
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

/** What a job can ask of its output file. */
export interface OutputFile {
  /** The job has found nothing, so a file that was there stays. Says whether there is one. With `fails`, none is made. */
  keepOlder(fails: boolean): boolean;
}

export type OutputJob<T> = (out: Output, file: OutputFile) => Promise<T> | T;

const NO_FILE: OutputFile = { keepOlder: () => false };
const MAX_LINKS = 40;

/**
 * Runs `job` with standard output, or with a file that appears whole or not at all and is none of `inputs`. Devices,
 * pipes and links are written through. With `direct` the file is written in place, as a live capture must be.
 */
export async function withOutput<T>(
  path: string | undefined,
  inputs: readonly string[],
  job: OutputJob<T>,
  direct = false,
): Promise<T> {
  if (path === undefined || path === '-') return writeTo(() => 1, 'standard output', job, NO_FILE);
  const existing = attempt(path, () => statSync(path, { throwIfNoEntry: false }));
  if (existing?.isFile() && inputs.some((input) => isSameFile(input === '-' ? 0 : input, existing))) {
    throw new OutputError(path, 'this is an input, which is never replaced. Give -o another name');
  }
  const target = attempt(path, () => targetOf(path));
  // What the shell has opened is written as the shell opened it, to append perhaps.
  if (typeof target === 'number') return writeTo(() => target, path, job, NO_FILE);
  let isKept = false;
  const file: OutputFile = {
    keepOlder(fails) {
      isKept = existing ? existing.isFile() : fails;
      return isKept && existing !== undefined;
    },
  };
  if (existing?.isFile()) attempt(path, () => accessSync(target, constants.W_OK));
  if (direct || (existing && !existing.isFile())) {
    let fd: number | undefined;
    const open = () => {
      fd ??= attempt(path, () => openSync(target, 'w'));
      return fd;
    };
    // An older file is emptied only for the first record.
    if (!existing?.isFile()) open();
    const result = await writeTo(open, path, job, file);
    if (fd !== undefined || !isKept) attempt(path, () => closeSync(open()));
    return result;
  }
  const draft = join(dirname(target), `.${basename(target).slice(0, 60)}.${process.pid}.part`);
  const fd = attempt(path, () => openSync(draft, 'w'));
  const discard = () => rmSync(draft, { force: true });
  const onSignal = (signal: NodeJS.Signals) => {
    discard();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, onSignal);
  try {
    if (existing) fchmodSync(fd, existing.mode);
    const result = await writeTo(() => fd, path, job, file).finally(() => attempt(path, () => closeSync(fd)));
    // A signal that came during the last step is still heard.
    await new Promise((resume) => setImmediate(() => setImmediate(resume)));
    // Renaming would part the file from its other names.
    if (!isKept) attempt(path, () => (existing && existing.nlink > 1 ? copyFileSync : renameSync)(draft, target));
    return result;
  } finally {
    discard();
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

/** Where the path leads through any links, be there a file or not; or the descriptor that it names. */
function targetOf(path: string): string | number {
  let target = resolve(path);
  for (let links = 0; links < MAX_LINKS; links++) {
    const [, name, number] = /^\/(?:dev\/std(out|err)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(target) ?? [];
    if (name || number) return name ? (name === 'out' ? 1 : 2) : Number(number);
    if (!lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) return links === 0 ? path : target;
    target = resolve(realpathSync(dirname(target)), readlinkSync(target));
  }
  return target;
}

async function writeTo<T>(open: () => number, name: string, job: OutputJob<T>, file: OutputFile): Promise<T> {
  const out = new Output((bytes) => {
    const fd = bytes.length > 0 ? open() : -1;
    attempt(name, () => writeAll(fd, bytes));
  });
  try {
    return await job(out, file);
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

function isSameFile(input: string | 0, file: { dev: number; ino: number }): boolean {
  try {
    const stats = input === 0 ? fstatSync(0) : statSync(input);
    return stats.dev === file.dev && stats.ino === file.ino;
  } catch {
    // An address, or a path that opening will complain about.
    return false;
  }
}
