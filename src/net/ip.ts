import { sameBytes, viewOf, wordAt } from '../base/bytes.js';

export interface Datagram {
  /** Where it was sent. An IPv6 address is in brackets, spelt as in a URL. */
  host: string;
  port: number;
  payload: Uint8Array;
  /** Whether the capture kept only its beginning. */
  cut: boolean;
}

/** For each link type that is read: the size of its header, and where that has an EtherType. */
const LINKS: Record<number, { size: number; typeAt?: number } | undefined> = {
  0: { size: 4 }, // BSD loopback
  1: { size: 14, typeAt: 12 }, // Ethernet
  101: { size: 0 }, // raw IP
  108: { size: 4 }, // OpenBSD loopback
  113: { size: 16, typeAt: 14 }, // Linux cooked
  228: { size: 0 }, // raw IPv4
  229: { size: 0 }, // raw IPv6
  276: { size: 20, typeAt: 0 }, // Linux cooked, version 2
};
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const IP_TYPES = [0x0800, 0x86dd];
const UDP = 17;
/** The hop-by-hop, routing and destination headers of IPv6. */
const OPTION_HEADERS = [0, 43, 60];
const FRAGMENT_HEADER = 44;
const MAX_UNFINISHED = 64;
/** Milliseconds, and frames, after which a datagram's other fragments are given up: its number soon comes again. */
const MAX_AGE = 2000;
const MAX_FRAMES_BETWEEN = 8192;

interface IpPacket {
  host: string;
  body: Uint8Array;
  fragment?: { key: string; offset: number; more: boolean };
}

interface Unfinished {
  host: string;
  bytes: Uint8Array;
  seen: Set<number>;
  have: number;
  size: number;
  time: number;
  frame: number;
}

export const knowsLink = (linkType: number) => linkType in LINKS;

/** Finds the UDP datagrams in captured frames, and joins those that IP cut into fragments. */
export class UdpExtractor {
  private readonly unfinished = new Map<string, Unfinished>();
  private frames = 0;

  /** `onLoss` hears of each datagram whose fragments did not all come. Its port is unknown without the first. */
  constructor(private readonly onLoss: (host: string, port: number | undefined) => void) {}

  /** Gives up the datagrams that began before this time. */
  expire(before: number): void {
    for (const [key, whole] of this.unfinished) {
      if (
        whole.time >= before &&
        this.frames - whole.frame <= MAX_FRAMES_BETWEEN &&
        this.unfinished.size <= MAX_UNFINISHED
      )
        return;
      this.giveUp(key, whole);
    }
  }

  private giveUp(key: string, { host, bytes, seen }: Unfinished): void {
    this.unfinished.delete(key);
    this.onLoss(host, seen.has(0) ? wordAt(bytes, 2) : undefined);
  }

  /** The payload may be a view of the frame. */
  take(frame: Uint8Array, linkType: number, time: number): Datagram | undefined {
    this.frames++;
    this.expire(time - MAX_AGE);
    const ip = ipIn(frame, linkType);
    if (!ip || ip.length < 20) return undefined;
    const packet = ip[0] >> 4 === 4 ? udpInV4(ip) : ip[0] >> 4 === 6 ? udpInV6(ip) : undefined;
    const udp = packet && this.join(packet, time);
    if (!packet || !udp || udp.length < 8) return undefined;
    const size = wordAt(udp, 4);
    return { host: packet.host, port: wordAt(udp, 2), payload: udp.subarray(8, size), cut: size > udp.length };
  }

  private join({ host, body, fragment }: IpPacket, time: number): Uint8Array | undefined {
    if (!fragment) return body;
    const { key, offset, more } = fragment;
    const known = this.unfinished.get(key);
    // Other bytes in a place that is taken are of another datagram with the same number.
    if (known?.seen.has(offset) && !sameBytes(known.bytes, offset, body, 0, body.length)) this.giveUp(key, known);
    const whole = this.unfinished.get(key) ?? {
      host,
      bytes: new Uint8Array(0xffff),
      seen: new Set(),
      have: 0,
      size: -1,
      time,
      frame: this.frames,
    };
    if (whole.seen.has(offset) || offset + body.length > whole.bytes.length) return undefined;
    whole.bytes.set(body, offset);
    whole.seen.add(offset);
    whole.have += body.length;
    if (!more) whole.size = offset + body.length;
    if (whole.have === whole.size) {
      this.unfinished.delete(key);
      return whole.bytes.subarray(0, whole.size);
    }
    this.unfinished.set(key, whole);
    return undefined;
  }
}

function ipIn(frame: Uint8Array, linkType: number): Uint8Array | undefined {
  const link = LINKS[linkType];
  if (link?.typeAt === undefined) return link && frame.subarray(link.size);
  let start = link.size;
  let type = wordAt(frame, link.typeAt);
  for (; VLAN_TYPES.includes(type); start += 4) type = wordAt(frame, start + 2);
  return IP_TYPES.includes(type) ? frame.subarray(start) : undefined;
}

function udpInV4(ip: Uint8Array): IpPacket | undefined {
  if (ip[9] !== UDP) return undefined;
  const host = ip.subarray(16, 20).join('.');
  // The length is 0 where the network card was left to fill it in.
  const body = ip.subarray(4 * (ip[0] & 0x0f), wordAt(ip, 2) || ip.length);
  const flags = wordAt(ip, 6);
  if ((flags & 0x3fff) === 0) return { host, body };
  const key = `${ip.subarray(12, 20).join()}/${wordAt(ip, 4)}`;
  return { host, body, fragment: { key, offset: 8 * (flags & 0x1fff), more: (flags & 0x2000) !== 0 } };
}

function udpInV6(ip: Uint8Array): IpPacket | undefined {
  let fragment: IpPacket['fragment'];
  let next = ip[6];
  let at = 40;
  while (at + 8 <= ip.length && (next === FRAGMENT_HEADER || OPTION_HEADERS.includes(next))) {
    const isFragment = next === FRAGMENT_HEADER;
    if (isFragment) {
      const key = `${ip.subarray(8, 40).join()}/${viewOf(ip).getUint32(at + 4)}`;
      fragment = { key, offset: wordAt(ip, at + 2) & ~7, more: (ip[at + 3] & 1) === 1 };
    }
    next = ip[at];
    at += isFragment ? 8 : 8 + 8 * ip[at + 1];
  }
  if (next !== UDP) return undefined;
  const groups = Array.from({ length: 8 }, (_, index) => wordAt(ip, 24 + 2 * index).toString(16));
  return { host: new URL(`udp://[${groups.join(':')}]`).host, body: ip.subarray(at, 40 + wordAt(ip, 4)), fragment };
}
