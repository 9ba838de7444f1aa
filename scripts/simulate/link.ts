// A radio link between the simulated aircraft and the recorder, and the score of what klvdump makes of its output.
import { concat, toHex } from '../../src/base/bytes.js';
import { lastAtOrBefore } from '../../src/base/values.js';
import { toRecord } from '../../src/flight/record.js';
import { Scanner } from '../../src/flight/scanner.js';
import { throughStages } from '../../src/flight/stages/index.js';
import { readPesHeader } from '../../src/transport/pes-header.js';
import { payloadStart, pidAt } from '../../src/transport/sync.js';
import { ticksBetween, WRAP } from '../../src/transport/time/ticks.js';
import { FIRST_PTS, type Flight, muxFlight, packetAt } from './mux.js';

const VIDEO = 0x101;
const KLV = 0x102;
const DATAGRAM = 7;
/** Seconds by which a time that has to be inferred may be off. */
const TOLERANCE = 0.1;

/** A frame or a KLV packet, with its true time. */
interface Unit {
  time: number;
  parts: number;
  hex?: string;
}

/** A TS packet: which part of which unit it carries, when it was sent, and whether a bit of it has flipped. */
export interface Sent {
  bytes: Uint8Array;
  unit?: Unit;
  part: number;
  at: number;
  hit?: boolean;
}

/** Numbers from 0 to 1 that depend on the seed alone. */
export function randomFrom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** The flight as it leaves the aircraft. Its true time begins at `origin`. */
export function transmit(flight: Flight, origin = 0): Sent[] {
  const { rate = 10, klvRate = rate, firstPts = FIRST_PTS } = flight;
  const header = { streamId: 0, length: 0, aligned: false, pts: null, dts: null, randomAccess: false, offset: 0 };
  let [frames, packets, at] = [0, 0, origin];
  return [...muxFlight(flight)].flatMap((run) => {
    const parts = run.length / 188;
    let unit: Unit | undefined;
    if (pidAt(run, 1) === VIDEO) {
      readPesHeader(run, payloadStart(run, 0), 188, header);
      const decoded = (firstPts + (frames * 90_000) / rate) % WRAP;
      unit = { parts, time: origin + frames / rate + ticksBetween(header.pts ?? 0, decoded) / 90_000 };
      at = origin + frames++ / rate;
    } else if (pidAt(run, 1) === KLV) {
      unit = { parts, time: origin + packets / klvRate, hex: toHex(packetAt(packets++, flight) ?? new Uint8Array(0)) };
      at = unit.time;
    }
    return Array.from({ length: parts }, (_, part) => ({
      bytes: run.subarray(188 * part, 188 * (part + 1)),
      unit,
      part,
      at,
    }));
  });
}

/** Chances for each datagram, or for each bit. */
export interface Link {
  /** That a fade begins, and the datagrams that one lasts on average. */
  fade?: number;
  fadeLength?: number;
  duplicate?: number;
  /** That a datagram is overtaken by up to three others. */
  reorder?: number;
  bitError?: number;
}

/** What arrives. The first second is spared, since a frame that never came cannot be where time begins. */
export function receive(sent: Sent[], link: Link, random: () => number): Sent[] {
  const { fade = 0, fadeLength = 1, duplicate = 0, reorder = 0, bitError = 0 } = link;
  const spared = sent.findIndex(({ at }) => at >= 1);
  const arrivals: { turn: number; datagram: Sent[] }[] = [];
  for (let from = spared, turn = 0, isFading = false; from < sent.length; from += DATAGRAM) {
    isFading = random() < (isFading ? 1 - 1 / fadeLength : fade);
    for (let copies = isFading ? 0 : random() < duplicate ? 2 : 1; copies > 0; copies--) {
      const delay = random() < reorder ? 1.5 + Math.floor(3 * random()) : 0;
      arrivals.push({ turn: turn++ + delay, datagram: sent.slice(from, from + DATAGRAM) });
    }
  }
  const arrived = [
    ...sent.slice(0, spared),
    ...arrivals.sort((a, b) => a.turn - b.turn).flatMap(({ datagram }) => datagram),
  ];
  const nextHit = (bit: number) => bit + 1 + Math.floor(-Math.log(1 - random()) / bitError);
  for (let bit = nextHit(1504 * spared); bit < 1504 * arrived.length; bit = nextHit(bit)) {
    const index = Math.floor(bit / 1504);
    arrived[index] = flipped(arrived[index], (bit % 1504) >> 3, 1 << (bit & 7));
  }
  return arrived;
}

export function flipped(packet: Sent, byte: number, mask: number): Sent {
  return { ...packet, bytes: packet.bytes.with(byte, packet.bytes[byte] ^ mask), hit: true };
}

export const bytesOf = (packets: Sent[]) => concat(packets.map(({ bytes }) => bytes));

/** The KLV packets whose TS packets all came, unchanged and in a row. */
function soundUnits(arrived: Sent[]): Set<Unit> {
  const klv = arrived.filter(({ unit }) => unit?.hex);
  const isWhole = (unit: Unit, from: number) =>
    klv.slice(from, from + unit.parts).filter((each, part) => each.unit === unit && each.part === part && !each.hit)
      .length === unit.parts;
  return new Set(klv.flatMap(({ unit }, index) => (unit && isWhole(unit, index) ? [unit] : [])));
}

/** Of the sound packets: how many were lost or printed twice, and how many have a wrong time, frame or program. */
export function score(arrived: Sent[], tolerance = TOLERANCE) {
  const sound = soundUnits(arrived);
  const byHex = new Map([...sound].map((unit) => [unit.hex, unit]));
  const starts = arrived.filter(({ unit, part }) => unit && !unit.hex && part === 0);
  // A frame whose first packet was hit may or may not be counted.
  const [fewest, most] = [starts.filter(({ hit }) => !hit), starts].map((list) =>
    [...new Set(list.map(({ unit }) => unit?.time ?? 0))].sort((a, b) => a - b),
  );
  const result = { sound: sound.size, lost: 0, twice: 0, time: 0, longest: 0, frame: 0, program: 0 };
  const errors = new Map<Unit, number>();
  const write = (view: Parameters<typeof toRecord>[0]) => {
    const { raw, time, frame, program } = toRecord(view);
    const unit = byHex.get(raw);
    if (!unit) return;
    if (errors.has(unit)) result.twice++;
    errors.set(unit, Math.abs((time ?? Infinity) - unit.time));
    if (program !== 1) result.program++;
    const [low, high] = [fewest, most].map((times) => lastAtOrBefore(times, (time ?? 0) + 1e-6, (each) => each));
    if (most.length > 0 && !(typeof frame === 'number' && frame >= low - 3 && frame <= high + 3)) result.frame++;
  };
  const pipeline = throughStages({ write, end() {} }, { frames: true, raw: true, paths: [] });
  const scanner = new Scanner({ onPacket: pipeline.write, observer: pipeline.observer });
  scanner.push(bytesOf(arrived));
  scanner.end();
  pipeline.end();
  let since: number | undefined;
  for (const [{ time }, error] of [...errors].sort(([a], [b]) => a.time - b.time)) {
    since = error > tolerance + 1e-5 ? (since ?? time) : undefined;
    if (since !== undefined) result.time++;
    result.longest = Math.max(result.longest, time - (since ?? time));
  }
  return { ...result, lost: sound.size - errors.size };
}

type Trial = (flight: Flight, random: () => number) => Sent[];

const over =
  (link: Link): Trial =>
  (flight, random) =>
    receive(transmit(flight), link, random);

/** The flight in two halves. The second goes on `gap` seconds later, and may begin with any TS packet. */
function outage(gap: (random: () => number) => number): Trial {
  return (flight, random) => {
    const { seconds = 0, firstPts = FIRST_PTS } = flight;
    const from = seconds / 2 + Math.round(gap(random));
    const later = transmit(
      { ...flight, seconds: seconds / 2, from, firstPts: (firstPts + from * 90_000) % WRAP },
      from,
    );
    return [...transmit({ ...flight, seconds: seconds / 2 }), ...later.slice(Math.floor(30 * random()))];
  };
}

/** Another recording follows, older or newer, with a clock of its own. */
const joined: Trial = (flight, random) => {
  const seconds = (flight.seconds ?? 0) / 2;
  const other = { ...flight, seconds, from: random() < 0.5 ? 0 : 90_000, firstPts: Math.floor(WRAP * random()) };
  return [...transmit({ ...flight, seconds, from: 3000 }), ...transmit(other, seconds)];
};

/** The kinds of damage that the tests and the benchmark try. */
export const TRIALS: Record<string, Trial> = {
  '1% lost': over({ fade: 0.005, fadeLength: 2 }),
  '15% lost, in bursts': over({ fade: 0.02, fadeLength: 9 }),
  '2% duplicated': over({ duplicate: 0.02 }),
  '2% reordered': over({ reorder: 0.02 }),
  'bit errors at 1e-5': over({ bitError: 1e-5 }),
  'bit errors at 1e-4': over({ bitError: 1e-4 }),
  'all of these': over({ fade: 0.005, fadeLength: 5, duplicate: 0.005, reorder: 0.005, bitError: 1e-5 }),
  'an outage of 2 to 30 s': outage((random) => 2 + 28 * random()),
  'an outage of up to 48 h': outage((random) => 30 + 48 * 3600 * random()),
  'a restart or a join': joined,
};

/** A flight with a rate, a group of pictures and a first PTS of its own. Every third crosses the clock's wrap. */
export function anyFlight(carriage: 'sync' | 'async', seconds: number, random: () => number): Flight {
  const pick = <T>(...choices: T[]) => choices[Math.floor(random() * choices.length)];
  return {
    carriage,
    seconds,
    rate: pick(25, 30, 60),
    klvRate: pick(1, 5, 10, 30, 60),
    video: { bFrames: pick(true, false), gop: pick(12, 30, 90), frameBytes: pick(60, 400, 1500) },
    firstPts: pick(FIRST_PTS, 4e9, WRAP - Math.round(90_000 * seconds * random())),
  };
}
