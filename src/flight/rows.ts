import { toHex } from '../base/bytes.js';
import { timeField } from '../base/time.js';
import { Decoder } from '../klv/decoder.js';
import { KEY_SIZE } from '../klv/key.js';
import { type Budget, Row } from '../klv/row.js';
import { isUnknown, type SetDefinition } from '../klv/set.js';
import type { Slot } from '../klv/slot.js';
import { splitUnknown } from '../klv/unknown-set.js';
import { emptyPacket, type KlvPacket } from './packet.js';
import { RecordView } from './record.js';

export interface RowOptions {
  /** Times, enumerations and flags as the integers sent. */
  numeric?: boolean;
  /** Mapped values rounded to a tenth of their step, as text output has them. */
  round?: boolean;
  /** 32-bit floats in the fewest digits, for people. */
  shortFloats?: boolean;
  /** Adds each packet's bytes in hex. */
  raw?: boolean;
  /** The input's name, where there are several. */
  file?: string;
}

/** What the rows of one input may keep from packet to packet, in bytes. */
const MAX_ROWS_WEIGHT = 16 * 2 ** 20;

/** The rows of one PID. A corrupt packet has a row apart, so that it neither spoils the state nor borrows from it. */
interface PidRows {
  decoder: Decoder;
  sound: Map<SetDefinition | undefined, Row>;
  corrupt: Map<SetDefinition | undefined, Row>;
}

/** Reads each packet of one input into the row of its stream, which is its PID and its set. */
export class Rows {
  private readonly pids = new Map<number | null, PidRows>();
  private readonly budget: Budget = { used: 0 };
  private readonly view: RecordView;
  private lastPid: number | null = null;
  private lastTrusted = true;

  constructor(private readonly options: RowOptions = {}) {
    this.view = new RecordView(emptyPacket(), options.file);
  }

  /** The view holds until the next packet is read. */
  read(packet: KlvPacket): RecordView {
    const { bytes, start, valueStart, end, set, timeStamp, frame } = packet;
    const { view, options } = this;
    if (this.budget.used > MAX_ROWS_WEIGHT) this.relieve();
    const row = this.rowOf(packet);
    if (timeStamp !== null) row.now = timeStamp / 1e6;
    if (set) row.read(bytes, valueStart, end);
    else row.fill(splitUnknown(bytes, start, valueStart, end) ?? {});
    view.packet = packet;
    view.row = row;
    view.slots = row.sent;
    view.count = row.count;
    view.special = row.special;
    view.problems =
      packet.problems && row.problems ? [...packet.problems, ...row.problems] : (packet.problems ?? row.problems);
    view.frameTimeStamp = frame?.timeStamp === undefined ? undefined : timeField(frame.timeStamp, options.numeric);
    view.key = set ? undefined : toHex(bytes, start, start + KEY_SIZE);
    view.value = set ? undefined : toHex(bytes, valueStart, end);
    view.raw = options.raw ? toHex(bytes, start, end) : undefined;
    return view;
  }

  /** What the codecs remember from a PID's earlier packets. */
  memoryOf(pid: number | null): Map<string, unknown> {
    return this.rowsOf(pid).decoder.memory;
  }

  /** As a rule it is that of the last packet. */
  private rowOf(packet: KlvPacket): Row {
    const { row } = this.view;
    const { set, pid, trusted } = packet;
    if (row && row.set === set && !set?.revision && pid === this.lastPid && trusted === this.lastTrusted) return row;
    this.lastPid = pid;
    this.lastTrusted = trusted;
    return this.find(packet);
  }

  private find({ bytes, valueStart, end, set: declared, pid, trusted }: KlvPacket): Row {
    const { decoder, sound, corrupt } = this.rowsOf(pid);
    const set = declared?.revision?.ofBytes(bytes.subarray(valueStart, end), decoder) ?? declared;
    const rows = trusted ? sound : corrupt;
    let row = rows.get(set);
    if (!row) {
      row = new Row(set, decoder, this.budget);
      rows.set(set, row);
    }
    return row;
  }

  private rowsOf(pid: number | null): PidRows {
    let rows = this.pids.get(pid);
    if (!rows) {
      rows = { decoder: new Decoder(this.options), sound: new Map(), corrupt: new Map() };
      this.pids.set(pid, rows);
    }
    return rows;
  }

  /** Halves what is kept. The largest items go first, and sooner if no table knows them. */
  private relieve(): void {
    const groups = [...this.pids.values()].flatMap(({ sound, corrupt }) => [sound, corrupt]);
    const slots = groups.flatMap((rows) => [...rows.values()].flatMap((row) => [...row.all()]));
    const burden = ({ weight, item }: Slot) => (isUnknown(item) ? 16 * weight : weight);
    const dropped = new Set<Slot>();
    let { used } = this.budget;
    for (const slot of slots.sort((a, b) => burden(b) - burden(a))) {
      if (used <= MAX_ROWS_WEIGHT / 2) break;
      used -= slot.weight;
      dropped.add(slot);
    }
    for (const rows of groups) for (const [set, row] of rows) if (!row.drop(dropped)) rows.delete(set);
    for (const { decoder } of this.pids.values()) decoder.reset();
    this.view.row = undefined;
  }
}
