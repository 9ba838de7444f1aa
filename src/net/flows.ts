import { type Report, SourceError } from '../base/problems.js';
import { CaptureReader } from './capture.js';
import { beginsLikeStream, carriesStream } from './datagram.js';
import { knowsLink, UdpExtractor } from './ip.js';
import { DatagramStream } from './rtp.js';

/** Where a flow's datagrams go. What is left out matches anything. */
export interface Flow {
  host?: string;
  port?: number;
}

const MAX_FLOWS_LISTED = 20;
const SNAPPED = "the capture's snap length cut datagrams short; use tcpdump -s 0";

/** Reads `PORT`, `HOST` or `HOST:PORT`, with an IPv6 host in brackets. */
export function parseFlow(text: string): Flow | undefined {
  if (/^:?\d+$/.test(text)) return parseFlow(`0.0.0.0:${text.replace(':', '')}`);
  const address = `udp://${text.replace(/^(udp|rtp):\/\/@?/, '')}`;
  if (!/^udp:\/\/([\d.]+|\[.*\])(:\d+)?$/.test(address) || !URL.canParse(address)) return undefined;
  const { hostname, port } = new URL(address);
  return { host: hostname === '0.0.0.0' ? undefined : hostname, port: port ? Number(port) : undefined };
}

/** Gets one UDP flow's stream out of a capture: the first that matches `wanted` and carries MPEG-TS or KLV. */
export class FlowReader {
  private readonly capture: CaptureReader;
  private readonly extractor = new UdpExtractor((host, port) => this.lose(host, port));
  private readonly stream: DatagramStream;
  private readonly flows = new Set<string>();
  private chosen: string | undefined;
  private unknownLink: number | undefined;
  private hasCutFrames = false;

  constructor(
    private readonly wanted: Flow,
    emit: (bytes: Uint8Array) => void,
    private readonly report: Report,
  ) {
    this.stream = new DatagramStream(emit, report);
    this.capture = new CaptureReader((...frame) => this.take(...frame), report);
  }

  /** False once the rest of the capture cannot be read. */
  push(chunk: Uint8Array): boolean {
    this.capture.push(chunk);
    return !this.capture.broken;
  }

  end(): void {
    this.extractor.expire(Infinity);
    this.stream.end();
    this.capture.end();
    if (this.chosen) return;
    if (this.flows.size > 0) throw new SourceError(`no such flow. Give --flow one of ${[...this.flows].join(', ')}`);
    if (this.hasCutFrames) throw new SourceError(`no MPEG-TS or KLV can be told: ${SNAPPED}`);
    throw new SourceError(
      this.unknownLink === undefined
        ? 'no UDP flow in this capture carries MPEG-TS or KLV. Check the interface and filter it was made with'
        : `link type ${this.unknownLink} is not read. Capture on an Ethernet interface, or on "any"`,
    );
  }

  private take(frame: Uint8Array, linkType: number, time: number, isCut: boolean): void {
    this.hasCutFrames ||= isCut;
    if (!knowsLink(linkType)) this.unknownLink = linkType;
    const datagram = this.extractor.take(frame, linkType, time);
    if (!datagram) return;
    const { host, port, payload, cut } = datagram;
    const flow = `${host}:${port}`;
    const matches = (this.wanted.host ?? host) === host && (this.wanted.port ?? port) === port;
    if (!this.flows.has(flow) && (carriesStream(payload) || (cut && beginsLikeStream(payload))))
      this.discover(flow, matches);
    if (flow !== this.chosen) return;
    if (cut) this.report('capture', SNAPPED);
    this.stream.expire(time);
    this.stream.push(new Uint8Array(payload), time);
  }

  private lose(host: string, port: number | undefined): void {
    if (!this.chosen?.startsWith(`${host}:`) || (port !== undefined && this.chosen !== `${host}:${port}`)) return;
    this.report(
      'capture',
      this.hasCutFrames ? SNAPPED : 'a datagram is lost, since not all its IP fragments are in the capture',
    );
  }

  private discover(flow: string, matches: boolean): void {
    if (matches) this.chosen ??= flow;
    if (this.flows.size >= MAX_FLOWS_LISTED) return;
    this.flows.add(flow);
    if (matches && flow !== this.chosen) {
      this.report('other-flow', `reading ${this.chosen}; for another flow, add --flow ${flow}`);
    }
  }
}
