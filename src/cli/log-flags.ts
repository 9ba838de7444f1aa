import { type Command, InvalidArgumentError } from 'commander';
import { instantOf, parseDuration } from '../base/time.js';
import { parseZone } from '../base/zones.js';
import { HIGHEST_GROUND, LOWEST_GROUND } from '../geo/ground.js';
import { constantsFor, requireTarget } from '../import/log/constants.js';
import { LATEST_STAMP, type LogOptions } from '../import/telemetry-entry.js';
import { encodeSet } from '../klv/encode-set.js';
import type { SetDefinition } from '../klv/set.js';
import { datalinkIn } from '../misb/index.js';
import { Failure } from './failure.js';
import { earthFor, type GroundFlags, groundOption } from './ground.js';
import { wholeNumber } from './options.js';

export interface LogFlags
  extends GroundFlags,
    Pick<LogOptions, 'timezone' | 'start' | 'shift' | 'takeoffHeight' | 'recording'> {
  column?: [string, string][];
  set?: [string, string][];
}

/** Those that change what a log's rows say, and so need text to read. */
export const ROW_FLAGS = ['column', 'set', 'timezone', 'takeoffHeight', 'recording', 'ground'] as const;

/** A heading may hold an equals sign, and so may a value. */
const pairs =
  (form: RegExp, example: string) =>
  (text: string, earlier: [string, string][] = []): [string, string][] => {
    const [, name, value] = form.exec(text) ?? [];
    if (name) return [...earlier, [name.trim(), value.trim()]];
    throw new InvalidArgumentError(`Give a name, an equals sign and what it stands for: ${example}.`);
  };

function checked<T>(parse: (text: string) => T | undefined, advice: string) {
  return (text: string) => {
    const value = parse(text);
    if (value !== undefined) return value;
    throw new InvalidArgumentError(advice);
  };
}

const within = (value: number | null, least: number, most: number) =>
  value !== null && value >= least && value <= most ? value : undefined;
const signedSeconds = (text: string) => (text[0] === '-' ? -1 : 1) * parseDuration(text.replace(/^[+-]/, ''));

/** The options that `encode` and `inject` share. */
export function addLogOptions(command: Command): Command {
  return command
    .option(
      '--column <heading=field>',
      "what a log's column holds; nothing leaves it out",
      pairs(/^(.+)=(.*)$/s, '"Breite=sensorLatitude"'),
    )
    .option('--set <field=value>', 'a constant for every packet', pairs(/^(.+?)=(.+)$/s, 'missionId=SURVEY'))
    .option(
      '--timezone <zone>',
      'that of local times: an offset or a name',
      checked(parseZone, 'Give an offset (+02:00) or a name (Europe/Zurich).'),
    )
    .option(
      '--start <time>',
      'the UTC time of the first frame',
      checked(
        (text) => within(/^\d+$/.test(text) ? null : instantOf(text), 0, LATEST_STAMP),
        'Give a UTC time, as 2025-06-15T15:06:40Z.',
      ),
    )
    .option(
      '--shift <seconds>',
      'move the telemetry later, or with a minus sign earlier',
      checked((text) => within(signedSeconds(text), -1e9, 1e9), 'Give seconds (-1.5) or mm:ss.'),
    )
    .option(
      '--takeoff-height <meters>',
      'the height of the take-off place above the sea',
      checked(
        (text) => within(Number(text.replace(/ ?m$/, '') || 'none'), LOWEST_GROUND, HIGHEST_GROUND),
        `Give meters, ${LOWEST_GROUND} to ${HIGHEST_GROUND}.`,
      ),
    )
    .option('--recording <n>', 'which of the clips that a log spans, from 1', wholeNumber)
    .addOption(groundOption());
}

/** Refuses what no log could make right. */
export async function logOptionsFor(flags: LogFlags, sets: readonly SetDefinition[]): Promise<LogOptions> {
  const { column: columns, set: constants, timezone, start, takeoffHeight, recording, ground } = flags;
  const set = datalinkIn(sets);
  const refusing = (flag: string, action: () => unknown) => {
    try {
      action();
    } catch (error) {
      throw new Failure(`${flag}: ${(error as Error).message}`);
    }
  };
  refusing('--column', () => columns?.map(([, target]) => target && requireTarget(set, target)));
  refusing('--set', () => {
    // Angles are brought into their range later.
    const fields = Object.entries(constantsFor(set, constants).fields).filter(([name]) => !name.endsWith('Angle'));
    encodeSet(set, Object.fromEntries(fields));
  });
  const earth = ground === undefined ? undefined : await earthFor(flags);
  return { columns, constants, timezone, start, takeoffHeight, recording, earth };
}
