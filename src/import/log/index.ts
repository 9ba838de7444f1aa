import { instantOf, isoTime } from '../../base/time.js';
import { isDatalink } from '../../misb/index.js';
import { securityItemOf } from '../../misb/st0102.js';
import { type EntryOptions, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { LogClock, refined } from './clock.js';
import { completeMarking, constantsFor, withConstants } from './constants.js';
import { FlightMender } from './flight.js';
import { inOrder } from './order.js';
import { SceneFiller } from './scene.js';

/** Makes of a log's rows, which begin with `first`, what can be encoded. A dump's records get only what a flag asks for. */
export async function* completeLog(
  first: TelemetryEntry,
  entries: AsyncIterable<TelemetryEntry>,
  options: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const { sets, shift = 0, earth, makeSpool, isForVideo, warn } = options;
  // A dump and its like stay in their own order, unless a video needs another.
  const isSorted = makeSpool && first.readings && (isForVideo || first.readings.of !== 'fields');
  if (options.recording !== undefined && !isSorted)
    throw new TelemetryError(
      undefined,
      '--recording takes a flight log that can be read whole: a file, or any input with -o',
    );
  const stamped = refined(withStamps(entries, options));
  const constants = constantsFor(sets[0], options.constants);
  const mender = new FlightMender(options);
  const filler = earth && new SceneFiller(earth, options.aspect);
  const lacking = new Set<string>();
  let [latest, isBackward] = [0, false];
  for await (const entry of isSorted ? inOrder(stamped, makeSpool(), options) : stamped) {
    const { fields, readings } = entry;
    const stamp = readings?.stamp ?? (shift ? instantOf(fields.precisionTimeStamp) : null);
    if (stamp !== null) fields.precisionTimeStamp = isoTime(Math.max(0, stamp + Math.round(shift * 1e6)));
    if (stamp !== null && readings?.of === 'row') [latest, isBackward] = [stamp, isBackward || stamp < latest];
    if (entry.value === undefined && isDatalink({ standard: entry.standard ?? sets[0].standard })) {
      withConstants(fields, constants.fields);
      if ((securityItemOf(sets[0]) ?? '') in constants.fields)
        for (const name of completeMarking(sets[0], fields)) lacking.add(name);
      if (readings || options.constants) mender.mend(entry, { of: 'fields', ...readings, ...constants.readings });
      filler?.fill(entry);
    }
    yield entry;
  }
  mender.end();
  for (const line of filler?.shortfalls() ?? []) warn(line);
  if (lacking.size > 0) warn(`the marking lacks ${[...lacking].join(', ')}, which ST 0102 requires. --set adds each`);
  if (isBackward) warn('its rows are not in the order of their times. From a file, or with -o, they are put in order');
}

async function* withStamps(
  entries: AsyncIterable<TelemetryEntry>,
  options: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const clock = new LogClock(options);
  for await (const entry of entries) if (!entry.readings || clock.read(entry, entry.readings)) yield entry;
  clock.end();
}
