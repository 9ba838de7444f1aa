import { SourceError } from '../base/problems.js';
import { InputError } from '../flight/recognise.js';
import { TelemetryError } from '../import/telemetry-entry.js';
import { OutputError } from '../io/output.js';
import { Log } from './log.js';

/** An error for the user: 1 where the input fell short, 2 for wrong usage or input that cannot be read. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: 1 | 2 = 2,
  ) {
    super(message);
  }
}

const SYSTEM_CAUSES: Record<string, string | undefined> = {
  ENOENT: 'no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'this is a folder. Name a file',
  EACCES: 'permission denied. Check who may use the file and its folder',
  ENOSPC: 'the disk is full. Free some space, or write elsewhere',
  EROFS: 'the disk is read-only. Write elsewhere',
};

function causeOf(error: unknown): string {
  const { code = '', message = String(error) } = error as NodeJS.ErrnoException;
  return SYSTEM_CAUSES[code] ?? message;
}

/** Names the input in an error that came from reading it, and says what to try. Other errors pass unchanged. */
export function inputFailure(name: string, error: unknown): unknown {
  if (error instanceof InputError) return new Failure(`${name}: ${error.message}. ${adviceFor(name, error)}`);
  // A command gets no full stop, so that it can be pasted.
  if (error instanceof SourceError) return new Failure(`${name}: ${error.message}${error.command ? '' : '.'}`);
  if (error instanceof TelemetryError) return new Failure(`${name}: ${error.message}`);
  const isSystemError = error instanceof Error && 'syscall' in error;
  return isSystemError ? new Failure(`${name}: ${causeOf(error)}.`) : error;
}

function adviceFor(name: string, { kind }: InputError): string {
  if (kind === 'empty') return 'Check that the recording or the copy finished.';
  if (kind === 'unrecognised') return 'Check that it is the recording; ffprobe can tell what it is.';
  const file =
    name === 'standard input' ? 'FILE' : /^[\w./-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
  return `FFmpeg can get its KLV out:\n  ffmpeg -v error -i ${file} -map 0:d:0 -c copy -f data - | klvdump`;
}

/** Whether the reader of our output has gone away, which ends a run quietly. */
function isClosedPipe(error: unknown): boolean {
  const { code } = ((error instanceof OutputError ? error.cause : error) ?? {}) as NodeJS.ErrnoException;
  return code === 'EPIPE' || code === 'ECONNRESET';
}

export function toFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof OutputError) {
    return new Failure(`${error.path}: ${error.message}${error.cause ? `: ${causeOf(error.cause)}` : ''}.`);
  }
  const { path } = (error ?? {}) as NodeJS.ErrnoException;
  return new Failure(path ? `${path}: ${causeOf(error)}.` : causeOf(error));
}

/** Runs a command. Whatever it throws becomes one message and an exit status, never a stack trace. */
export async function run(command: () => Promise<unknown>, log: () => Log = () => new Log()): Promise<void> {
  try {
    await command();
  } catch (error) {
    if (isClosedPipe(error)) return;
    const failure = toFailure(error);
    log().say('error', failure.message);
    process.exitCode = failure.exitCode;
  }
}
