import { closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { viewOf } from '../base/bytes.js';
import { Output } from '../base/output.js';
import type { Spool } from '../base/spool.js';
import { writeAll } from './output.js';

/** Opens a file that has no name from the start, where the system allows that, so that nothing can leave it behind. */
export function openTemporary(): number {
  const folder = mkdtempSync(join(tmpdir(), 'klvdump-'));
  const fd = openSync(join(folder, 'spool'), 'w+', 0o600);
  const remove = () => rmSync(folder, { recursive: true, force: true });
  if (process.platform === 'win32') process.once('exit', remove);
  else remove();
  return fd;
}

export function fileSpool(): Spool {
  const fd = openTemporary();
  const out = new Output((bytes) => writeAll(fd, bytes));
  const size = new Uint8Array(4);
  const sizeView = viewOf(size);
  return {
    add(entry) {
      sizeView.setUint32(0, entry.length);
      out.bytes(size);
      out.bytes(entry);
    },
    *drain() {
      out.flush();
      try {
        for (let at = 0; readSync(fd, size, 0, 4, at) === 4; ) {
          const entry = new Uint8Array(sizeView.getUint32(0));
          at += 4 + readSync(fd, entry, 0, entry.length, at + 4);
          yield entry;
        }
      } finally {
        closeSync(fd);
      }
    },
  };
}
