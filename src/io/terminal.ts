import { fstatSync, statSync } from 'node:fs';

const DESCRIPTORS = { stdin: 0, stdout: 1, stderr: 2 };

/** Node's own answer loads its streams, which takes as long as a short dump. So it is asked only where it may be yes. */
export function isTerminal(name: keyof typeof DESCRIPTORS): boolean {
  try {
    const stats = fstatSync(DESCRIPTORS[name]);
    if (stats.isFile() || stats.isFIFO() || stats.isSocket() || stats.rdev === statSync('/dev/null').rdev) return false;
  } catch {
    // Windows has no such device.
  }
  return Boolean(process[name].isTTY);
}
