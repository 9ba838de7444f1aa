import type { Flight } from '../../scripts/simulate/mux.js';
import { Checker } from '../../src/check/checker.js';
import type { CheckConfig } from '../../src/check/config.js';
import { Scanner } from '../../src/flight/scanner.js';
import { buildRecording } from '../support/recording.js';

export function check(input: Flight | Uint8Array, config: CheckConfig = {}, file = '') {
  const checker = new Checker(config, { file });
  const scanner = new Scanner(checker);
  scanner.push(input instanceof Uint8Array ? input : buildRecording(input));
  scanner.end();
  return checker.finish(scanner);
}

/** The rules that give an error or a warning. */
export function tripped(input: Flight | Uint8Array, config: CheckConfig = {}) {
  const grave = check(input, config).filter(({ severity }) => severity !== 'info');
  return [...new Set(grave.map(({ rule }) => rule))];
}

export const START = Date.UTC(2025, 5, 15, 15, 6, 40);
export const stampAt = (seconds: number, start = START) =>
  new Date(start + Math.round(seconds * 1000)).toISOString().replace('Z', '000Z');
