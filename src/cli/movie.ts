import { openSync, statSync } from 'node:fs';
import type { Chunks } from '../base/chunks.js';
import { containerOf } from '../flight/recognise.js';
import { fileAt } from '../io/sources/open.js';
import { MovieFile } from '../mp4/file.js';
import { inputFailure } from './failure.js';

export const isFile = (name: string) => name !== '-' && !!statSync(name, { throwIfNoEntry: false })?.isFile();

/** Undefined unless the name is that of a file which is an MP4 or a MOV. It stays open until the command ends. */
export async function openMovie(name: string): Promise<MovieFile | undefined> {
  try {
    const file = isFile(name) ? fileAt(openSync(name, 'r')) : undefined;
    return file && containerOf(await file.read(0, 16)) === 'MP4' ? await MovieFile.open(file) : undefined;
  } catch (error) {
    throw inputFailure(name, error);
  }
}

/** The bytes of a SubRip file, if the name is that of an MP4 with subtitles. */
export async function subtitlesIn(name: string): Promise<Chunks | undefined> {
  const cues = (await openMovie(name).catch(() => undefined))?.subtitles();
  const encoder = new TextEncoder();
  async function* encoded(texts: AsyncIterable<string>): Chunks {
    for await (const text of texts) yield encoder.encode(text);
  }
  return cues && encoded(cues);
}
