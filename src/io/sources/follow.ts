import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Chunks } from '../../base/chunks.js';
import { CHUNK_SIZE, type SourceOptions } from '../source.js';

/** In milliseconds. Polling works on network shares too, where change events do not. */
const POLL = 10;

/** Reads an open file as it grows, and begins again when it is emptied or another file takes its name. */
export async function* followFile(path: string, opened: number, options: SourceOptions): Chunks {
  const signal = options.signal();
  const buffer = new Uint8Array(CHUNK_SIZE);
  let fd = opened;
  let position = 0;
  try {
    while (!signal.aborted) {
      // Asked before the read, so that the old file's last bytes are not missed.
      const named = statSync(path, { throwIfNoEntry: false });
      const size = readSync(fd, buffer, 0, buffer.length, position);
      position += size;
      if (size > 0) {
        yield buffer.subarray(0, size);
        await setImmediate();
      } else if (named && (named.ino !== fstatSync(fd).ino || named.size < position)) {
        options.report('restart', 'the file was emptied or replaced, and is read from its start');
        const old = fd;
        fd = openSync(path, 'r');
        closeSync(old);
        position = 0;
      } else await setTimeout(POLL);
    }
  } finally {
    closeSync(fd);
  }
}
