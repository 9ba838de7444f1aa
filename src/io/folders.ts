import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const RECORDING = /\.(ts|m2ts|mts|m2t|mpg|mpeg|mpegts|klv|pcap|pcapng)(\.gz)?$/i;

/** The paths, with each folder replaced by the recordings under it. One that has none stays, to fail when opened. */
export function withFoldersExpanded(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    const found = path === '-' ? [] : recordingsIn(path);
    return found.length > 0 ? found : [path];
  });
}

function recordingsIn(folder: string): string[] {
  try {
    if (!statSync(folder).isDirectory()) return [];
    const entries = readdirSync(folder, { withFileTypes: true }).filter(
      ({ name }) => !/^(\.|node_modules$)/.test(name),
    );
    entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    return entries.flatMap((entry) => {
      const path = join(folder, entry.name);
      return entry.isDirectory() ? recordingsIn(path) : RECORDING.test(path) ? [path] : [];
    });
  } catch {
    // Opening it will tell why.
    return [folder];
  }
}
