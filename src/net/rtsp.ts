import { concat, wordAt } from '../base/bytes.js';
import { SourceError } from '../base/problems.js';

/** A server's answer. The names of its headers are in lower case, and one may come several times. */
export interface RtspReply {
  status: number;
  words: string;
  headers: [name: string, value: string][];
  body: string;
}

export interface RtspListener {
  reply(reply: RtspReply): void;
  /** A packet that came on the same connection. Its bytes are its own. */
  frame(channel: number, packet: Uint8Array): void;
}

const FRAME_MARK = 0x24;
const MAX_HEAD = 64 * 1024;
const MAX_BODY = 2 ** 20;
const decoder = new TextDecoder();

export const headerIn = ({ headers }: RtspReply, name: string) => headers.find(([key]) => key === name)?.[1];

/** Splits what an RTSP server sends into replies and packets. Its own requests, and line breaks between the two, are skipped. */
export class RtspParser {
  private held: Uint8Array = new Uint8Array(0);

  constructor(private readonly listener: RtspListener) {}

  push(chunk: Uint8Array): void {
    const bytes = concat([this.held, chunk]);
    let at = 0;
    for (let next = 0; at < bytes.length; at = next) {
      next =
        bytes[at] === FRAME_MARK ? this.readFrame(bytes, at) : bytes[at] <= 0x20 ? at + 1 : this.readMessage(bytes, at);
      if (next === at) break;
    }
    this.held = bytes.subarray(at);
  }

  /** Each gives where the next thing begins, or `at` if more is needed. */
  private readFrame(bytes: Uint8Array, at: number): number {
    const end = at + 4 + wordAt(bytes, at + 2);
    if (end > bytes.length) return at;
    this.listener.frame(bytes[at + 1], bytes.slice(at + 4, end));
    return end;
  }

  private readMessage(bytes: Uint8Array, at: number): number {
    let end = bytes.indexOf(0x0a, at) + 1;
    const first = decoder.decode(bytes.subarray(at, end || at + 4));
    if (!(end ? /^RTSP\/|^[A-Z_]+ .* RTSP\// : /^[A-Z_]+$/).test(first))
      throw new SourceError(
        `the server does not speak RTSP${first.startsWith('HTTP') ? ', but HTTP' : ''}. Check the port`,
      );
    // An empty line ends the head.
    while (end > 0 && end - at < MAX_HEAD && bytes[end + (bytes[end] === 0x0d ? 1 : 0)] !== 0x0a)
      end = bytes.indexOf(0x0a, end) + 1;
    if ((end || bytes.length) - at >= MAX_HEAD) throw new SourceError("the server's answer does not end");
    if (end === 0) return at;
    const lines = decoder.decode(bytes.subarray(at, end)).split(/\r?\n/).slice(1);
    const headers = lines.flatMap((line): RtspReply['headers'] => {
      const colon = line.indexOf(':');
      return colon > 0 ? [[line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim()]] : [];
    });
    const [, status, words = ''] = /^RTSP\/\S+ +(\d{3}) *(.*)/.exec(first) ?? [];
    const reply = { status: Number(status), words: words.trim(), headers, body: '' };
    const length = Number(/^\d+/.exec(headerIn(reply, 'content-length') ?? '') ?? 0);
    if (length > MAX_BODY) throw new SourceError("the server's answer is too large");
    const start = bytes.indexOf(0x0a, end) + 1;
    if (start + length > bytes.length) return at;
    if (status) this.listener.reply({ ...reply, body: decoder.decode(bytes.subarray(start, start + length)) });
    return start + length;
  }
}

const BYE = 203;

/** Whether a compound packet of RTCP says that its sender has ended. */
export function saysBye(packet: Uint8Array): boolean {
  for (let at = 0; at + 4 <= packet.length && packet[at] >> 6 === 2; at += 4 + 4 * wordAt(packet, at + 2))
    if (packet[at + 1] === BYE) return true;
  return false;
}
