import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

export const KLVDUMP = [process.execPath, resolve('bin/klvdump.cjs')];

export const isInstalled = (program: string) => spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** Seconds that a whole process takes, with its output discarded. */
function timeOnce([program, ...args]: string[], okStatuses: number[]): number {
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  if (!okStatuses.includes(status ?? -1)) throw new Error(`${program} ${args.join(' ')} failed: ${stderr}`);
  return (performance.now() - start) / 1000;
}

/** The median seconds of each command. They run in turn, after one round that warms the page cache. */
export function timeInTurn(commands: string[][], rounds: number, okStatuses = [0]): number[] {
  const runs = Array.from({ length: rounds + 1 }, () => commands.map((command) => timeOnce(command, okStatuses)));
  return commands.map((_, index) => median(runs.slice(1).map((round) => round[index])));
}

/** Peak resident megabytes of `command`, by GNU time, inside a shell pipeline where `@` stands for it. */
export function peakMemory(command: string[], report: string, pipeline = '@ >/dev/null'): number {
  const script = pipeline.replace('@', '/usr/bin/time -f %M -o "$0" "$@"');
  spawnSync('sh', ['-c', script, report, ...command], { stdio: 'ignore' });
  try {
    return Number(readFileSync(report, 'utf8').trim().split('\n').at(-1)) / 1000;
  } catch {
    return Number.NaN;
  }
}

export function printTable(title: string, rows: (string | number)[][]): void {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === 'number' && !Number.isInteger(cell) ? cell.toPrecision(3) : String(cell))),
  );
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const lines = cells.map(
    (row) =>
      `  ${row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd()}`,
  );
  console.log(`\n${title}\n${lines.join('\n')}`);
}
