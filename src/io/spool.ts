import { closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Output, type Spool } from '../base/output.js';
import { OutputError, writeAll } from './output.js';

/** Opens a file that has no name from the start, where the system allows that, so that nothing can leave it behind. */
export function openTemporary(): number {
  const folder = inTemporaryFolder(() => mkdtempSync(join(tmpdir(), 'klvdump-')));
  const fd = inTemporaryFolder(() => openSync(join(folder, 'spool'), 'w+', 0o600));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  if (process.platform === 'win32') process.once('exit', remove);
  else remove();
  return fd;
}

export const temporaryOutput = (fd: number) => new Output((bytes) => inTemporaryFolder(() => writeAll(fd, bytes)));

function inTemporaryFolder<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new OutputError(tmpdir(), 'cannot write in the temporary folder, which TMPDIR sets', error);
  }
}

const READ_AHEAD = 2 ** 18;

export function fileSpool(): Spool {
  const fd = openTemporary();
  const out = temporaryOutput(fd);
  let buffer = new Uint8Array(READ_AHEAD);
  /** What has been read ahead, from `position` on. */
  let ahead = buffer.subarray(0, 0);
  let position = 0;
  /** Behind a seek, no more is read than is asked for. */
  let readsAhead = true;
  return {
    out,
    read(size) {
      if (ahead.length < size) {
        out.flush();
        if (buffer.length < size) buffer = new Uint8Array(size);
        ahead = buffer.subarray(0, readSync(fd, buffer, 0, readsAhead ? buffer.length : size, position));
      }
      const bytes = ahead.subarray(0, size);
      ahead = ahead.subarray(size);
      position += bytes.length;
      return bytes;
    },
    seek(to) {
      position = to;
      ahead = buffer.subarray(0, 0);
      readsAhead = to === 0;
    },
    close: () => closeSync(fd),
  };
}
