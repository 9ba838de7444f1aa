import { Continuity } from './continuity.js';
import type { MetadataReader } from './metadata.js';
import type { PesHeader } from './pes-header.js';
import type { SectionAssembler } from './sections.js';
import type { PcrTrack } from './time/pcr.js';
import type { Timeline } from './time/timeline.js';

/** How a PID's KLV was seen to travel, whatever the PMT says. Each number is a count. */
export class Carriage {
  pes = 0;
  withPts = 0;
  withDts = 0;
  /** PES with no PES_packet_length. */
  unbounded = 0;
  /** PES that begin with a metadata AU cell. */
  inCells = 0;
  /** PES of bare KLV whose data_alignment_indicator does not match whether they begin with a key. */
  misaligned = 0;
  /** Cells whose fragment bits do not match their content, and whose sequence_number does not count on. */
  wrongFragmentBits = 0;
  sequenceBreaks = 0;
  /** Cells that claim more bytes than their PES has left. */
  overlongCells = 0;
  /** Metadata sections. */
  sections = 0;
  /** KLV packets found, and those of them whose first key bytes had to be restored. */
  packets = 0;
  restoredKeys = 0;
  /** That of the last PES. */
  streamId: number | null = null;
}

/** What is known about one PID. */
export class Stream {
  /** From the PMT, or null while none lists the PID. */
  program: number | null = null;
  streamType: number | null = null;
  descriptors: Uint8Array = new Uint8Array(0);
  /** By its stream type or its stream_id. */
  isVideo = false;
  readonly carriage = new Carriage();

  /** The rest is the demuxer's working state. */
  readonly header: PesHeader = {
    streamId: 0,
    length: 0,
    aligned: false,
    pts: null,
    dts: null,
    randomAccess: false,
    offset: 0,
  };
  /** The first bytes of a PES header that goes on in the next packet. */
  partialHeader: Uint8Array | undefined;
  sections: SectionAssembler | undefined;
  metadata: MetadataReader | undefined;
  /** Whether the payload of the open PES goes to `metadata`. */
  feeding = false;
  /** Whether an observer wants more of the open video PES. */
  watched = false;
  timeline: Timeline | undefined = undefined;
  pcr: PcrTrack | undefined = undefined;
  readonly continuity = new Continuity();

  constructor(readonly pid: number) {}
}
