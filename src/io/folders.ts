import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, parse, sep } from 'node:path';
import { isAddress } from './source.js';

const RECORDING = /\.(ts|m2ts|mts|m2t|mpg|mpeg|mpegts|klv|pcap|pcapng)(\.gz)?$/i;
const HIDDEN = /^(\.|node_modules$)/;

export interface Listing {
  inputs: string[];
  /** The files in the folders whose names are not those of recordings. */
  passedOver: string[];
}

/**
 * The inputs that these names stand for: for a folder the recordings under it, and for a pattern that the shell has
 * left what it matches. A name that gives none stays, to fail when it is opened.
 */
export function listInputs(names: readonly string[]): Listing {
  const listing: Listing = { inputs: [], passedOver: [] };
  for (const name of names) {
    const isPattern = /[*?]/.test(name) && !isAddress(name) && !existsSync(name);
    const paths = isPattern ? matching(name) : [];
    const seen = new Set<string>();
    for (const path of paths.length > 0 ? paths : [name]) {
      const before = listing.inputs.length;
      if (path !== '-' && isFolder(path)) search(path, listing, seen);
      if (listing.inputs.length === before && !(isPattern && isFolder(path) && paths.length > 1))
        listing.inputs.push(path);
    }
  }
  return listing;
}

/** Every file under a folder. Undefined if the path is no folder. */
export function filesUnder(path: string): string[] | undefined {
  if (!isFolder(path)) return undefined;
  const listing: Listing = { inputs: [], passedOver: [] };
  search(path, listing, new Set());
  return [...listing.inputs, ...listing.passedOver];
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Links are followed, and what several lead to is taken once. */
function isNew(path: string, seen: Set<string>): boolean {
  const real = existsSync(path) ? realpathSync(path) : path;
  return !seen.has(real) && seen.add(real).has(real);
}

const namesIn = (folder: string) =>
  readdirSync(folder || '.')
    .filter((name) => !HIDDEN.test(name))
    .sort();

function search(folder: string, listing: Listing, seen: Set<string>): void {
  if (!isNew(folder, seen)) return;
  try {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      if (isFolder(path)) search(path, listing, seen);
      else if (!RECORDING.test(path)) listing.passedOver.push(path);
      else if (isNew(path, seen)) listing.inputs.push(path);
    }
  } catch {
    // Opening it will tell why.
    listing.inputs.push(folder);
  }
}

/** `*` and `?` match within a name, and `**` any depth of folders. */
function matching(pattern: string): string[] {
  const { root } = parse(pattern);
  const flags = process.platform === 'win32' ? 'is' : 's';
  const inside = (folder: string) => (isFolder(folder || '.') ? namesIn(folder) : []);
  const under = (folder: string, seen: Set<string>): string[] =>
    isFolder(folder || '.') && isNew(folder || '.', seen)
      ? [folder, ...inside(folder).flatMap((name) => under(join(folder, name), seen))]
      : [];
  let paths = [root];
  for (const part of pattern
    .slice(root.length)
    .split(sep === '/' ? '/' : /[\\/]/)
    .filter(Boolean)) {
    const form = new RegExp(
      `^${part
        .replace(/[$()+.[\]^{|}\\]/g, '\\$&')
        .replace(/\*+/g, '.*')
        .replaceAll('?', '.')}$`,
      flags,
    );
    paths = paths.flatMap((path) => {
      if (part === '**') return under(path, new Set());
      return (/[*?]/.test(part) ? inside(path).filter((name) => form.test(name)) : [part]).map((name) =>
        join(path, name),
      );
    });
  }
  return paths.filter((path) => existsSync(path));
}
