import type { Problem } from '../base/problems.js';
import type { Observer } from '../transport/observer.js';
import type { KlvPacket, PacketSink } from './packet.js';
import type { RecordSink } from './record.js';
import { type RowOptions, Rows } from './rows.js';

export interface PipelineOptions extends RowOptions {
  /** What becomes of packets with a bad checksum. The default is to keep them, marked. */
  corrupt?: 'keep' | 'drop';
  /** Hears of what is wrong with each packet, whatever becomes of its record. */
  onProblems?(problems: readonly Problem[], packet: KlvPacket): void;
}

export interface Shortfall {
  why: string;
  isEmpty: boolean;
  /** Whether the input lacks what the job needs. */
  fails?: boolean;
}

/** The way from one input's packets to a format, and what it needs of the scan. */
export interface Pipeline extends PacketSink {
  observer?: Observer;
  /** Whether no later packet can give a record. */
  done?(): boolean;
  /** Once it has ended: how the records fall short of what was asked for, if they do. */
  shortfall?(): Shortfall | undefined;
  /** And what else was asked to be told. */
  summary?(): string | undefined;
}

/** The shortest way: each packet is read into its row, and that goes to the sink. */
export function toRecords(sink: RecordSink, options: PipelineOptions): Pipeline {
  const rows = new Rows(options);
  const { corrupt, onProblems } = options;
  return {
    write(packet) {
      const view = corrupt === 'drop' && packet.checksum === 'bad' ? undefined : rows.read(packet);
      const { problems } = view ?? packet;
      if (problems) onProblems?.(problems, packet);
      if (view) sink.write(view);
    },
    end: () => sink.end(),
  };
}
