import { SourceError } from '../base/problems.js';
import { InputError } from '../flight/recognise.js';
import { TelemetryError } from '../import/telemetry-entry.js';

const SYSTEM_CAUSES: Record<string, string | undefined> = {
  ENOENT: 'no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'this is a folder. Name a file',
  EACCES: 'permission denied. Check who may use the file and its folder',
  ENOSPC: 'the disk is full. Free some space, or write elsewhere',
  EDQUOT: 'the quota is used up. Free some space, or write elsewhere',
  EROFS: 'the disk is read-only. Write elsewhere',
};

export function causeOf(error: unknown): string {
  const { code = '', message = String(error) } = error as NodeJS.ErrnoException;
  return SYSTEM_CAUSES[code] ?? message;
}

/** What went wrong in reading an input, and what to try. Undefined for an error of another kind. */
export function inputCauseOf(error: unknown): string | undefined {
  if (error instanceof InputError) return `${error.message}. ${adviceFor(error)}`;
  // A command gets no full stop, so that it can be pasted.
  if (error instanceof SourceError) return `${error.message}${error.command ? '' : '.'}`;
  if (error instanceof TelemetryError) return error.message;
  return error instanceof Error && 'syscall' in error ? `${causeOf(error)}.` : undefined;
}

function adviceFor({ kind }: InputError): string {
  if (kind === 'empty') return 'Check that the recording or the copy finished.';
  if (kind === 'unrecognised')
    return 'Check that it is the recording; ffprobe can tell what it is. For a flight log, use `klvdump encode`.';
  return 'Check that it is the original: most converters drop KLV.';
}
