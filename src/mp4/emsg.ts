import { BoxFields } from './boxes.js';

/** KLV in an event message (ST 1910). */
export interface KlvEvent {
  /** On the video's own timeline, or with `isRelative` from the start of its segment. */
  seconds: number;
  isRelative: boolean;
  /** The number of the stream that it came from. */
  stream: number | null;
  bytes: Uint8Array;
}

/** Undefined for an event of another kind. */
export function klvEventIn(emsg: Uint8Array): KlvEvent | undefined {
  const fields = new BoxFields(emsg);
  const names = () => [fields.text(), fields.text()];
  const early = fields.version === 0 ? names() : undefined;
  const [timescale, time] = [fields.uint(), fields.time(), fields.uint(), fields.uint()];
  const [scheme, value] = early ?? names();
  if (!/^urn:misb:KLV:bin:/i.test(scheme)) return undefined;
  const stream = /^KLV(\d{1,4}):/i.exec(value)?.[1];
  return {
    seconds: time / timescale,
    isRelative: early !== undefined,
    stream: stream ? Number(stream) : null,
    bytes: new Uint8Array(fields.rest()),
  };
}
