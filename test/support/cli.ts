import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

export { BIN, DEMO, klvdump } from './command.js';

/** A folder for one test file. The function gives a path in it, and writes the file if given its content. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'klvdump-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content?: Uint8Array | string) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
