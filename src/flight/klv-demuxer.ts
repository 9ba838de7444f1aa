import type { Notice } from '../base/problems.js';
import type { SetDefinition } from '../klv/set.js';
import { toRecords } from './pipeline.js';
import { type Fields, type KlvRecord, type RecordView, toRecord } from './record.js';
import { Scanner, selectStreams } from './scanner.js';
import { Merger } from './stages/merge.js';

export interface ReadOptions<Numeric extends boolean = false> {
  /** Only these PIDs, or these programs. */
  pids?: readonly number[];
  programs?: readonly number[];
  /** Times, enumerations and flags as the integers sent. */
  numeric?: Numeric;
  /** Adds each packet's bytes in hex. */
  raw?: boolean;
  /** Fills each record with the items still in force. */
  merge?: boolean;
  /** What becomes of packets with a bad checksum. The default is to keep them, marked. */
  corrupt?: 'keep' | 'drop';
  /** Sets to know beside the standard ones, over which they take precedence. */
  sets?: readonly SetDefinition[];
  /** In a capture: the port, the address, or both, of the UDP flow to read. */
  flow?: string | number;
  /** Hears of each piece of damage to the stream. What is wrong with one packet is in its record. */
  onNotice?(notice: Notice): void;
}

/** A field's type under `numeric`. */
type AsSent<T> = T extends string
  ? string | number
  : T extends (infer Member)[]
    ? AsSent<Member>[]
    : T extends Record<string, boolean>
      ? number
      : T extends object
        ? { [Name in keyof T]: AsSent<T[Name]> }
        : T;

export type RecordFor<Numeric extends boolean> = KlvRecord<Numeric extends true ? AsSent<Fields> : Fields>;

/** Takes MPEG-TS or bare KLV in chunks of any size, and calls back with each record as soon as it is whole. */
export class KlvDemuxer<Numeric extends boolean = false> {
  readonly #scanner: Scanner;

  constructor(options: ReadOptions<Numeric> & { onRecord(record: RecordFor<Numeric>): void }) {
    const { numeric, raw, corrupt, sets, onNotice } = options;
    const merger = options.merge ? new Merger() : undefined;
    const write = (view: RecordView) => options.onRecord(toRecord(merger?.merge(view) ?? view) as RecordFor<Numeric>);
    const { write: onPacket } = toRecords({ write, end() {} }, { numeric, raw, corrupt });
    this.#scanner = new Scanner({ sets, onNotice, onPacket, select: selectStreams(options.pids, options.programs) });
  }

  /** The chunk may be reused as soon as this returns. */
  push(chunk: Uint8Array): void {
    this.#scanner.push(chunk);
  }

  /** Gives the records that still wait. It throws an `InputError` if the input was neither MPEG-TS nor KLV. */
  end(): void {
    this.#scanner.end();
  }
}
