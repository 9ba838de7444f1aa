import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';

const MAX_COMPLAINT = 2000;

/** A program's path, if it is on PATH. The working folder is never searched. */
export function findProgram(name: string): string | undefined {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return (process.env.PATH ?? '')
    .split(delimiter)
    .filter(isAbsolute)
    .map((folder) => join(folder, file))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return statSync(path).isFile();
      } catch {
        return false;
      }
    });
}

/** Another program, started without a shell. It ends with this one. */
export class ChildProgram {
  readonly child: ChildProcessWithoutNullStreams;
  /** Gives the last line of its standard error if it failed, and otherwise undefined. */
  readonly ended: Promise<string | undefined>;

  constructor(path: string, args: string[]) {
    const child = spawn(path, args, { windowsHide: true });
    let said = '';
    this.child = child;
    child.stdin.on('error', () => {});
    child.stderr.on('data', (text) => {
      said = (said + text).slice(-MAX_COMPLAINT);
    });
    process.once('exit', this.stop);
    this.ended = new Promise<string | undefined>((resolve) => {
      child.on('error', ({ message }) => resolve(message));
      child.on('close', (status) =>
        resolve(status ? said.trim().split('\n').pop() || `it ended with status ${status}` : undefined),
      );
    }).finally(() => process.off('exit', this.stop));
  }

  readonly stop = (): void => void this.child.kill('SIGKILL');
}
